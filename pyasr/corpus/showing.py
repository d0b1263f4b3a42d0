"""Transcripts as they were read, for a person to check: who says what and when, and what was left out and why."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyasr.corpus.annotation.omissions import Omission
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.sources import find_sets, read_source
from pyasr.lang.spelling.spans import find_spans

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def show_corpus(corpus: Path, reading: Reading) -> Iterator[str]:
    """The lines for each recording. Faults and notes are left to `validate_corpus`."""
    problems, recordings = Problems(), list[Recording]()
    with problems.noting():
        for source in find_sets(corpus).values():
            with problems.catching():
                recordings += read_source(source, problems, reading)[1]
    for recording in recordings:
        yield from _recording_lines(recording, problems.omissions.get(recording.audio, ()))


def _recording_lines(recording: Recording, omissions: Sequence[Omission]) -> Iterator[str]:
    yield f"{recording.key}: {recording.transcript_file or recording.audio}"
    width = max((len(_speaker(one)) for one in recording.supervisions), default=0)
    for one in recording.supervisions:
        end = f"{one.end:.2f}" if one.end < math.inf else "end"
        yield f"  {one.start:8.2f} {end:>8}  {_speaker(one):{width}}  {_printable(one.text)}"
    spans = (span.text for one in recording.supervisions for span in find_spans(one.text))
    if optional := Counter(spans):
        yield f"  for the audio to decide: {_listed(optional)}"
    by_reason: dict[str, Counter[str]] = {}
    for text, reason, stand_in in omissions:
        heading = f"read as {stand_in} ({reason})" if stand_in else f"left out ({reason})"
        by_reason.setdefault(heading, Counter())[text] += 1
    yield from (f"  {_printable(heading)}: {_listed(texts)}" for heading, texts in by_reason.items())


def _speaker(one: Supervision) -> str:
    channel = f" (channel {one.channel})" if one.channel >= 0 else ""
    return _printable(one.label or one.speaker) + channel + (" (recognised)" if one.by_machine else "")


def _listed(texts: Counter[str]) -> str:
    return ", ".join(
        f"'{_printable(text)}'" + (f" ({count} times)" if count > 1 else "") for text, count in texts.items()
    )


def _printable(text: str) -> str:
    """With control characters spelled out, so that a terminal does not act on them."""
    return text.translate(_CONTROLS)
