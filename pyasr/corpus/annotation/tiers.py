"""Tiers of annotations, which every format is read into."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from pyasr.corpus.annotation.omissions import Omission
from pyasr.errors import InputError
from pyasr.io.text import decode_text

MAX_BYTES = 100_000_000
MAX_SECONDS = 1_000_000
HABIT = 0.8
"""The share of a file's lines or a tier's annotations that must show a trait for the whole to have it."""
TOLERANCE = 0.03
"""Boundaries this many seconds apart are the same boundary."""
MAX_PHONE_SECONDS = 0.14
"""The median phone is shorter than this."""
_MIN_SECONDS = 1e-5
_SAMPLE = 50


class Annotation(NamedTuple):
    """Text over a stretch of a recording, in seconds."""

    start: float
    end: float
    text: str


@dataclass(frozen=True)
class Tier:
    """`participant` is the speaker where the file names one, and `parent` the tier that this one depends on.

    `kind` is the name of its linguistic type in ELAN. `faults` has the place and the cause for each annotation that
    could not be read, and is left out. `omissions` has what was taken out of the others.
    """

    name: str
    annotations: Sequence[Annotation]
    participant: str = ""
    parent: str = ""
    kind: str = field(default="", compare=False)
    faults: Sequence[str] = field(default=(), compare=False)
    omissions: Sequence[Omission] = field(default=(), compare=False)


def make_tier(
    name: str, entries: Iterable[Annotation | str], participant: str = "", parent: str = "", kind: str = ""
) -> Tier:
    """An entry is an annotation, or the fault of one."""
    entries = list(entries)
    faults = [one for one in entries if isinstance(one, str)]
    return Tier(name, [one for one in entries if not isinstance(one, str)], participant, parent, kind, faults)


def group_tiers(cells: Iterable[tuple[str, str, Annotation | str]]) -> list[Tier]:
    """From the name of a tier, a participant, and an annotation or its fault."""
    tiers: dict[tuple[str, str], list[Annotation | str]] = {}
    for name, participant, entry in cells:
        tiers.setdefault((name, participant), []).append(entry)
    return [make_tier(name, entries, participant) for (name, participant), entries in tiers.items()]


def sample_of(annotations: Sequence[Annotation]) -> Sequence[Annotation]:
    return annotations[:: len(annotations) // _SAMPLE + 1]


def has_single_words(annotations: Sequence[Annotation]) -> bool:
    sample = sample_of(annotations)
    return sum(" " not in one.text for one in sample) >= HABIT * len(sample) > 0


def read_document(path: Path, encoding: str | None) -> str:
    """All the text of a transcript, exactly as it was written but for its line endings."""
    if os.path.isfile(path) and os.path.getsize(path) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 1_000_000} MB, which is too large for a transcript")
    return decode_text(path, encoding, MAX_BYTES)


def annotation_or_fault(start: float, end: float, text: str, place: object) -> Annotation | str:
    if not (abs(start) < MAX_SECONDS and abs(end) < MAX_SECONDS):
        return fault(place, f"a time of {max(start, end, key=abs):g} s is longer than any recording", text)
    if end < start:
        return fault(place, f"the times are reversed: it starts at {start:g} s and ends at {end:g} s", text)
    if end - max(start, 0) < _MIN_SECONDS:
        return fault(place, f"it takes up no time of the recording; give it an end after {max(start, 0):g} s", text)
    return Annotation(start, end, text)


def fault(place: object, cause: str, text: str) -> str:
    """The message for an annotation that is left out, with its `text`."""
    return f"{place}: {cause} ('{' '.join(text.split())}')"


def shifted(tier: Tier, seconds: float) -> Tier:
    moved = (
        Annotation(round(start + seconds, 7), round(end + seconds, 7), text) for start, end, text in tier.annotations
    )
    return replace(tier, annotations=list(moved)) if seconds else tier


def without_overlaps(annotations: Iterable[Annotation], start: float, digits: int) -> Iterator[Annotation]:
    """In order and rounded, as a tier must be. An annotation starts no earlier than `start` or the last one's end.

    One that is left with no time at all gets a millisecond, so that no text is lost.
    """
    for one in sorted(annotations, key=lambda one: one.start):
        start = max(round(float(one.start), digits), start)
        end = round(float(one.end), digits)
        end = end if end > start else round(start + 0.001, digits)
        yield Annotation(start, end, one.text)
        start = end


def new_tiers(tiers: Iterable[Tier], existing: Iterable[Tier]) -> Iterator[Tier]:
    """`tiers` under names that are free, such as `words (2)`. One that is there already, unchanged, is left out."""
    taken = {tier.name: tier for tier in existing}
    for tier in tiers:
        name, number = tier.name, 1
        while name in taken and _outline(taken[name]) != _outline(tier):
            number += 1
            name = f"{tier.name} ({number})"
        if name not in taken:
            taken[name] = tier
            yield replace(tier, name=name)


def _outline(tier: Tier) -> list[Annotation]:
    return list(without_overlaps((one for one in tier.annotations if one.text), -math.inf, 3))
