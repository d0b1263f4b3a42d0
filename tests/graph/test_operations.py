import collections
import math

import kaldifst
import numpy as np
import pytest

from pyasr.graph.openfst import to_openfst
from pyasr.graph.operations import Composer, determinize, minimize, with_context
from pyasr.io.fst import fst_from_rows

SEEDS = pytest.mark.parametrize("seed", range(20))


def random_graph(random, outputs=range(3), size=6):
    """Acyclic, with epsilons on both sides, and with states that lead nowhere."""
    pairs = [sorted(random.choice(size, 2, replace=False)) for _ in range(3 * size)]
    rows = [(a, b, random.integers(3), random.choice(outputs), random.random()) for a, b in pairs]
    return fst_from_rows(rows, {size - 2: 0.5, size - 3: 0.25})


def paths(graph):
    """The inputs, outputs and cost of each complete path, without its epsilons."""
    stack = [(graph.start, (), (), 0.0)] * (graph.start >= 0)
    while stack:
        state, inputs, outputs, cost = stack.pop()
        if graph.finals[state] < np.inf:
            yield tuple(filter(None, inputs)), tuple(filter(None, outputs)), cost + float(graph.finals[state])
        for ilabel, olabel, weight, target in graph.arcs[graph.offsets[state] : graph.offsets[state + 1]].tolist():
            stack.append((target, (*inputs, ilabel), (*outputs, olabel), cost + weight))


def probabilities(found):
    totals = collections.Counter()
    for inputs, outputs, cost in found:
        totals[inputs, outputs] += math.exp(-cost)
    return dict(totals)


@SEEDS
def test_composition_has_each_pair_of_matching_paths_once(seed):
    random = np.random.default_rng(seed)
    left, right = random_graph(random), random_graph(random)
    expected = [(a, c, x + y) for a, b, x in paths(left) for other, c, y in paths(right) if b == other]
    assert probabilities(paths(Composer(left).compose(right))) == pytest.approx(probabilities(expected), rel=1e-5)


def test_composition_with_no_complete_path_is_empty():
    left, right = (fst_from_rows([(0, 1, label, label, 0)], {1: 0}) for label in (1, 2))
    assert Composer(left).compose(right).start == -1


@SEEDS
def test_determinization_sums_the_paths_of_an_input(seed):
    graph = random_graph(np.random.default_rng(seed), outputs=[0])
    result = determinize(graph, 1000)
    assert probabilities(paths(result)) == pytest.approx(probabilities(paths(graph)), rel=5e-3)
    assert len(set(zip(result.sources(), result.arcs["ilabel"], strict=True))) == len(result.arcs)


def test_determinization_delays_outputs_until_the_input_tells_them_apart_or_ends():
    rows = [(0, 1, 1, 7, 1.0), (1, 2, 2, 8, 0.0), (0, 3, 1, 9, 2.0), (3, 4, 2, 6, 0.0), (4, 5, 3, 5, 0.0)]
    graph = fst_from_rows(rows, {2: 0.5, 5: 0})
    assert probabilities(paths(determinize(graph, 100))) == pytest.approx(probabilities(paths(graph)), rel=1e-5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 1, 1, 1, 0), (0, 1, 1, 2, 0)], "two outputs"),
        ([(0, 1, 1, 1, 0), (0, 2, 1, 2, 0)], "two outputs"),
        ([(0, 3, 1, 1, 0), (0, 4, 1, 2, 0), (3, 3, 1, 1, 0), (4, 4, 1, 2, 0)], "two outputs"),
        ([(0, 1, 1, 0, 0), (0, 2, 1, 0, 0), (1, 1, 1, 0, 1), (2, 2, 1, 0, 2)], "limit of 500 states"),
    ],
)
def test_what_cannot_be_determinized_is_refused(rows, message):
    with pytest.raises(ValueError, match=message):
        determinize(fst_from_rows(rows, {1: 0, 2: 0}), 500)


@pytest.mark.parametrize(("width", "central"), [(1, 0), (2, 0), (2, 1), (3, 1), (4, 1)])
def test_each_phone_becomes_its_window(width, central):
    graph = random_graph(np.random.default_rng(width))
    graph.arcs["ilabel"][::4] = 9
    result, windows = with_context(graph, [9], width, central)

    def expected(inputs):
        phones = [phone for phone in inputs if phone != 9]
        padded = [0] * central + phones + [0] * width
        return tuple(tuple(padded[first : first + width]) for first in range(len(phones))), inputs.count(9)

    def found(labels):
        rows = (tuple(windows[label].tolist()) for label in labels if label > 0)
        return tuple(row for row in rows if row[central]), labels.count(-9)

    assert probabilities((found(a), b, cost) for a, b, cost in paths(result)) == pytest.approx(
        probabilities((expected(a), b, cost) for a, b, cost in paths(graph)), rel=1e-5
    )


@SEEDS
def test_minimization_keeps_every_path_and_is_as_small_as_openfsts(seed):
    random, size = np.random.default_rng(seed), 31
    names = [0, *random.permutation(range(1, size))]
    rows = [(names[(n - 1) // 2], names[n], 1 + n % 2, 0, float(random.random() < 0.1)) for n in range(1, size)]
    graph = fst_from_rows(rows, dict.fromkeys(names[size // 2 :], 0.5))
    smaller, expected = minimize(graph), to_openfst(graph)
    kaldifst.minimize_encoded(expected)
    assert smaller.num_states == expected.num_states < size // 2
    assert sorted(paths(smaller)) == sorted(paths(graph))
