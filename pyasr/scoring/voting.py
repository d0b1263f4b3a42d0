"""ROVER: one transcript from several systems' timed words, by voting.

See Fiscus 1997, "A post-processing system to yield reduced word error rates: recognizer output voting error reduction".
"""

import math
from collections.abc import Sequence

from pyasr.scoring.ctm import CtmWord
from pyasr.scoring.wer import align

# Words that overlap by less than this many seconds do not compete for a slot.
_MIN_OVERLAP = 0.005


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
    """The systems' words, cut at each time when no system is in the middle of a word."""
    passages: list[list[list[CtmWord]]] = []
    end = -math.inf
    timeline = [(word, index) for index, words in enumerate(systems) for word in words]
    for word, index in sorted(timeline, key=lambda entry: entry[0].start):
        if word.start > end - _MIN_OVERLAP:
            passages.append([[] for _ in systems])
        passages[-1][index].append(word)
        end = max(end, word.end, word.start + 2 * _MIN_OVERLAP)
    return passages
