"""The whole trellis of one utterance, with every cell kept, to be looked at.

The numbers are those of the equations in search/textbook.py, for an HMM that is given by a list of its transitions.
"""

import functools
from typing import Self

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels.scores import FrameScores
from pyasr.model.transitions import TransitionModel
from pyasr.search.graph_hmm import GraphHmm

MAX_CELLS = 30_000_000
"""Frames times states, which is about a minute of speech. Each table of so many takes 240 MB."""


class StateTrellis:
    """The tables of the three algorithms, each (frames, states) in natural logarithms, made as they are asked for."""

    def __init__(self, hmm: GraphHmm, log_b: np.ndarray) -> None:
        self.hmm, self.log_b = hmm, log_b

    @classmethod
    def of_scores(cls, hmm: GraphHmm, scores: FrameScores, acoustic_scale: float = 1.0) -> Self:
        """It is an InputError if the trellis is too large, or has no complete path."""
        if scores.num_frames * hmm.num_states > MAX_CELLS:
            raise InputError(
                f"{scores.num_frames:,} frames by {hmm.num_states:,} states are more than the limit of {MAX_CELLS:,} "
                "cells; choose an utterance of under a minute"
            )
        trellis = cls(hmm, acoustic_scale * scores.matrix()[:, hmm.triples[:, 2]].astype(np.float64))
        if not scores.num_frames or (trellis.delta[-1] + hmm.log_end).max() == -np.inf:
            raise InputError(f"its {scores.num_frames} frames are too few for its transcript")
        return trellis

    @functools.cached_property
    def alpha(self) -> np.ndarray:
        hmm = self.hmm
        return _recursion(hmm.log_pi, hmm.sources, hmm.targets, hmm.log_a, self.log_b, np.logaddexp) + self.log_b

    @functools.cached_property
    def beta(self) -> np.ndarray:
        hmm = self.hmm
        return _recursion(hmm.log_end, hmm.targets, hmm.sources, hmm.log_a, self.log_b[::-1], np.logaddexp)[::-1]

    @functools.cached_property
    def delta(self) -> np.ndarray:
        return self.pruned_delta(np.inf)

    def pruned_delta(self, beam: float) -> np.ndarray:
        """Viterbi's scores if each frame drops, as -inf, the states that are more than `beam` below its best."""
        hmm = self.hmm
        return _recursion(hmm.log_pi, hmm.sources, hmm.targets, hmm.log_a, self.log_b, np.maximum, beam) + self.log_b

    @property
    def log_likelihood(self) -> float:
        """log P(O), the sum over all paths."""
        return float(np.logaddexp.reduce(self.alpha[-1] + self.hmm.log_end))

    @functools.cached_property
    def posteriors(self) -> np.ndarray:
        """gamma, as plain probabilities."""
        return np.exp(self.alpha + self.beta - self.log_likelihood)

    def best_path(self, delta: np.ndarray) -> tuple[np.ndarray, float]:
        """The state of each frame, and the path's log probability. That is -inf if `delta` has no complete path."""
        hmm, ending = self.hmm, delta[-1] + self.hmm.log_end
        states = np.full(len(delta), ending.argmax())
        for t in reversed(range(len(delta) - 1)):
            into = np.flatnonzero(hmm.targets == states[t + 1])
            states[t] = hmm.sources[into[(delta[t, hmm.sources[into]] + hmm.log_a[into]).argmax()]]
        return states, float(ending.max())

    def path_of(self, alignment: np.ndarray, transitions: TransitionModel) -> np.ndarray:
        """The states that have the phones and HMM states of an alignment, which may be with another tree."""
        phones, hmm_states = (column[alignment, None] for column in (transitions.ids.phone, transitions.ids.hmm_state))
        fits = (phones == self.hmm.triples[:, 0]) & (hmm_states == self.hmm.triples[:, 1])
        forced = StateTrellis(self.hmm, np.where(fits, 0, -np.inf))
        states, score = forced.best_path(forced.delta)
        if len(alignment) != len(self.log_b) or score == -np.inf:
            raise InputError("its path is not in this trellis, so it has other phones, HMMs or frames")
        return states


def _recursion(
    first: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    log_a: np.ndarray,
    log_b: np.ndarray,
    combine: np.ufunc,
    beam: float = np.inf,
) -> np.ndarray:
    """x_0 = first, and x_t(j) = combine over i of x_{t-1}(i) + log_b[t-1, i] + log a_ij. Each j needs a transition."""
    order = np.argsort(targets, kind="stable")
    sources, log_a, starts = sources[order], log_a[order], np.searchsorted(targets[order], np.arange(len(first)))
    table, arriving = np.empty(log_b.shape), first
    for t, emitted in enumerate(log_b):
        scores = arriving + emitted
        table[t] = np.where(scores >= scores.max() - beam, arriving, -np.inf)
        arriving = combine.reduceat((table[t] + emitted)[sources] + log_a, starts)
    return table
