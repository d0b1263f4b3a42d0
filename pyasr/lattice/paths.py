"""Paths through a lattice: the best few, those within a beam, and the closest to a transcript.

A path is an array of indices of arcs, and `costs` are those of `Lattice.costs`.
"""

import contextlib
import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels import latticeedits
from pyasr.lattice.compact import Lattice

_ROUNDING = 1e-9


def ranked_paths(lattice: Lattice, costs: np.ndarray) -> Iterator[np.ndarray]:
    """Every path, cheapest first. Each follows an earlier path, leaves it by one arc, and then takes the best arcs."""
    sources, targets, end = lattice.arcs["source"], lattice.arcs["target"].tolist(), lattice.end
    backward = lattice.paths.forward_backward(costs, False)[1]
    losses = costs + backward[targets] - backward[sources]
    leaving: dict[int, list[int]] = {}
    for arc in np.argsort(losses, kind="stable").tolist():
        leaving.setdefault(int(sources[arc]), []).append(arc)
    # An entry is its loss, a number that breaks ties, an earlier path, how much of that to keep, and the next arc.
    agenda: list[tuple[float, int, list[int], int, list[int]]] = [(0.0, 0, [], 0, [])]
    count = 0
    while agenda:
        loss, _, earlier, kept, turn = heapq.heappop(agenda)
        path = earlier[:kept] + turn
        state = targets[path[-1]] if path else lattice.start
        while state != end:
            best, *others = leaving[state]
            for arc in others:
                count += 1
                heapq.heappush(agenda, (loss + losses[arc], count, path, len(path), [arc]))
            path.append(best)
            state = targets[best]
        yield np.array(path)


def best_path_through(lattice: Lattice, costs: np.ndarray, arc: int) -> np.ndarray:
    """The best path that takes `arc`, found by making that arc so cheap that no path without it can win."""
    biased = costs.copy()
    biased[arc] -= 1 + 2 * np.abs(costs).sum()
    return lattice.paths.best(biased)


def prune(lattice: Lattice, costs: np.ndarray, beam: float) -> Lattice:
    """Keep the arcs of the paths that cost at most `beam` more than the best."""
    forward, backward = lattice.paths.forward_backward(costs, False)
    through = forward[lattice.arcs["source"]] + costs + backward[lattice.arcs["target"]]
    least = through.min()
    return lattice.only(np.flatnonzero(through <= least + beam + _ROUNDING * (1 + np.abs(forward).max())))


def oracle_path(lattice: Lattice, reference: Sequence[int]) -> np.ndarray:
    """A path with the fewest word errors against `reference`."""
    with edit_table(lattice):
        return latticeedits.closest_path(lattice.paths, reference)


@contextlib.contextmanager
def edit_table(lattice: Lattice) -> Iterator[None]:
    """Turn the OverflowError of a kernel whose table of states by words would be too large into an InputError."""
    try:
        yield
    except OverflowError:
        raise InputError(
            f"a lattice of {lattice.end} states is too large to compare with so many words; "
            "prune it, or cut the recording into shorter utterances"
        ) from None
