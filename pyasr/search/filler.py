"""A search that may pass over sound which its graph has no words for, by way of a filler in any pause.

On each frame the filler scores as the pdf that beats all but a few percent of the others. The right words mostly do
better than that, and wrong words and pauses do worse on speech. So the filler needs no training.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyasr.errors import InputError
from pyasr.io.fst import Fst, make_arcs, make_fst
from pyasr.kernels.ranks import FillerScores, count_better
from pyasr.kernels.scores import FrameScores
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TransitionModel
from pyasr.search.viterbi import BestPath, Decoder, SearchOptions

_SAMPLE, _SHARE_ABOVE = 150, 0.03
_MIN_NOISE_FRAMES = 20


class FillerCosts(NamedTuple):
    """Beside log-likelihoods at a scale of 0.1.

    Entering costs more between two words than at an end, or short words would scatter to wherever they fit best.
    The filler has `quiet_frames` of pause on either side. A phone's state pays `turns[n]` for the n-th turn of its
    self-loop, and the last of those from then on.
    """

    frame: float
    at_end: float
    between: float
    quiet_frames: int = 0
    turns: Sequence[float] = ()


RECOGNISING_COSTS = FillerCosts(0.05, 8.0, 25.0)
FORCED_COSTS = FillerCosts(-0.2, 8.0, 10.0, 16, (-0.45, -0.1, 0.05, 0.15))
"""A weak model's phones can stretch over any speech, so here they keep to their usual lengths, by a gamma prior, and
the filler is stronger. benchmarks/untranscribed.py chose them."""
TRAINING_COSTS = FORCED_COSTS._replace(frame=0.05)
"""A model learns its own mistakes, so in training the filler takes only what is clearly not the words."""


class FillerDecoder:
    """`pause_phones` are those in which the filler may be entered."""

    def __init__(
        self, graph: Fst, transitions: TransitionModel, pause_phones: Sequence[int], costs: FillerCosts = FORCED_COSTS
    ) -> None:
        self._transitions, self._label, ids = transitions, transitions.num_ids + 1, transitions.ids
        is_pause, quiet_pdfs = np.isin(ids.phone, pause_phones), np.unique(transitions.pdfs_of(list(pause_phones)))
        graph = _with_durations(graph, ids.is_self_loop & ~is_pause, costs.turns) if costs.turns else graph
        labels, is_loop = graph.arcs["ilabel"], ids.is_self_loop & is_pause
        is_loop[0] = False
        is_loop &= ids.hmm_state == ids.hmm_state[is_loop].max(initial=0)
        pauses = np.unique(graph.sources()[is_loop[labels]])
        entering = np.where(_near_ends(graph, is_pause[labels] | (labels == 0))[pauses], costs.at_end, costs.between)

        # From each pause, a ring of new states leads through quiet frames, the filler and quiet frames again.
        ring = graph.num_states + np.arange(2 * costs.quiet_frames + 1)[:, None] * len(pauses) + np.arange(len(pauses))
        quiet, fillers = self._label + 1 + np.arange(len(quiet_pdfs)), ring[costs.quiet_frames]
        steps = [quiet] * costs.quiet_frames + [[self._label]] + [quiet] * costs.quiet_frames + [[0]]
        rows: list[tuple[np.ndarray, ArrayLike, ArrayLike, np.ndarray]] = [(fillers, self._label, costs.frame, fillers)]
        for step, (source, target) in enumerate(itertools.pairwise([pauses, *ring, pauses])):
            rows += [(source, label, 0 if step else entering, target) for label in steps[step]]
        arcs = np.concatenate([graph.arcs, *(make_arcs(label, 0, cost, target) for _, label, cost, target in rows)])
        sources = np.concatenate([graph.sources(), *(row[0] for row in rows)], dtype=np.int32)
        with_fillers = make_fst(graph.start, np.append(graph.finals, np.full(ring.size, np.inf)), sources, arcs)
        self._quiet_pdfs = quiet_pdfs.astype(np.int32)
        self._decoder = Decoder(with_fillers, transitions, [transitions.num_pdfs, *quiet_pdfs])

    def decode(self, scores: FrameScores, options: SearchOptions) -> tuple[BestPath, np.ndarray] | None:
        """The best path, and which of its frames are the filler's. In its alignment they are part of their pause."""
        sample = sample_pdfs(scores.num_pdfs, _SAMPLE)
        rank = min(max(round(_SHARE_ABOVE * len(sample)), 2), len(sample))
        extended = FillerScores(scores, sample, rank)
        if not (scores.num_frames and (path := self._decoder.decode(extended, options))):
            return None
        in_ring = path.alignment >= self._label
        last_other = path.alignment[np.maximum.accumulate(np.where(in_ring, 0, np.arange(len(in_ring))))]
        alignment = np.where(in_ring, self._transitions.self_loops[last_other], path.alignment)
        if (is_filler := path.alignment == self._label).any():  # It may also have taken plain silence.
            filler_pdfs = np.full(len(is_filler), scores.num_pdfs, np.int32)
            is_filler &= count_better(extended, filler_pdfs, self._quiet_pdfs) == 0
        return replace(path, alignment=alignment), is_filler


def align_with_filler(
    graph: Fst,
    transitions: TransitionModel,
    scores: FrameScores,
    options: SearchOptions,
    pause_phones: Sequence[int],
    noise_phone: int,
) -> BestPath | None:
    """The best complete path, with `noise_phone` in place of each pause that holds the filler."""
    ids, topology = transitions.ids, transitions.topology
    states = np.flatnonzero(transitions.tuples[:, 0] == noise_phone)
    shapes = {topology.hmm_index.get(phone) for phone in (*pause_phones, noise_phone)}
    if len(shapes) > 1 or None in shapes or len(states) != len(topology.hmm(noise_phone)) - 1:
        raise InputError(f"phone {noise_phone} cannot stand for a pause: it needs the same HMM, and no context")
    found = FillerDecoder(graph, transitions, pause_phones, TRAINING_COSTS).decode(scores, options)
    if not (found and found[0].complete):
        return None
    alignment, segments = found[0].alignment.copy(), phone_segments(transitions, found[0].alignment)
    is_noise = np.repeat(np.add.reduceat(found[1], segments.starts, dtype=int) >= _MIN_NOISE_FRAMES, segments.lengths)
    of_pauses = alignment[is_noise]
    alignment[is_noise] = transitions.first_ids[states[ids.hmm_state[of_pauses]]] + ids.index[of_pauses]
    return replace(found[0], alignment=alignment)


def _with_durations(graph: Fst, is_loop: np.ndarray, costs: Sequence[float]) -> Fst:
    """The n-th turn in a row of a self-loop whose label `is_loop` adds `costs[n]`, and any later one the last of those.

    A state with such a loop gets a copy for each cost but the first, and the loop leads from one copy to the next.
    """
    sources = graph.sources()
    loops = is_loop[graph.arcs["ilabel"]] & (graph.arcs["target"] == sources)
    looping = np.unique(sources[loops])
    copied, rank = np.isin(sources, looping), np.searchsorted(looping, sources)
    all_sources, all_arcs = [], []
    for turn, cost in enumerate(costs):
        own = copied if turn else slice(None)
        arcs, first_copy = graph.arcs[own].copy(), graph.num_states + len(looping) * min(turn, len(costs) - 2)
        arcs["weight"][loops[own]] += cost
        arcs["target"][loops[own]] = first_copy + rank[loops]
        all_arcs.append(arcs)
        all_sources.append(graph.num_states + len(looping) * (turn - 1) + rank[own] if turn else sources)
    finals = np.append(graph.finals, np.tile(graph.finals[looping], len(costs) - 1))
    return make_fst(graph.start, finals, np.concatenate(all_sources), np.concatenate(all_arcs))


def _near_ends(graph: Fst, usable: np.ndarray) -> np.ndarray:
    """For each state, whether the `usable` arcs lead to it from the start, or from it to a final state."""
    sources, targets = graph.sources()[usable], graph.arcs["target"][usable]
    from_start, to_final = np.arange(graph.num_states) == graph.start, np.isfinite(graph.finals)
    for reached, tails, heads in ((from_start, sources, targets), (to_final, targets, sources)):
        while len(new := heads[reached[tails] & ~reached[heads]]):
            reached[new] = True
    return from_start | to_final


def sample_pdfs(num_pdfs: int, most: int) -> np.ndarray:
    """All the pdfs, or `most` of them. The golden ratio spreads them without keeping step with an HMM's states."""
    return np.sort(np.argsort(np.arange(num_pdfs) * 0.6180339887 % 1)[:most]).astype(np.int32)
