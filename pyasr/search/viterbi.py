"""The best path through a graph, for decoding and for alignment.

search/textbook.py has Viterbi and token passing in plain numpy, and kernels/viterbi.pyx has the version that runs here.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import ARC, Fst, unpacked
from pyasr.io.mapped import check_mapping
from pyasr.io.packed_fst import PackedFst
from pyasr.kernels.packed import Unpacker
from pyasr.kernels.scores import FrameScores
from pyasr.kernels.viterbi import Search
from pyasr.model.transitions import TransitionModel
from pyasr.search.retry import UNLIMITED, with_retry


@dataclass(frozen=True)
class SearchOptions:
    """Each frame keeps the states within `beam` of its best, but from `min_active` to `max_active` of them."""

    acoustic_scale: float = 0.1
    beam: float = 16.0
    max_active: int = UNLIMITED
    min_active: int = 20


@dataclass(frozen=True)
class BestPath:
    """`cost` is the graph cost plus the scaled acoustic cost. A path that is not `complete` ends in no final state."""

    words: np.ndarray
    alignment: np.ndarray
    cost: float
    log_likelihood: float
    complete: bool


class Decoder:
    """Searches one graph, an utterance at a time. Threads may share it, since each gets a search of its own."""

    def __init__(self, graph: Fst | PackedFst, transitions: TransitionModel, more_pdfs: Sequence[int] = ()) -> None:
        """`more_pdfs` are read by the labels that follow the last transition id."""
        self._graph, self._of_thread = graph, threading.local()
        self._searched = graph.unpacker() if isinstance(graph, PackedFst) else graph
        self.arcs = self._searched.arcs.view(ARC)
        """What the indices of `links` refer to."""
        self._pdfs = np.append(transitions.ids.pdf, more_pdfs).astype(np.int32) if more_pdfs else transitions.ids.pdf
        self._of_thread.search = self._new_search()

    @property
    def graph(self) -> Fst:
        return unpacked(self._graph)

    @property
    def _search(self) -> Search:
        if not hasattr(self._of_thread, "search"):
            self._of_thread.search = self._new_search()
        return self._of_thread.search

    def _new_search(self) -> Search:
        try:
            return Search(self._searched, self._pdfs)
        except ValueError as error:
            raise InputError(f"{error}; build it again for this model") from None

    def decode(self, scores: FrameScores, options: SearchOptions, lattice_beam: float = 0.0) -> BestPath | None:
        """The best path, or None if the graph has none as long as the utterance."""
        if isinstance(self._graph, PackedFst):
            check_mapping(self._graph.data, self._graph.name)
        try:
            found = self._search.run(
                scores, options.acoustic_scale, options.beam, options.max_active, options.min_active, lattice_beam
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        if isinstance(self._searched, Unpacker) and self._searched.is_corrupt:
            raise InputError("the packed graph is corrupt; export the model again")
        if found is None:
            return None
        path, cost = self.arcs.take(found[0]), found[1]
        complete = self._search.reached_final
        end = path["target"][-1] if len(path) else self._searched.start
        graph_cost = path["weight"].sum(dtype=np.float64) + (self._searched.finals[end] if complete else 0)
        words, ids = path["olabel"], path["ilabel"]
        return BestPath(words[words > 0], ids[ids > 0], cost, (graph_cost - cost) / options.acoustic_scale, complete)

    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """What this thread's last search kept within its lattice beam, for search.lattices."""
        return self._search.lattice()


def with_costs(graph: Fst, transition_costs: np.ndarray | None = None, word_penalty: float = 0.0) -> Fst:
    """`graph` with a cost added for each transition id, and for each word."""
    if transition_costs is None and not word_penalty:
        return graph
    arcs = graph.arcs.view(np.int32).copy().view(graph.arcs.dtype)
    if transition_costs is not None:
        # An id that the model lacks is refused by the Decoder.
        arcs["weight"] += transition_costs.take(arcs["ilabel"], mode="clip")
    if word_penalty:
        arcs["weight"][arcs["olabel"] > 0] += word_penalty
    return replace(graph, arcs=arcs)


def align(decoder: Decoder, scores: FrameScores, options: SearchOptions, retry_beam: float) -> BestPath:
    """The best complete path. If the beam loses them all, the search is tried once more with `retry_beam`."""

    def search(beam: float, max_active: int) -> BestPath | None:
        path = decoder.decode(scores, replace(options, beam=beam, max_active=min(max_active, options.max_active)))
        return path if path and path.complete else None

    return with_retry(search, options.beam, retry_beam, scores.num_frames)
