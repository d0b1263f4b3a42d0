"""Searching a chunk of one speaker: with or without its echoes, and again once untranscribed speech is set aside."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyasr.align.forced import ForcedAligner, ForcedResult
from pyasr.align.passages import Passage
from pyasr.align.untranscribed import is_better, is_credible, split
from pyasr.decode.model import Model
from pyasr.workers import parallel_map

# Penalties are those of a median phone, and were chosen with benchmarks/conditions.py.
_DRY_BONUS = 0.005  # Of two searches that fit alike, the one without echoes times the words better.
_LOUD_PENALTIES = 0.08, 0.25  # Of a speaker in loud noise. With more, the transcripts themselves are in doubt.
_DROWNED_PENALTY = 0.35
_LEAST_PASSAGES = 3


class _Searched(NamedTuple):
    aligner: ForcedAligner
    results: list[ForcedResult]
    is_dry: bool

    @property
    def penalty(self) -> float:
        return sum(one.median_penalty for one in self.results) / len(self.results) - _DRY_BONUS * self.is_dry

    def final(self, index: int) -> ForcedResult:
        return self.aligner.with_expected_edges(index, self.results[index])


def force_chunk(
    model: Model, passages: Sequence[Passage], adapt: bool, min_fit: float, keep_misfits: bool
) -> list[list[ForcedResult | Passage]]:
    """For each passage, the result for it or for each of its parts. A part that is untranscribed stays a bare Passage.

    If some are split, all are searched again, since what was set aside has spoilt the normalisation and adaptation.
    """

    def search(passages: Sequence[Passage], dry: bool) -> _Searched:
        aligner = ForcedAligner(model, passages, adapt, dry)
        results = parallel_map(lambda index: aligner.force(index, min_fit), range(len(passages)))
        return _Searched(aligner, _excused(results), dry)

    first = search(passages, dry=False)
    if any(passage.echo_share for passage in passages):  # A model that has learned this room does better with them.
        first = min(first, search(passages, dry=True), key=lambda searched: searched.penalty)
    splits = [split(model, first.aligner, *numbered) if min_fit > 0 else [] for numbered in enumerate(first.results)]
    if not any(splits):
        return [[first.final(index)] for index in range(len(passages))]
    parts = [own or [passage] for own, passage in zip(splits, passages, strict=True)]
    second = search([part for part in itertools.chain(*parts) if part.tokens], first.is_dry)
    index_of = {part: index for index, part in enumerate(second.aligner.passages)}
    accepted: dict[int, list[ForcedResult | Passage]] = {}
    for index, (forced, own) in enumerate(zip(first.results, splits, strict=True)):
        spoken = [second.results[index_of[part]] for part in own if part.tokens]
        if own and (forced.fits or is_credible(spoken, min_fit)):
            accepted[index] = [second.final(index_of[part]) if part.tokens else part for part in own]
        elif own and keep_misfits and not forced.is_excused and is_better(spoken, forced):  # The best guess.
            accepted[index] = [_doubted(second.final(index_of[one]), forced.fit) if one.tokens else one for one in own]
    # The second search is no better than the first if it left out speech that has words after all.
    return [
        accepted.get(index) or [second.final(index_of[whole]) if accepted and whole in index_of else first.final(index)]
        for index, whole in enumerate(passages)
    ]


def _excused(results: list[ForcedResult]) -> list[ForcedResult]:
    """Where most of a speaker is in loud noise, a passage that fits worst may be drowned rather than wrong."""
    if len(results) < _LEAST_PASSAGES:
        return results
    is_loud = _LOUD_PENALTIES[0] < np.median([one.median_penalty for one in results]) < _LOUD_PENALTIES[1]
    return [
        replace(one, is_excused=True) if is_loud and one.median_penalty < _DROWNED_PENALTY else one for one in results
    ]


def _doubted(forced: ForcedResult, fit: float) -> ForcedResult:
    return replace(forced, fit=fit, poor=[(0, len(forced.penalties), fit)])
