"""One transcript from several systems' timed words, by voting as in ROVER (Fiscus 1997)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pyasr.errors import InputError
from pyasr.io.streams import Source
from pyasr.io.text import read_lines
from pyasr.scoring.wer import align

# Words that share less than this many seconds are neighbours, not rivals.
_TOUCH = 0.005


class CtmWord(NamedTuple):
    start: float
    end: float
    text: str
    confidence: float = 1.0


def read_ctm(name: Source, encoding: str | None = None) -> dict[str, list[CtmWord]]:
    """Each utterance's words in order of time, from lines of `id channel start duration word [confidence]`."""
    words: dict[str, list[CtmWord]] = {}
    channels: dict[str, str] = {}
    for number, line in read_lines(name, encoding):
        if line.startswith(";;"):
            continue
        try:
            key, channel, start, duration, text, *rest = line.split()
            (confidence,) = rest or ["1"]
            word = CtmWord(float(start), float(start) + float(duration), text, float(confidence))
        except ValueError:
            word = None
        if not (word and 0 <= word.start <= word.end < math.inf and 0 <= word.confidence <= 1):
            raise InputError(f"{name}, line {number}: expected 'id channel start duration word [confidence up to 1]'")
        if channels.setdefault(key, channel) != channel:
            raise InputError(f"{name}, line {number}: {key} has a second channel; give each channel an id of its own")
        words.setdefault(key, []).append(word)
    return {key: sorted(own, key=lambda word: word.start) for key, own in words.items()}


def vote(systems: Sequence[Sequence[CtmWord]], weights: Sequence[float], null_confidence: float) -> list[str]:
    """The words are aligned into slots. In each, a system votes with its weight times its confidence.

    A system that has no word in a slot votes for none, with `null_confidence`. A tie goes to the earlier system.
    """
    winners = []
    for passage in _passages(systems):
        slots: list[dict[str, float]] = []
        nulls = 0.0
        for words, weight in zip(passage, weights, strict=True):
            leaders = [max(filter(None, slot), key=slot.__getitem__) for slot in slots]
            earlier, confidences, slots = iter(slots), (word.confidence for word in words), []
            for leader, text in align(leaders, [word.text for word in words]):
                slot = next(earlier) if leader else {"": nulls}
                slot[text or ""] = slot.get(text or "", 0) + weight * (next(confidences) if text else null_confidence)
                slots.append(slot)
            nulls += weight * null_confidence
        winners += [max(slot, key=slot.__getitem__) for slot in slots]
    return list(filter(None, winners))


def _passages(systems: Sequence[Sequence[CtmWord]]) -> list[list[list[CtmWord]]]:
    """The systems' words, cut wherever none of them is in the middle of one."""
    passages: list[list[list[CtmWord]]] = []
    end = -math.inf
    timeline = [(word, index) for index, words in enumerate(systems) for word in words]
    for word, index in sorted(timeline, key=lambda entry: entry[0].start):
        if word.start > end - _TOUCH:
            passages.append([[] for _ in systems])
        passages[-1][index].append(word)
        end = max(end, word.end, word.start + 2 * _TOUCH)
    return passages
