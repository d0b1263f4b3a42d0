import itertools

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.graph.training import TrainingGraphs, align_equally
from pyasr.hmm.shapes import left_to_right
from pyasr.hmm.topology import TOPOLOGY, Topology
from pyasr.io.fst import fst_from_rows
from pyasr.io.objects import read_object, write_object
from pyasr.model.context import ContextHmms
from pyasr.train.initial import flat_start
from tests.toys import all_paths


@pytest.mark.parametrize(
    ("states", "skip", "entries"), [(1, 0, 1), (4, 0, 1), (4, 1, 1), (4, 0, 3), (4, 2, 2), (2, 9, 2)]
)
def test_a_graph_has_just_the_state_sequences_of_its_shape(tmp_path, states, skip, entries):
    hmm = left_to_right(states, skip, entries)
    assert [sum(p for _, p in state.transitions) for state in hmm[:-1]] == pytest.approx([1] * (len(hmm) - 1))
    write_object(tmp_path / "topo", TOPOLOGY, Topology((hmm,), {1: 0}), binary=False)
    model, tree = flat_start(read_object(tmp_path / "topo", TOPOLOGY), [[1]], np.zeros(1), np.ones(1))
    lexicon = fst_from_rows([(0, 0, 1, 1, 0.0)], {0: 0.0})
    graph = TrainingGraphs(ContextHmms(tree, model.transitions), lexicon).compile([1])
    classes = model.transitions.ids.pdf_class

    allowed = {
        path
        for path in itertools.product(range(states), repeat=5)
        if path[0] < entries and set(np.diff([*path, states])) <= set(range(skip + 2))
    }
    assert sorted(tuple(classes[list(ids)]) for ids, _, _ in all_paths(graph, 5)) == sorted(allowed)
    assert all(tuple(classes[align_equally(graph, 5, key)]) in allowed for key in "abcdef")


def test_more_entries_than_states_are_refused():
    with pytest.raises(InputError, match="entry states"):
        left_to_right(2, num_entries=3)
