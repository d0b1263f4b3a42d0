"""The best path through a graph, for decoding and for alignment.

search/textbook.py has Viterbi and token passing in plain numpy, and kernels/viterbi.pyx has the version that runs here.
"""

import contextlib
import copy
import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import ARC, Fst, unpacked
from pyasr.io.mapped import check_mapping
from pyasr.io.packed_fst import PackedFst
from pyasr.kernels.packed import STATES_IN_BLOCK, Unpacker
from pyasr.kernels.scores import FrameScores
from pyasr.kernels.viterbi import Search, SearchGraph
from pyasr.model.transitions import TransitionModel
from pyasr.search.retry import UNLIMITED, with_retry

_STREAM_ROOM = 1 << 17  # A stream's search drops its dead tokens when it has this many tokens and links.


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


@dataclass(frozen=True)
class _Graph:
    """A graph as it is stored, what unpacks it if it is packed, and its form for the kernel."""

    fst: Fst | PackedFst
    unpacker: Unpacker | None
    indexed: SearchGraph

    @contextlib.contextmanager
    def checked(self) -> Iterator[None]:
        """Around a search. A packed graph is checked only as it is read, so damage shows afterwards."""
        if isinstance(self.fst, PackedFst):
            check_mapping(self.fst.data, self.fst.name)
        try:
            yield
        except ValueError as error:
            raise InputError(str(error)) from None
        if self.unpacker and self.unpacker.is_corrupt:
            raise InputError("the packed graph is corrupt; export the model again")

    def arcs(self, indices: np.ndarray) -> np.ndarray:
        return self.indexed.arcs(np.ascontiguousarray(indices)).ravel().view(ARC)


Links = tuple[np.ndarray, np.ndarray, np.ndarray]
"""What a search kept within its lattice beam: final costs, links between states, and the graph's arc for each link."""


class BeamSearch:
    """A search that takes an utterance's frames a few at a time. Its memory does not grow with the graph."""

    def __init__(self, graph: _Graph, search: Search) -> None:
        self._graph, self._search, self._acoustic_scale = graph, search, 1.0

    def begin(self, options: SearchOptions, lattice_beam: float = 0.0) -> None:
        """Start an utterance."""
        self._acoustic_scale = scale = options.acoustic_scale
        with self._graph.checked():
            self._search.begin(scale, options.beam, options.max_active, options.min_active, lattice_beam)

    def advance(self, scores: FrameScores) -> None:
        with self._graph.checked():
            self._search.advance(scores)

    def best_path(self, ended: bool = True) -> BestPath | None:
        """None if the graph has no path this long. Until the utterance has `ended`, a path may stop in any state."""
        with self._graph.checked():
            found = self._search.best_path(ended)
        if found is None:
            return None
        indices, cost, final_cost = found
        path = self._graph.arcs(indices)
        log_likelihood = (path["weight"].sum(dtype=np.float64) + final_cost - cost) / self._acoustic_scale
        words, ids = path["olabel"], path["ilabel"]
        return BestPath(words[words > 0], ids[ids > 0], cost, log_likelihood, self._search.reached_final)

    def links(self, ended: bool = True) -> Links:
        """For search.lattices."""
        finals, links = self._search.lattice(ended)
        return finals, links, self._graph.arcs(links["arc"])


class Decoder:
    """Searches one graph, an utterance at a time. Threads may share it, since each gets a search of its own."""

    def __init__(self, graph: Fst | PackedFst, transitions: TransitionModel, more_pdfs: Sequence[int] = ()) -> None:
        """`more_pdfs` are read by the labels that follow the last transition id."""
        searched = graph.unpacker() if isinstance(graph, PackedFst) else graph
        pdfs = np.append(transitions.ids.pdf, more_pdfs).astype(np.int32) if more_pdfs else transitions.ids.pdf
        try:
            indexed = SearchGraph(searched, pdfs)
        except ValueError as error:
            raise InputError(f"{error}; build it again for this model") from None
        self._graph = _Graph(graph, searched if isinstance(searched, Unpacker) else None, indexed)
        self._of_thread = threading.local()

    @property
    def graph(self) -> Fst:
        return unpacked(self._graph.fst)

    @property
    def start(self) -> int:
        """States are numbered as the search numbers them, which for a packed graph is not as they are stored."""
        return self._graph.indexed.start

    def arcs_of(self, state: int) -> np.ndarray:
        with self._graph.checked():
            return self._graph.arcs(self._graph.indexed.arcs_of(state))

    def with_side_graph(self, side: Fst, is_gate: np.ndarray, exits: Sequence[int]) -> Self:
        """A decoder of this graph, which is not copied, and `side` together. See kernels/search_graph.pxi."""
        both = copy.copy(self)
        both._graph = replace(self._graph, indexed=self._graph.indexed.with_side_graph(side, is_gate, exits))
        both._of_thread = threading.local()
        return both

    def unpack_ahead(self, share: float) -> None:
        """Unpack that much more of a packed graph. Left to the searches, its memory would go on growing for hours."""
        if unpacker := self._graph.unpacker:
            with self._graph.checked():
                unpacker.unpack_ahead(math.ceil(share * len(unpacker.finals) / STATES_IN_BLOCK))

    def new_search(self) -> BeamSearch:
        """A search for one stream. It spares memory at some cost in time, as there may be many streams."""
        return BeamSearch(self._graph, Search(self._graph.indexed, _STREAM_ROOM))

    def decode(self, scores: FrameScores, options: SearchOptions, lattice_beam: float = 0.0) -> BestPath | None:
        """The best path, or None if the graph has none as long as the utterance."""
        if not hasattr(self._of_thread, "search"):
            self._of_thread.search = BeamSearch(self._graph, Search(self._graph.indexed))
        search: BeamSearch = self._of_thread.search
        search.begin(options, lattice_beam)
        search.advance(scores)
        return search.best_path()

    def links(self, ended: bool = True) -> Links:
        """Those of this thread's last `decode`."""
        return self._of_thread.search.links(ended)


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
