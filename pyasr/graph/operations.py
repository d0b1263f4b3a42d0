"""The operations on transducers that graphs are built with. Their loops are in kernels/transducers.pyx.

OpenFst has them too, but takes several times as long, and as much again to move a small graph there and back.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyasr.io.fst import ARC, Fst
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


def _sorted_by(fst: Fst, label: str) -> Fst:
    order = np.argsort(fst.sources().astype(np.int64) << 32 | fst.arcs[label], kind="stable")
    return replace(fst, arcs=fst.arcs.take(order))


def _as_fst(start: int, finals: np.ndarray, offsets: np.ndarray, arcs: np.ndarray) -> Fst:
    return Fst(start, finals, offsets, arcs.view(ARC))
