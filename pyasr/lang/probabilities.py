"""Pronunciation and silence probabilities (Chen et al. 2015, "Pronunciation and silence probability modeling for ASR").

With C a count over aligned speech, w a pronunciation, s a pause, and P(s) the share of all gaps that are pauses:

    P(w | word)   in proportion to C(w) + 1, and 1 for the word's commonest
    P(s after w)  = (C(w s) + 2 P(s)) / (C(w) + 2)
    F(s before w) = (C(s w) + 2) / (the number of those that P(s after v) leads one to expect + 2)

and likewise for F(no pause before w).
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.lang.dictionary import Dictionary, EdgeSilence
from pyasr.lang.lexicon import Pronunciation

_PRONUNCIATION_PRIOR, _PAUSE_PRIOR, _FACTOR_PRIOR = 1, 2, 2
_FLOOR = 0.01  # Neither a pause nor its absence is ever ruled out.


@dataclass(frozen=True)
class Spoken:
    """An utterance as indices into the lexicon. `pauses` has one more entry: before each word, and after the last."""

    entries: Sequence[int]
    pauses: Sequence[bool]


def with_probabilities(dictionary: Dictionary, utterances: Iterable[Spoken]) -> Dictionary:
    """The same words and phones, with the probabilities that `utterances` suggest."""
    edge = len(dictionary.lexicon)  # Stands for the start before a gap, and for the end after one.
    gaps = (zip([edge, *one.entries], [*one.entries, edge], one.pauses, strict=True) for one in utterances)
    before, after, paused = np.fromiter(itertools.chain.from_iterable(gaps), np.dtype((np.int32, 3))).T
    if not len(paused):
        raise InputError("there are no aligned utterances to count")

    def totals(entries: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(entries, weights, edge + 1)

    def factors(seen: np.ndarray, expected: np.ndarray) -> list[float]:
        ratios = (totals(after, seen) + _FACTOR_PRIOR) / (totals(after, expected) + _FACTOR_PRIOR)
        return np.maximum(ratios, _FLOOR).tolist()

    counts, overall = totals(before), float(np.clip(paused.mean(), _FLOOR, 1 - _FLOOR))
    pause_after = np.clip(
        (totals(before, paused) + _PAUSE_PRIOR * overall) / (counts + _PAUSE_PRIOR), _FLOOR, 1 - _FLOOR
    )
    columns = (pause_after.tolist(), factors(paused, pause_after[before]), factors(1 - paused, 1 - pause_after[before]))
    *silences, at_edges = zip(*columns, strict=True)

    smoothed = (counts[:edge] + _PRONUNCIATION_PRIOR).tolist()
    most: dict[str, int] = {}
    for entry, count in zip(dictionary.lexicon, smoothed, strict=True):
        most[entry.word] = max(most.get(entry.word, 0), count)
    lexicon = [
        Pronunciation(entry.word, entry.phones, count / most[entry.word], *silence)
        for entry, count, silence in zip(dictionary.lexicon, smoothed, silences, strict=True)
    ]
    return replace(dictionary, lexicon=lexicon, edge_silence=EdgeSilence(*at_edges, overall))
