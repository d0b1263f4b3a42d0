"""Random lattices, and every path of a lattice by brute force."""

import collections

import numpy as np

from pyasr.lattice.compact import ARC, make_lattice

Path = collections.namedtuple("Path", "arcs words alignment graph_cost acoustic_cost")


def lattice_of(rows, end):
    """From rows of (source, target, word, graph cost, acoustic cost, transition ids). State 0 is the start."""
    firsts = np.cumsum([0] + [len(row[5]) for row in rows])
    arcs = np.array([(*row[:5], first, len(row[5])) for row, first in zip(rows, firsts, strict=False)], ARC)
    return make_lattice(arcs, np.array([id for row in rows for id in row[5]], np.int32), 0, end)


def random_lattice(random, num_states=7, num_arcs=9, num_words=4):
    """A chain with shortcuts, in states that are not numbered in order. Some arcs have no word, or no frames."""
    names = [0, *(1 + random.permutation(num_states - 1)), num_states]
    times = np.cumsum(random.integers(0, 3, num_states + 1))
    pairs = [(state, state + 1) for state in range(num_states)] + [(random.integers(num_states - 1), num_states)]
    pairs += [sorted(random.choice(num_states, 2, replace=False)) for _ in range(num_arcs)]
    rows = [
        (
            names[source],
            names[target],
            random.integers(num_words + 1) * (target < num_states),
            random.uniform(-0.5, 2),
            random.uniform(0, 5),
            random.integers(1, 4, times[target] - times[source]),
        )
        for source, target in pairs
    ]
    return lattice_of(rows, num_states)


def every_path(lattice):
    leaving = collections.defaultdict(list)
    for index, row in enumerate(lattice.arcs.tolist()):
        leaving[row[0]].append((index, *row[1:]))

    def walk(state, path):
        if state == lattice.end:
            yield path
        for index, target, word, graph_cost, acoustic_cost, first, length in leaving[state]:
            ids = tuple(lattice.transition_ids[first : first + length].tolist())
            step = ((index,), (word,) * bool(word), ids, graph_cost, acoustic_cost)
            yield from walk(target, Path(*(a + b for a, b in zip(path, step, strict=True))))

    return list(walk(lattice.start, Path((), (), (), 0.0, 0.0)))


def cost(path, acoustic_scale=1.0):
    return path.graph_cost + acoustic_scale * path.acoustic_cost


def best_by_words(paths, acoustic_scale=1.0):
    """The cheapest path of each word sequence."""
    return {path.words: path for path in sorted(paths, key=lambda path: -cost(path, acoustic_scale))}


def probabilities(paths):
    weights = np.exp([-cost(path) for path in paths])
    return weights / weights.sum()
