"""The folder that `align` writes: a file for each recording, and lists for all of them."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from pathlib import Path

from pyasr.corpus import writers
from pyasr.corpus.annotation.mfa_json import tiers_json
from pyasr.corpus.annotation.transcript import TIER_SUFFIXES, with_tiers
from pyasr.corpus.records import Recording
from pyasr.errors import InputError
from pyasr.io.outputs import mark_mixed, remove_stale
from pyasr.io.text import read_lines, write_lines
from pyasr.io.tsv import tsv_line, unguarded

CONFIDENCES, MISFITS, UNKNOWN_WORDS = "confidences.tsv", "misfits.tsv", "unknown_words.tsv"
FORMATS = ("textgrid", "ctm", "csv", "json")
_SUFFIXES = (".TextGrid", ".eaf", ".ctm", ".phones.ctm", ".csv", ".json")
_GUESSES = "guessed.dict"
_CTM_DIGITS = 3


class AlignmentWriter:
    """For all the `recordings` of a corpus, aligned or not.

    With no `format`, an EAF file stays one, and all else gives a TextGrid. `encoding` is that of the user's files that
    are copied. Files are named by their ids, or else by the paths of their audio within the corpus `mirrored`.
    """

    def __init__(
        self,
        folder: Path,
        recordings: Sequence[Recording],
        format: str | None = None,
        encoding: str | None = None,
        mirrored: Path | None = None,
    ) -> None:
        self._folder, self._format, self._encoding = folder, format, encoding
        self._stems = _file_stems(recordings, _relative_stems(recordings, mirrored) if mirrored else {})
        self._unwritten = set(self._stems)
        self._by_confidence: dict[float, list[str]] = {}
        self.unknown_words: Counter[str] = Counter()
        self.misfits: list[str] = []
        self.decisions: list[str] = []

    def count(self, recording: Recording) -> None:
        """Put a recording into the lists, whether or not it gets a file."""
        key = recording.key
        self.unknown_words.update(recording.unknown_words)
        self.misfits += [tsv_line(key, float(m.start), float(m.end), float(m.fit), m.text) for m in recording.misfits]
        self.decisions += [tsv_line(key, *astuple(one)) for one in recording.decisions]
        for part in recording.supervisions:
            speaker = part.label or ("" if part.speaker == key else part.speaker)
            for kind, intervals in (("word", part.words), ("phone", part.phones)):
                for one in intervals:
                    times = f"{one.start:.3f}", f"{one.end:.3f}"
                    line = tsv_line(key, *times, one.confidence, kind, one.text, speaker)
                    self._by_confidence.setdefault(round(one.confidence, 2), []).append(line)

    def write(self, recording: Recording) -> None:
        key = recording.key
        if self._format == "ctm":
            for suffix, intervals in ((".ctm", writers.bare_words(recording.words)), (".phones.ctm", recording.phones)):
                write_lines(self._path(key, suffix), writers.ctm_lines(key, intervals, _CTM_DIGITS))
        elif self._format == "csv":
            write_lines(self._path(key, ".csv"), writers.aligned_csv_lines(recording))
        elif self._format == "json":
            write_lines(self._path(key, ".json"), [tiers_json(writers.timed_tiers(recording), recording.duration)])
        else:
            self._write_tiers(recording)
        self._unwritten.remove(key)

    def _write_tiers(self, recording: Recording) -> None:
        original = Path(recording.transcript_file) if recording.transcript_file else None
        has_tiers = original is not None and original.suffix.lower() in TIER_SUFFIXES
        tiers = writers.timed_tiers(recording, with_sentences=not has_tiers)
        audio, folder = Path(recording.audio), self._path(recording.key, "").parent
        as_textgrid = self._format == "textgrid"
        suffix, lines = with_tiers(original, tiers, recording.duration, self._encoding, audio, folder, as_textgrid)
        write_lines(path := self._path(recording.key, suffix), lines)
        if has_tiers:
            mark_mixed(path)

    def finish(self, guessed: Mapping[str, Sequence[str]], lexicon: Path | None) -> None:
        """Write the lists, and set aside what an earlier run wrote for the recordings that have no file now."""
        folder = self._folder
        remove_stale(*(self._path(key, suffix) for key in sorted(self._unwritten) for suffix in _SUFFIXES))
        write_lines(folder / UNKNOWN_WORDS, (tsv_line(*row) for row in self.unknown_words.most_common()))
        self._write_guesses([f"{word}\t{' '.join(guessed[word])}" for word in sorted(guessed)], lexicon)
        write_lines(folder / MISFITS, self.misfits)
        write_lines(folder / "decisions.tsv", self.decisions)
        write_lines(folder / CONFIDENCES, (line for _, lines in sorted(self._by_confidence.items()) for line in lines))

    def _write_guesses(self, lines: list[str], lexicon: Path | None) -> None:
        """Where the last run's guesses were corrected and given as the lexicon, the new ones are added to them."""
        path = self._folder / _GUESSES
        if not lines:
            remove_stale(path)
        elif lexicon and os.path.realpath(lexicon) == os.path.realpath(path):
            write_lines(path, [line for _, line in read_lines(path, self._encoding)] + lines)
            mark_mixed(path)
        else:
            write_lines(path, lines)

    def _path(self, key: str, suffix: str) -> Path:
        return self._folder / (self._stems[key] + suffix)


def find_alignments(folder: Path) -> Path | None:
    """`folder`, or that of the recipe align within it, if it holds alignments."""
    return next((one for one in (folder, folder / "textgrids") if (one / CONFIDENCES).is_file()), None)


def read_list(file: Path, width: int) -> Iterator[tuple[str, ...]]:
    """One of the lists, as rows of `width` cells, of which the last may be empty.

    But for the list of unknown words, they have a start, an end and a score in cells 1 to 3.
    """
    for number, line in read_lines(file):
        cells = tuple(map(unguarded, line.split("\t")))
        cells = (*cells, "") if len(cells) == width - 1 else cells
        if len(cells) != width or (width > 3 and not all(cell.replace(".", "", 1).isdecimal() for cell in cells[1:4])):
            raise InputError(f"{file}, line {number}: this is not as align wrote it; run align again")
        yield cells


def _relative_stems(recordings: Sequence[Recording], corpus: Path) -> dict[str, Path]:
    """The paths of the audio files without their suffixes: from `corpus`, or else from the folder that holds them."""
    paths = {one.key: Path(os.path.abspath(one.audio)) for one in recordings if os.path.isfile(one.audio)}
    root = os.path.abspath(corpus if corpus.is_dir() else corpus.parent)
    if not all(path.is_relative_to(root) for path in paths.values()):
        root = os.path.commonpath([path.parent for path in paths.values()])
    return {key: path.relative_to(root).with_suffix("") for key, path in paths.items()}


def _file_stems(recordings: Sequence[Recording], paths: Mapping[str, Path]) -> dict[str, str]:
    """Its entry in `paths` or its id, unless that would name a file elsewhere, a hidden one, or another's."""
    parts = {one.key: paths[one.key].parts if one.key in paths else [one.key] for one in recordings}
    wanted = {
        key: "/".join(re.sub(r"^\.|[/\0]|\.(?=phones$)", "_", part) for part in own) for key, own in parts.items()
    }
    stems, taken = {}, set()
    for key in sorted(wanted, key=lambda key: (wanted[key] != key, key)):
        stem, copy = wanted[key], 1
        while stem in taken:
            copy += 1
            stem = f"{wanted[key]}-{copy}"
        stems[key] = stem
        taken.add(stem)
    return stems
