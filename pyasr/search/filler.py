"""A search that may pass over sound which its graph has no words for, by way of a filler in any pause.

On each frame the filler scores as the pdf that beats all but a few percent of the others. The right words mostly do
better than that, and wrong words and pauses do worse on speech. So the filler needs no training.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst, make_arcs, make_fst
from pyasr.kernels.ranks import FillerScores, count_better
from pyasr.kernels.scores import FrameScores
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TransitionModel
from pyasr.search.viterbi import BestPath, Decoder, SearchOptions

_SAMPLED_PDFS = 150
_SHARE_ABOVE = 0.03  # Of those, the share that scores above the filler.
_MIN_NOISE_FRAMES = 20  # A pause with fewer frames of the filler stays a pause.


class FillerCosts(NamedTuple):
    """Graph costs, which go with an acoustic scale of 0.1.

    The filler costs `frame` for each further frame. Entering it costs more `between` two words than `at_end` of the
    utterance, or short words would scatter to wherever they fit best. It has `quiet_frames` of pause on either side.
    A phone's state pays `durations[n]` for the n-th repeat of its self-loop, and the last of those from then on.
    """

    frame: float
    at_end: float
    between: float
    quiet_frames: int = 0
    durations: Sequence[float] = ()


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
        self._transitions, ids = transitions, transitions.ids
        is_pause = np.isin(ids.phone, pause_phones)
        if costs.durations:
            graph = _with_durations(graph, ids.is_self_loop & ~is_pause, costs.durations)
        labels = graph.arcs["ilabel"]
        is_last_loop = ids.is_self_loop & is_pause  # The self-loops of the last HMM state of a pause.
        is_last_loop[0] = False
        is_last_loop &= ids.hmm_state == ids.hmm_state[is_last_loop].max(initial=0)
        pauses = np.unique(graph.sources()[is_last_loop[labels]])
        is_at_end = _near_ends(graph, is_pause[labels] | (labels == 0))[pauses]

        # After the transition ids come a label for the filler, and one for each pdf of a pause.
        self._label = transitions.num_ids + 1
        self._quiet_pdfs = np.unique(transitions.pdfs_of(list(pause_phones))).astype(np.int32)
        quiet_labels = self._label + 1 + np.arange(len(self._quiet_pdfs))
        with_fillers = _with_rings(graph, pauses, is_at_end, self._label, quiet_labels, costs)
        self._decoder = Decoder(with_fillers, transitions, [transitions.num_pdfs, *self._quiet_pdfs])

    def decode(self, scores: FrameScores, options: SearchOptions) -> tuple[BestPath, np.ndarray] | None:
        """The best path, and which of its frames are the filler's. In its alignment they are part of their pause."""
        sample = sample_pdfs(scores.num_pdfs, _SAMPLED_PDFS)
        rank = min(max(round(_SHARE_ABOVE * len(sample)), 2), len(sample))
        extended = FillerScores(scores, sample, rank)
        if not (scores.num_frames and (path := self._decoder.decode(extended, options))):
            return None
        in_ring = path.alignment >= self._label  # Such a frame gets the self-loop of the pause's state before it.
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
    path, is_filler = found
    alignment, segments = path.alignment.copy(), phone_segments(transitions, path.alignment)
    filler_frames = np.add.reduceat(is_filler, segments.starts, dtype=int)
    is_noise = np.repeat(filler_frames >= _MIN_NOISE_FRAMES, segments.lengths)
    of_pauses = alignment[is_noise]
    alignment[is_noise] = transitions.first_ids[states[ids.hmm_state[of_pauses]]] + ids.index[of_pauses]
    return replace(path, alignment=alignment)


def _with_rings(
    graph: Fst, pauses: np.ndarray, is_at_end: np.ndarray, filler: int, quiet_labels: np.ndarray, costs: FillerCosts
) -> Fst:
    """From each of the states `pauses`, a ring of new states leads through quiet frames, `filler` and quiet frames."""
    # Row k has the k-th state of every ring.
    rings = graph.num_states + np.arange(2 * costs.quiet_frames + 1)[:, None] * len(pauses) + np.arange(len(pauses))
    quiet_steps = [quiet_labels] * costs.quiet_frames
    step_labels: list[Iterable[int]] = [*quiet_steps, [filler], *quiet_steps, [0]]
    entry_costs, in_filler = np.where(is_at_end, costs.at_end, costs.between), rings[costs.quiet_frames]
    all_sources, all_arcs = [graph.sources(), in_filler], [graph.arcs, make_arcs(filler, 0, costs.frame, in_filler)]
    for step, (sources, targets) in enumerate(itertools.pairwise([pauses, *rings, pauses])):
        for label in step_labels[step]:
            all_sources.append(sources)
            all_arcs.append(make_arcs(label, 0, 0 if step else entry_costs, targets))
    finals = np.append(graph.finals, np.full(rings.size, np.inf))
    return make_fst(graph.start, finals, np.concatenate(all_sources, dtype=np.int32), np.concatenate(all_arcs))


def _with_durations(graph: Fst, is_loop: np.ndarray, costs: Sequence[float]) -> Fst:
    """The n-th repeat of a self-loop whose label `is_loop` adds `costs[n]`, and any later one the last of those.

    A state with such a loop gets a copy for each cost but the first, and the loop leads from one copy to the next.
    """
    sources = graph.sources()
    loops = is_loop[graph.arcs["ilabel"]] & (graph.arcs["target"] == sources)
    looping = np.unique(sources[loops])
    copied, rank = np.isin(sources, looping), np.searchsorted(looping, sources)
    all_sources, all_arcs = [], []
    for repeat, cost in enumerate(costs):
        own = copied if repeat else slice(None)
        next_copies = graph.num_states + len(looping) * min(repeat, len(costs) - 2)  # The last copy loops to itself.
        arcs = graph.arcs[own].copy()
        arcs["weight"][loops[own]] += cost
        arcs["target"][loops[own]] = next_copies + rank[loops]
        all_arcs.append(arcs)
        all_sources.append(graph.num_states + len(looping) * (repeat - 1) + rank[own] if repeat else sources)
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
