"""Numerators: the graph of a whole transcript, with the times at which a GMM's lattice allows each arc.

The times are what lets training cut a chunk from anywhere in an utterance, and know which part of the graph it has.
"""

from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.graph.training import without_epsilons
from pyasr.io.fst import Fst
from pyasr.io.posteriors import Posteriors
from pyasr.kernels.numerator import chunk_forward_backward
from pyasr.kernels.scores import MatrixScores
from pyasr.kernels.viterbi import Search, SearchGraph
from pyasr.model.transitions import TransitionModel
from pyasr.search.forward import forward_backward, occupancies
from pyasr.search.viterbi import UNLIMITED

ARC = np.dtype([(name, np.int32) for name in ("source", "target", "pdf", "first", "last")])

# Pruned posteriors may leave no whole path, so a frame of a phone that they lack is costly but not impossible.
_MISSING_PHONE_COST = 20.0
_BEAM = 100.0
_MIN_POSTERIOR = 1e-4
_MAX_MISSING_SHARE = 0.1
_MISMATCH = "its posteriors are not those of its graph's transcript"


@dataclass(frozen=True)
class Numerator:
    """An arc reads its pdf in one of the frames `first` to `last`. `best_ids` has an id for each phone of one path."""

    arcs: np.ndarray
    best_ids: np.ndarray


def make_numerator(graph: Fst, transitions: TransitionModel, phones: Posteriors) -> Numerator:
    """The paths of a training graph that keep to `phones`, the posteriors of phone ids in each frame."""
    graph = without_epsilons(graph)
    if graph.start < 0 or not phones.num_frames:
        raise InputError("its graph or its posteriors are empty")
    by_frame = occupancies(phones, transitions.topology.phones[-1] + 1)
    is_present, phone_of = by_frame > 0, transitions.ids.phone

    log_posteriors = np.log(np.maximum(by_frame, np.exp(-_MISSING_PHONE_COST)))
    search = Search(SearchGraph(graph, phone_of))
    search.begin(acoustic_scale=1.0, beam=_BEAM, max_active=UNLIMITED, min_active=0, lattice_beam=0.0)
    search.advance(MatrixScores(log_posteriors))
    best = search.best_path()
    # With a label of its own, each arc gets posteriors of its own.
    ids, numbered = graph.arcs["ilabel"], graph.arcs.copy()
    numbered["ilabel"] = np.arange(1, len(ids) + 1)
    scores = MatrixScores(np.where(is_present, 0, -_MISSING_PHONE_COST))
    found = forward_backward(
        replace(graph, arcs=numbered), phone_of[np.append(0, ids)], scores, 1.0, _BEAM, _MIN_POSTERIOR
    )
    if not (found and best):
        raise InputError(_MISMATCH)
    arc_posteriors, alignment = found[0], ids[best[0]]
    if is_present[np.arange(len(alignment)), phone_of[alignment]].mean() < 1 - _MAX_MISSING_SHARE:
        raise InputError(_MISMATCH)

    used, place = np.unique(arc_posteriors.ids - 1, return_inverse=True)
    arcs = np.zeros(len(used), ARC)
    arcs["source"], arcs["target"] = graph.sources()[used], graph.arcs["target"][used]
    arcs["pdf"], arcs["first"] = transitions.ids.pdf[ids[used]], phones.num_frames
    np.minimum.at(arcs["first"], place, arc_posteriors.frames)
    np.maximum.at(arcs["last"], place, arc_posteriors.frames)
    return Numerator(arcs, alignment[~transitions.ids.is_self_loop[alignment]])


def chunk_posteriors(
    numerator: Numerator, times: np.ndarray, tolerance: float, scores: np.ndarray
) -> tuple[Posteriors, float] | None:
    """The posteriors of pdfs in a chunk and the log of its paths' total, or None if it has no path.

    Row t of `scores` is for the utterance's frame `times[t]`. A path may start and end anywhere, and may take an arc up
    to `tolerance` frames outside its times.
    """
    rows = numerator.arcs.view(np.int32).reshape(len(numerator.arcs), -1)
    if not (found := chunk_forward_backward(rows, times.astype(np.float64), tolerance, scores)):
        return None
    log_total, frames, pdfs, weights = found
    return Posteriors(len(times), frames, pdfs, weights), log_total
