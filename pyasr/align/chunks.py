"""Searching a chunk of one speaker in the way that fits best, and again once untranscribed speech is set aside.

Noise is not modelled here. A model of the recording's own pauses misplaces more words than it mends, and subtracting
steady noise gains little.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyasr.align.forced import PLAIN, ForcedAligner, ForcedResult, FrontEnd
from pyasr.align.normalising import normalised_without_pauses
from pyasr.align.passages import Passage
from pyasr.align.untranscribed import is_better, is_credible, only_pauses_misfit, split
from pyasr.decode.fit import MIN_FIT
from pyasr.decode.model import Model
from pyasr.workers import parallel_map

# Penalties are those of a median phone, and were chosen with benchmarks/conditions.py.
_DEREVERBERATED_BONUS = 0.005  # Of two searches that fit alike, the one without echoes times the words better.
_LOUD_PENALTIES = 0.08, 0.25  # Of a speaker in loud noise. With more, the transcripts themselves are in doubt.
_DROWNED_PENALTY = 0.35  # Such a speaker's passages are excused up to this.
_LEAST_PASSAGES = 3  # Fewer do not show that a speaker is in loud noise.


class _Searched(NamedTuple):
    aligner: ForcedAligner
    results: list[ForcedResult]
    front_end: FrontEnd

    @property
    def phone_penalty(self) -> float:
        bonus = _DEREVERBERATED_BONUS if self.front_end.dereverberate else 0
        return sum(one.median_penalty for one in self.results) / len(self.results) - bonus

    @property
    def frame_penalty(self) -> float:
        """This counts the pauses too."""
        return float(np.mean([one.penalties.mean() if one.path else 1 for one in self.results]))


def force_chunk(
    model: Model, passages: Sequence[Passage], adapt: bool, min_fit: float, keep_misfits: bool
) -> list[list[ForcedResult | Passage]]:
    """For each passage, the result for it or for each of its parts. A part that is untranscribed stays a bare Passage.

    If some are split, all are searched again, since what was set aside has spoilt the normalisation and adaptation.
    """

    def final(searched: _Searched, passage: Passage) -> ForcedResult:
        index = searched.aligner.passages.index(passage)
        forced = searched.aligner.with_expected_edges(index, searched.results[index])
        is_excused = forced.is_excused or only_pauses_misfit(forced, min_fit, model.acoustics.frame_shift)
        return replace(forced, is_excused=is_excused)

    first = _best_search(model, passages, adapt, min_fit)
    splits = [split(model, first.aligner, *numbered) if min_fit > 0 else [] for numbered in enumerate(first.results)]
    if not any(splits):
        return [[final(first, passage)] for passage in passages]
    parts = [own or [passage] for own, passage in zip(splits, passages, strict=True)]
    second = _search(model, [part for part in itertools.chain(*parts) if part.tokens], adapt, min_fit, first.front_end)
    again = {forced.passage: forced for forced in second.results}
    accepted: dict[Passage, list[ForcedResult | Passage]] = {}
    for whole, forced, own in zip(passages, first.results, splits, strict=True):
        spoken = [again[part] for part in own if part.tokens]
        if own and (forced.fits or is_credible(spoken, min_fit)):
            accepted[whole] = [final(second, part) if part.tokens else part for part in own]
        elif own and keep_misfits and not forced.is_excused and is_better(spoken, forced):  # The best guess.
            accepted[whole] = [_doubted(final(second, part), forced.fit) if part.tokens else part for part in own]
    # The second search is no better than the first if it left out speech that has words after all.
    return [accepted.get(one) or [final(second if accepted and one in again else first, one)] for one in passages]


def _best_search(model: Model, passages: Sequence[Passage], adapt: bool, min_fit: float) -> _Searched:
    """With the front end that fits best.

    Neither change of it is always a gain: a model that was trained in this room, or on word lists, does better without.
    """
    search = functools.partial(_search, model, passages, adapt, min_fit)
    best = search(PLAIN)
    if any(passage.echo_share for passage in passages):
        best = min(best, search(FrontEnd(dereverberate=True)), key=lambda one: one.phone_penalty)
    is_doubtful = any(one.fit < MIN_FIT for one in best.results)
    if is_doubtful and normalised_without_pauses(model.acoustics.chain, best.aligner.clips):
        best = min(best, search(best.front_end._replace(cmvn_skips_pauses=True)), key=lambda one: one.frame_penalty)
    return best


def _search(model: Model, passages: Sequence[Passage], adapt: bool, min_fit: float, front_end: FrontEnd) -> _Searched:
    aligner = ForcedAligner(model, passages, adapt, front_end)
    results = parallel_map(lambda index: aligner.force(index, min_fit), range(len(passages)))
    return _Searched(aligner, _excused(results), front_end)


def _excused(results: list[ForcedResult]) -> list[ForcedResult]:
    """Where most of a speaker is in loud noise, a passage that fits worst may be drowned rather than wrong."""
    if len(results) < _LEAST_PASSAGES:
        return results
    is_loud = _LOUD_PENALTIES[0] < np.median([one.median_penalty for one in results]) < _LOUD_PENALTIES[1]
    return [
        replace(one, is_excused=True) if is_loud and one.median_penalty < _DROWNED_PENALTY else one for one in results
    ]


def _doubted(forced: ForcedResult, fit: float) -> ForcedResult:
    """With all of its frames as one poor span."""
    return replace(forced, fit=fit, poor=[(0, len(forced.penalties), fit)])
