"""A corpus, in any form that training reads, as the references of an error rate."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from pyasr.corpus.annotation.transcript import DOCUMENT_SUFFIXES, SUBTITLE_SUFFIXES, TABLE_SUFFIXES, TIER_SUFFIXES
from pyasr.corpus.folders import is_audio
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording
from pyasr.corpus.sources import is_data_dir, read_all_sets
from pyasr.io.text import read_keyed, read_lines
from pyasr.lang.spelling.remarks import BLANK, blank_remarks

_TRANSCRIPT_SUFFIXES = (*TIER_SUFFIXES, *SUBTITLE_SUFFIXES, *DOCUMENT_SUFFIXES)


def is_corpus(source: Path, encoding: str | None) -> bool:
    """Whether it is a folder, a recording, one's transcript, or a table."""
    if source.is_dir() or is_audio(source) or source.suffix.lower() in (*_TRANSCRIPT_SUFFIXES, *TABLE_SUFFIXES):
        return True
    _, first = next(read_lines(source, encoding), (0, ""))
    return any(is_audio(Path(cell)) for cell in re.split("[\t|]", first)[:-1])


def read_references(source: Path, ids: Collection[str], reading: Reading, problems: Problems) -> dict[str, str]:
    """What people wrote, by utterance if `ids` name utterances, and otherwise by recording."""
    if _has_ids_and_words(source, ids, reading.encoding):
        return read_keyed(source, reading.encoding)
    if is_data_dir(source) and not (source / "segments").exists():
        return read_keyed(source / "text", reading.encoding)
    recordings = read_all_sets(source, problems, reading)
    utterances = {one.utterance: one for recording in recordings for one in recording.supervisions}
    if any(key in ids for key in utterances.keys() - {recording.key for recording in recordings}):
        texts = {key: one.text for key, one in utterances.items() if not one.by_machine}
    else:
        texts = _by_recording(recordings, problems)
    return texts if is_data_dir(source) else {key: _without_remarks(text) for key, text in texts.items()}


def _has_ids_and_words(source: Path, ids: Collection[str], encoding: str | None) -> bool:
    """Whether it is a table with no heading, whose lines start with the ids. That needs no audio."""
    if source.is_dir() or is_audio(source) or source.suffix.lower() in _TRANSCRIPT_SUFFIXES:
        return False
    firsts = [line.split()[0] for _, line in read_lines(source, encoding)]
    return any(first in ids for first in firsts) and (firsts[0] in ids or not firsts[0].replace("_", "").isalpha())


def _by_recording(recordings: Sequence[Recording], problems: Problems) -> dict[str, str]:
    """The speech of a draft that nobody has confirmed would count as inserted, so its whole recording is left out."""
    texts = {}
    for recording in recordings:
        if any(one.by_machine for one in recording.supervisions):
            problems.remark("a recording that is not scored, as some of its text is a recogniser's", recording.key)
        elif recording.supervisions:
            texts[recording.key] = " ".join(one.text for one in recording.supervisions)
    return texts


def _without_remarks(text: str) -> str:
    return " ".join(word for word in blank_remarks(text).split() if word.strip(BLANK))
