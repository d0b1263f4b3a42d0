"""Finding the transcript of each recording in a folder, and choosing where a recording has several."""

import enum
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath

from pyasr.corpus.annotation.eaf import read_eaf
from pyasr.corpus.annotation.labels import LABEL_REASON
from pyasr.corpus.annotation.transcript import (
    DOCUMENT_SUFFIXES,
    SUBTITLE_SUFFIXES,
    TABLE_SUFFIXES,
    TEXT_SUFFIXES,
    TIER_SUFFIXES,
    TranscriptFile,
)
from pyasr.corpus.annotation.unread import how_to_export, may_be_transcript
from pyasr.corpus.annotation.whisper import RECOGNISED
from pyasr.corpus.folders import file_stem, folded_name, is_audio, is_common_audio
from pyasr.corpus.problems import Problems
from pyasr.errors import InputError, counted
from pyasr.io.text import as_id

# In order of preference. Plain text comes before subtitles, which may be a recogniser's.
TRANSCRIPT_SUFFIXES = (*TIER_SUFFIXES, *TEXT_SUFFIXES, *SUBTITLE_SUFFIXES, *TABLE_SUFFIXES, *DOCUMENT_SUFFIXES)
_SAME_WORDS = 0.7  # The share of a text's words that tiers must have, to be the same transcript.
_SAMPLE_LENGTH = 40
UNREADABLE = "an unreadable transcript or file name"
BY_RECOGNISER = f"a recogniser's text, which is only aligned unless --tier={RECOGNISED} vouches for it"
DRAFTS = "drafts that nobody has corrected or accepted, which are not trained on"

_Folder = tuple[str, int]
"""A folder's name, and how many of that name come before it on a path."""


class _Author(enum.IntEnum):
    """Who wrote the text of a transcript, in rising order of preference."""

    NOBODY = enum.auto()
    RECOGNISER = enum.auto()
    PERSON = enum.auto()


def pair_files(
    audio: Sequence[Path], transcripts: Sequence[Path], problems: Problems, encoding: str | None
) -> dict[Path, list[Path]]:
    """Each recording's transcripts, in order of preference. A recording that has none is left out.

    They have its stem and lie beside it. Failing that, an EAF file links to it, or the stem is found in another folder.
    """
    by_path: dict[str, Path] = {}
    for path in sorted(audio, key=lambda path: not is_common_audio(path)):
        by_path.setdefault(file_stem(path), path)
    for path in list(by_path.values()):  # The draft of `a b.wav` is named by its id, as `a_b.eaf`.
        by_path.setdefault(file_stem(path.with_name(as_id(path.name))), path)
    pairs: dict[Path, list[Path]] = {}
    distant = []
    for transcript in sorted(transcripts, key=lambda path: TRANSCRIPT_SUFFIXES.index(path.suffix.lower())):
        if beside := by_path.get(file_stem(transcript)):
            pairs.setdefault(beside, []).append(transcript)
        else:
            distant.append(transcript)
    index, settled = _AudioIndex(by_path.values() if distant else ()), set(pairs)
    for transcript in distant:
        with problems.catching(UNREADABLE):
            found = by_path.get(recording_stem(transcript)) or _find_audio(transcript, index, encoding)
            if found and found not in settled:
                problems.remark(
                    "a transcript that is not beside its audio, or has another name", f"{transcript}: {found}"
                )
                pairs.setdefault(found, []).append(transcript)
            else:
                problems.remark("a text file without audio", transcript)
    return pairs


def unread_files(audio: Iterable[Path], files: Iterable[Path]) -> dict[Path, list[Path]]:
    """For each recording that has any, the files with its stem whose format is not read."""
    by_stem = {file_stem(path): path for path in audio}
    found: dict[Path, list[Path]] = {}
    for path in files:
        is_read = path.suffix.lower() in TRANSCRIPT_SUFFIXES or is_audio(path)
        if not is_read and may_be_transcript(path) and (own := by_stem.get(recording_stem(path))):
            found.setdefault(own, []).append(path)
    return found


def recording_stem(transcript: Path) -> str:
    """Its `file_stem`, or that of a recording whose whole name it starts with, as `a.wav.annotations.eaf` does."""
    parts = transcript.name.split(".")
    names = (transcript.with_name(".".join(parts[:count])) for count in range(len(parts) - 1, 1, -1))
    return file_stem(next(filter(is_audio, names), transcript))


def note_unpaired(
    audio: Iterable[Path], pairs: Mapping[Path, object], unread: Mapping[Path, Sequence[Path]], problems: Problems
) -> None:
    stems = set(map(file_stem, pairs))
    for path in audio:
        if path in pairs:
            for file in unread.get(path, ()):
                problems.remark("another file of a recording, whose format is not read", how_to_export(file))
        elif file_stem(path) in stems:
            problems.remark("a second format of one recording, which is left out", path)
        elif path in unread:
            problems.fault(
                "audio with a file of its name that is not read", "; ".join(map(how_to_export, unread[path]))
            )
        elif is_common_audio(path):
            problems.fault("audio without a transcript", path)
        else:
            problems.remark("video or other media without a transcript", path)


def choose_transcript(
    files: Sequence[Path], read: Callable[[Path], TranscriptFile], tier: str | None, problems: Problems
) -> TranscriptFile:
    """The best of a recording's `files`, which are in order of preference, by `_better`.

    They are read only until a later one cannot win. With `tier`, that is at the first which has a person's text.
    """
    if len(files) > 1 and files[0].suffix == files[1].suffix:
        raise InputError(f"{files[0]} and {files[1]} are both for one recording; move one away")
    has_text = any(file.suffix.lower() in TEXT_SUFFIXES for file in files)
    chosen = None
    for file in files:
        is_text = file.suffix.lower() in TEXT_SUFFIXES
        try:
            candidate = read(file)
        except InputError as error:
            is_spare_document = chosen and file.suffix.lower() in DOCUMENT_SUFFIXES
            if (tier or is_text or not has_text) and not is_spare_document:
                raise
            problems.remark("an unreadable second transcript, which is passed over", error)
            continue
        if chosen and (chosen.supervisions or not is_text):
            candidate = _better(chosen, candidate)
        chosen = candidate
        may_give_way = not tier and (has_text or chosen.from_words)
        if is_text or (_author(chosen) is _Author.PERSON and not may_give_way):
            break
    assert chosen
    for file in files:
        if file != chosen.path:
            kind = f"a second transcript, where the {chosen.path.suffix} is taken"
            if file.suffix.lower() in TIER_SUFFIXES:
                kind += " unless --tier names a tier"
            problems.remark(kind, file)
    return chosen


def note_choices(transcripts: Iterable[TranscriptFile], problems: Problems) -> None:
    """Say which tiers were taken, with a sample of each, which were not and why, and what else was guessed."""
    taken, passed_over, labels = Counter[str](), Counter[str](), Counter[str]()
    samples: dict[str, str] = {}
    reasons: dict[str, str] = {}
    for transcript in transcripts:
        taken.update(filter(None, transcript.tiers))
        passed_over.update(filter(None, transcript.passed_over))
        labels.update(dict.fromkeys((one.text for one in transcript.omissions if one.reason == LABEL_REASON), 1))
        reasons |= {name: f": {reason}" for name, reason in transcript.passed_over.items()}
        for part in transcript.supervisions:
            samples.setdefault(part.tier, f", which starts '{part.text[:_SAMPLE_LENGTH]}'")
        _note_file(transcript, problems)
    for kind, counts, details in (
        ("tiers that are taken for speech, unless --tier names others", taken, samples),
        ("tiers that are passed over", passed_over, reasons),
        ("speaker labels, which are not words unless --speaker-labels=false", labels, {}),
    ):
        for name, count in counts.most_common():
            problems.remark(kind, f"'{name}' in {counted(count, 'file')}{details.get(name, '')}")


def _note_file(transcript: TranscriptFile, problems: Problems) -> None:
    path, parts = transcript.path, transcript.supervisions
    for doubt in transcript.doubts:
        problems.remark("a doubtful tier, which --tier can settle", f"{path}: {doubt}")
    if channels := {one.label: one.channel for one in parts if one.channel >= 0}:
        listed = ", ".join(f"{label} on {channel}" for label, channel in channels.items())
        problems.remark("speakers with a channel each, unless --channel chooses one", f"{path}: {listed}")
    if path.suffix.lower() == ".textgrid" and any("\\" in part.text for part in parts):
        problems.remark("backslashes, as in \\ae; in Praat, choose 'Convert to Unicode'", path)
    if path.suffix.lower() == ".json" and any(one.by_machine for one in parts):
        problems.remark(BY_RECOGNISER, path)
    elif drafts := sum(one.by_machine for one in parts):
        problems.remark(DRAFTS, f"{drafts} in {path}")


def _better(first: TranscriptFile, later: TranscriptFile) -> TranscriptFile:
    """A person's words win over a recogniser's. Otherwise the `first` does, with three exceptions."""
    if _author(later) > _author(first):
        return later
    if any(one.by_machine for one in later.supervisions):  # It wins if it only adds drafts to the first's words.
        return later if _words(first) <= _words(later) else first
    if not later.has_times:  # Plain text wins over tiers that add nothing to it.
        return first if _improves_on(first, later) else later
    # A tier of words is most often an alignment of the other file.
    return later if first.from_words and later.supervisions else first


def _author(transcript: TranscriptFile) -> _Author:
    """A person, if any of its text is a person's."""
    authors = (_Author.RECOGNISER if one.by_machine else _Author.PERSON for one in transcript.supervisions)
    return max(authors, default=_Author.NOBODY)


def _improves_on(tiers: TranscriptFile, text: TranscriptFile) -> bool:
    """Whether the tiers cut the same words into utterances, or have so many more that the text is only a note."""
    timed, plain = _words(tiers), _words(text)
    is_cut = len(tiers.supervisions) > 1 and not tiers.from_words
    is_same = (timed & plain).total() >= _SAME_WORDS * plain.total()
    return not plain or (is_cut and (is_same or timed.total() > 3 * plain.total()))


def _words(transcript: TranscriptFile) -> Counter[str]:
    return Counter(re.findall(r"\w+", " ".join(part.text for part in transcript.supervisions).casefold()))


class _AudioIndex:
    """Audio files by their stem and the folders on their paths, so that a search meets few of them."""

    def __init__(self, audio: Iterable[Path]) -> None:
        self.paths = {path: _folders(path) for path in audio}
        self._in_folder: dict[tuple[str, _Folder], list[Path]] = {}
        for path, folders in self.paths.items():
            for folder in folders:
                self._in_folder.setdefault((folded_name(path.stem), folder), []).append(path)
        self._found: dict[tuple[str, frozenset[_Folder]], Path | None] = {}

    def nearest(self, stem: str, transcript: Path) -> Path | None:
        """The one file of `stem` that shares most folder names, as `wav/ann/1.wav` does with `txt/ann/1.txt`."""
        stem = folded_name(stem)
        folders = frozenset(folder for folder in _folders(transcript) if (stem, folder) in self._in_folder)
        if (stem, folders) not in self._found:
            self._found[stem, folders] = self._search(stem, folders)
        return self._found[stem, folders]

    def _search(self, stem: str, folders: frozenset[_Folder]) -> Path | None:
        """From the rarest folder on. A file that has not been met can share only the folders that remain."""
        shared: dict[Path, int] = {}
        for done, files in enumerate(sorted((self._in_folder[stem, folder] for folder in folders), key=len), 1):
            shared.update((path, len(self.paths[path] & folders)) for path in files)
            if (most := max(shared.values())) > len(folders) - done:
                best = [path for path, count in shared.items() if count == most]
                return best[0] if len(best) == 1 else None
        return None


def _find_audio(transcript: Path, index: _AudioIndex, encoding: str | None) -> Path | None:
    stems = [transcript.stem, Path(recording_stem(transcript)).name]
    if transcript.suffix.lower() in SUBTITLE_SUFFIXES:
        stems.append(Path(transcript.stem).stem)  # As in story.en.srt.
    links = []
    if transcript.suffix.lower() == ".eaf":
        links = [link for media in read_eaf(transcript, encoding).media for link in media.paths if is_audio(Path(link))]
        links.sort(key=lambda link: not is_common_audio(Path(link)))
    existing = [Path(os.path.abspath(path)) for link in links if os.path.isfile(path := transcript.parent / link)]
    for path in existing:
        if path in index.paths:
            return path
    for stem in [*(PurePosixPath(link).stem for link in links), *stems]:
        if found := index.nearest(stem, transcript):
            return found
    return existing[0] if existing else None


def _folders(path: Path) -> frozenset[_Folder]:
    counts = Counter(path.parent.parts)
    return frozenset((name, copy) for name, count in counts.items() for copy in range(count))
