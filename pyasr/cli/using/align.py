"""The align tool."""

import functools
import os
import unicodedata
from collections import Counter
from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.cli.tally import Tally
from pyasr.cli.using._recordings import describe, find_recordings, listening_options, read_speakers
from pyasr.data.normalize import trace_words
from pyasr.errors import InputError, note
from pyasr.io.outputs import remove_stale
from pyasr.io.text import read_lines, write_lines
from pyasr.io.tsv import tsv_line
from pyasr.recognizer import formats
from pyasr.recognizer.fit import MIN_FIT
from pyasr.recognizer.recognizer import Recognizer
from pyasr.recognizer.results import Alignment

_WORDS_SHOWN = 10
_SUFFIXES = (".TextGrid", ".ctm", ".phones.ctm")


@tool
@option("--format", "textgrid", "STEM.TextGrid, or STEM.ctm and STEM.phones.ctm.", choices=["textgrid", "ctm"])
@option("--min-fit", MIN_FIT, "Flag a transcript that fits its audio worse than this.", minimum=0, maximum=1)
@listening_options
def main(
    model: str,
    in_dir: str,
    out_dir: str,
    *,
    format: str,
    min_fit: float,
    lexicon: str | None,
    adapt: bool,
    channel: int,
    encoding: str | None,
) -> None:
    """Time the words and phones of recordings whose transcripts are known.

    Each audio file under IN-DIR needs a .txt or .lab beside it, in ordinary writing. Sub-folders are speakers.
    OUT-DIR also gets unknown_words.tsv, the words that were aligned as noise, and misfits.tsv, the passages that
    were left out because they do not fit their audio.

    Example:
      align work/librispeech/model recordings/ textgrids/
    """
    files, out = find_recordings([in_dir]), Path(out_dir)
    recognizer = Recognizer.load(model, lexicon=lexicon, encoding=encoding)
    unknown: Counter[str] = Counter()
    misfits, aligned = [], set()
    with Tally("aligned", "recordings") as tally:
        for batch in read_speakers(files, recognizer.rate, channel, tally, lambda path: _transcript(path, encoding)):
            recordings, texts = zip(*batch, strict=True)
            results = recognizer.align_speaker(recordings, texts, adapt=adapt, min_fit=min_fit)
            for key, result in zip((recording.key for recording in recordings), results, strict=True):
                unknown.update(result.unknown_words)
                misfits += [tsv_line(key, float(m.start), float(m.end), float(m.fit), m.text) for m in result.misfits]
                if not result.words:
                    tally.skip(key, f"its transcript does not fit its audio (fit {result.fit:.2f}, under --min-fit)")
                    continue
                for misfit in result.misfits:
                    note(f"{key}: the transcript does not fit from {describe(misfit)}, which is left blank")
                _write(out, key, result, format)
                aligned.add(key)
        remove_stale(*(out / (key + suffix) for key in files if key not in aligned for suffix in _SUFFIXES))
        write_lines(out / "unknown_words.tsv", (tsv_line(word, count) for word, count in unknown.most_common()))
        write_lines(out / "misfits.tsv", misfits)
        if unknown:
            shown = " ".join(word for word, _ in unknown.most_common(_WORDS_SHOWN))
            note(f"unknown words, which --lexicon can add: {shown}" + " ..." * (len(unknown) > _WORDS_SHOWN))
        tally.detail = f"{len(unknown)} unknown words and {len(misfits)} misfits are listed in {out}"


def _transcript(audio: Path, encoding: str | None) -> str:
    beside = _files_in(audio.parent)
    names = (unicodedata.normalize("NFC", audio.stem) + suffix for suffix in (".txt", ".lab"))
    if not (file := next(filter(None, map(beside.get, names)), None)):
        raise InputError(f"there is no {audio.stem}.txt or {audio.stem}.lab beside {audio}")
    text = " ".join(line for _, line in read_lines(file, encoding))
    if not trace_words(text):
        raise InputError(f"{file} has no words")
    return text


@functools.lru_cache(16)
def _files_in(folder: Path) -> dict[str, Path]:
    """By a name that does not depend on how accents are stored, or on the case of the suffix."""
    paths = (folder / name for name in sorted(os.listdir(folder)))
    return {unicodedata.normalize("NFC", path.stem) + path.suffix.lower(): path for path in paths}


def _write(out: Path, key: str, alignment: Alignment, format: str) -> None:
    if format == "textgrid":
        write_lines(out / f"{key}.TextGrid", formats.textgrid(alignment))
    else:
        write_lines(out / f"{key}.ctm", formats.ctm_lines(key, formats.bare_words(alignment.words)))
        write_lines(out / f"{key}.phones.ctm", formats.ctm_lines(key, alignment.phones))
