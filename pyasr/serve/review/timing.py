"""Where in the audio each part of an utterance's text is said."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyasr.corpus.records import Supervision
from pyasr.corpus.results import Interval
from pyasr.decode.fit import MIN_FIT


def timed_pieces(one: Supervision, aligned: Supervision | None) -> list[Interval]:
    """Its text, cut where each word starts, so that the pieces add up to it.

    A draft has the times and doubts of its drafted words. A person's text has those of its alignment, if there is one.
    """
    words: Sequence[Interval] = ()
    if one.by_machine:
        words = one.words
    elif aligned:
        words = _with_misfits(aligned)
    return _pieces(one.text, words) or _pieces(one.text, list(_spread(one)))


def _with_misfits(aligned: Supervision) -> list[Interval]:
    """Its words. One that lies in a misfit and fits poorly itself has the confidence 0, and all others have 1."""

    def fits(word: Interval) -> bool:
        is_within = any(one.start < word.end and word.start < one.end for one in aligned.misfits)
        return word.confidence >= MIN_FIT or not is_within

    return [replace(word, confidence=float(fits(word))) for word in aligned.words]


def _spread(one: Supervision) -> Iterator[Interval]:
    """Each character is given the same time."""
    pace = (one.end - one.start) / max(len(one.text), 1)
    for word in re.finditer(r"\S+", one.text):
        yield Interval(word[0], one.start + pace * word.start(), one.start + pace * word.end())


def _pieces(text: str, words: Sequence[Interval]) -> list[Interval]:
    """The text, cut where each word after the first is found in it. A word that is not found is left out."""
    found: list[tuple[int, Interval]] = []
    lower, position = _lower(text), 0
    for word in words:
        if word.text and (index := lower.find(_lower(word.text), position)) >= 0:
            found.append((index if found else 0, word))
            position = index + len(word.text)
    ends = [*(index for index, _ in found[1:]), len(text)]
    return [
        Interval(text[index:end], word.start, word.end, word.confidence)
        for (index, word), end in zip(found, ends, strict=False)
    ]


def _lower(text: str) -> str:
    """Character for character. Only the Turkish dotted capital has a longer lower case."""
    return text.replace("\u0130", "i").lower()
