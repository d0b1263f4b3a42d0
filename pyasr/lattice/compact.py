"""The compact lattice: a word on each arc, with two costs and the frames that the arc covers."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels.latticepaths import Paths, order_arcs

ARC = np.dtype(
    [
        ("source", "i4"),
        ("target", "i4"),
        ("word", "i4"),
        ("graph_cost", "f4"),
        ("acoustic_cost", "f4"),
        ("first", "i4"),
        ("length", "i4"),
    ]
)


@dataclass(frozen=True)
class Scales:
    """An arc costs `lm_scale * graph_cost + acoustic_scale * acoustic_cost`, and the penalty if it has a word."""

    acoustic_scale: float = 1.0
    lm_scale: float = 1.0
    word_ins_penalty: float = 0.0


@dataclass(frozen=True)
class Weights:
    """Acoustic costs are divided by `lm_weight`, and then each word costs `word_ins_penalty`."""

    lm_weight: float
    word_ins_penalty: float

    @property
    def scales(self) -> Scales:
        return Scales(1 / self.lm_weight, 1.0, self.word_ins_penalty)


@dataclass(frozen=True)
class Lattice:
    """An acyclic acceptor of words, in which every arc is on a path from `start` to `end`. Word 0 is none.

    `arcs` are grouped by source, and those into a state come before those out of it. An arc covers the frames
    `transition_ids[first : first + length]`, which need not be those of its word. Acoustic costs are unscaled.
    What Kaldi calls a state's final weight is an arc with no word to `end`, the highest state.
    """

    arcs: np.ndarray
    transition_ids: np.ndarray

    @property
    def start(self) -> int:
        return int(self.arcs["source"][0])

    @property
    def end(self) -> int:
        return int(self.arcs["target"][-1])

    @functools.cached_property
    def paths(self) -> Paths:
        """The lattice in the form that the kernels take. It is an InputError if the lattice has no arcs."""
        try:
            return Paths(self.arcs)
        except ValueError as error:
            raise InputError(str(error)) from None

    @functools.cached_property
    def _cost_parts(self) -> np.ndarray:
        return np.array([self.arcs["acoustic_cost"], self.arcs["graph_cost"], self.arcs["word"] > 0], np.float64)

    def costs(self, scales: Scales) -> np.ndarray:
        """One cost for each arc, which is what the searches of a lattice take."""
        return np.dot([scales.acoustic_scale, scales.lm_scale, scales.word_ins_penalty], self._cost_parts)

    def words(self, path: np.ndarray) -> np.ndarray:
        """The words along `path`, a list of indices of arcs."""
        words = self.arcs["word"][path]
        return words[words > 0]

    def alignment(self, path: np.ndarray) -> np.ndarray:
        """The transition ids along `path`."""
        return self.transition_ids[ranges(self.arcs["first"][path], self.arcs["length"][path])]

    def state_times(self) -> np.ndarray:
        """The number of frames before each state."""
        lengths = self.arcs["length"].astype(np.float64)
        times = self.paths.forward_backward(lengths, False)[0]
        if (times[self.arcs["source"]] + lengths != times[self.arcs["target"]]).any():
            raise InputError("the paths of the lattice differ in their number of frames")
        return times.astype(np.int64)

    def only(self, chosen: np.ndarray) -> "Lattice":
        """The lattice of the paths that use only the arcs with the indices `chosen`."""
        return make_lattice(self.arcs.take(chosen), self.transition_ids, self.start, self.end)

    def without(self, words: list[int]) -> "Lattice":
        """The same arcs, with no word on those that had one of `words`."""
        arcs = self.arcs.copy()
        arcs["word"][np.isin(arcs["word"], words)] = 0
        return replace(self, arcs=arcs)

    def without_alignments(self) -> "Lattice":
        """The same words and costs. Transition ids are most of a lattice's memory."""
        arcs = self.arcs.copy()
        arcs["first"] = arcs["length"] = 0
        return Lattice(arcs, np.zeros(0, np.int32))

    def with_word_penalty(self, penalty: float) -> "Lattice":
        """The lattice with `penalty` added to the graph cost of each word."""
        arcs = self.arcs.copy()
        arcs["graph_cost"][arcs["word"] > 0] += penalty
        return replace(self, arcs=arcs)


def make_lattice(arcs: np.ndarray, transition_ids: np.ndarray, start: int, end: int) -> Lattice:
    """A lattice from arcs in any order. States that no path uses are dropped; the others keep their order."""
    try:
        arcs = arcs.take(order_arcs(arcs["source"].copy(), arcs["target"].copy(), start, end))
    except ValueError as error:
        raise InputError(f"this is not a lattice: {error}") from None
    used = np.zeros(end + 1, bool)
    used[arcs["source"]] = used[end] = True
    if not used.all():
        numbers = np.cumsum(used) - 1
        arcs["source"], arcs["target"] = numbers[arcs["source"]], numbers[arcs["target"]]
    return Lattice(arcs, transition_ids)


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The integers of each range `[first, first + length)`, one range after another."""
    return np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
