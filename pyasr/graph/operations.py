"""The operations on transducers that graphs are built with. Their loops are in kernels/transducers.pyx.

OpenFst has them too, but takes several times as long, and as much again to move a small graph there and back.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyasr.io.fst import ARC, Fst, make_fst
from pyasr.kernels import transducers
from pyasr.kernels.transducers import Graph


class Composer:
    """Composes one transducer with others. It is sorted once, as a lexicon meets thousands of transcripts."""

    def __init__(self, left: Fst) -> None:
        self._left = Graph(_sorted_by(left, "olabel"))

    def compose(self, right: Fst) -> Fst:
        """From the inputs of the left to the outputs of `right`. Its start is -1 if it has no path."""
        composed = _as_fst(*transducers.compose(self._left, Graph(_sorted_by(right, "ilabel"))))
        return _as_fst(*transducers.trim(Graph(composed)))


def with_context(
    fst: Fst, disambiguation: Sequence[int], context_width: int, central_position: int
) -> tuple[Fst, np.ndarray]:
    """Compose C with a graph that reads phones. Input label i of the result stands for row i of the returned windows.

    A window has the phone 0 beyond the ends of the utterance. One with 0 in its centre is an epsilon, and window 0 is
    such. The disambiguation symbol N becomes the label -N.
    """
    arrays, windows = transducers.with_context(Graph(fst), disambiguation, context_width, central_position)
    return _as_fst(*arrays), np.array(windows, np.int32).reshape(-1, context_width)


def determinize(fst: Fst, max_states: int) -> Fst:
    """An equivalent in which no two arcs of a state read the same label. Epsilon counts as a label like any other.

    Paths with the same input add their probabilities, which keeps a stochastic graph so. It is a ValueError if they
    differ in their output, or if the result needs more than `max_states`.
    """
    return _as_fst(*transducers.determinize(Graph(fst), max_states))


def minimize(fst: Fst) -> Fst:
    """Merge states that have the same final cost and the same arcs, until no two have. Weights are not pushed.

    The result is minimal unless two cycles are copies of each other. Finding those too takes ten times as long.
    """
    return _as_fst(*transducers.merge_states(Graph(fst)))


def side_by_side(graphs: Sequence[Fst]) -> tuple[Fst, np.ndarray]:
    """One graph that has the states of each of `graphs` in turn, and where their starts are. It has none itself."""
    first_states = np.cumsum([0, *(graph.num_states for graph in graphs[:-1])], dtype=np.int32)
    arcs = np.concatenate([graph.arcs.view(np.int32) for graph in graphs]).view(ARC)
    arcs["target"] += np.repeat(first_states, [len(graph.arcs) for graph in graphs])
    degrees = np.concatenate([[0], *(np.diff(graph.offsets) for graph in graphs)])
    joined = Fst(-1, np.concatenate([graph.finals for graph in graphs]), np.cumsum(degrees), arcs)
    return joined, first_states + [graph.start for graph in graphs]


def taken_apart(joined: Fst, graphs: Sequence[Fst]) -> list[Fst]:
    """Undo `side_by_side(graphs)`, after states were added at the end. Each goes with the graph that reaches it."""
    owners, sources = np.full(joined.num_states, -1), joined.sources()
    known = np.repeat(np.arange(len(graphs)), [graph.num_states for graph in graphs])
    owners[: len(known)], targets = known, joined.arcs["target"]
    while (found := (owners[targets] < 0) & (owners[sources] >= 0)).any():
        owners[targets[found]] = owners[sources[found]]
    order = np.argsort(owners, kind="stable")
    places, firsts = np.argsort(order, kind="stable"), np.searchsorted(owners[order], np.arange(len(graphs) + 1))
    arcs = joined.arcs.copy()
    arcs["target"] = places[targets] - firsts[owners[targets]]
    whole = make_fst(-1, joined.finals[order], places[sources], arcs)
    parts = []
    for graph, first, end in zip(graphs, firsts[:-1], firsts[1:], strict=True):
        offsets = whole.offsets[first : end + 1]
        parts.append(
            Fst(graph.start, whole.finals[first:end], offsets - offsets[0], whole.arcs[offsets[0] : offsets[-1]])
        )
    return parts


def _sorted_by(fst: Fst, label: str) -> Fst:
    order = np.argsort(fst.sources().astype(np.int64) << 32 | fst.arcs[label], kind="stable")
    return replace(fst, arcs=fst.arcs.take(order))


def _as_fst(start: int, finals: np.ndarray, offsets: np.ndarray, arcs: np.ndarray) -> Fst:
    return Fst(start, finals, offsets, arcs.view(ARC))
