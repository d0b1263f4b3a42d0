import math

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.graph.hclg import make_hclg
from pyasr.graph.training import TrainingGraphs, align_equally
from pyasr.hmm.shapes import left_to_right, silence
from pyasr.hmm.topology import NO_PDF, HmmState, Topology
from pyasr.io.fst import fst_from_rows
from pyasr.lang.dictionary import imply_dictionary
from pyasr.lang.directory import make_lang
from pyasr.lang.lexicon import Pronunciation
from pyasr.model.alignment import phone_segments
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import make_transition_model
from pyasr.tree.tree import PDF_CLASS, Split, Table, Tree
from tests.toys import all_paths

TWO_ENTRIES = (
    HmmState(NO_PDF, ((1, 0.7), (2, 0.3))),
    HmmState(0, ((1, 0.5), (2, 0.3), (3, 0.2))),
    HmmState(1, ((2, 0.6), (1, 0.1), (3, 0.3))),
    HmmState(NO_PDF),
)
SPELLINGS = {"a": "a", "ab": "ab", "b": "b", "be": "b", "hush": ["SIL"]}
LANG = make_lang(imply_dictionary([Pronunciation(w, tuple(p)) for w, p in SPELLINGS.items()], "a"), "a", False, 0.3)
# The first state depends on the phone before, and the second on the phone after.
TREE = Tree(3, 1, Table(PDF_CLASS, (Split(0, frozenset([2]), 0, 1), Split(2, frozenset([3]), 2, 3), 4)))


def context_hmms(hmm=TWO_ENTRIES):
    return ContextHmms(TREE, make_transition_model(Topology((hmm, silence(3)), {1: 1, 2: 0, 3: 0}), TREE))


def test_a_training_graph_is_a_distribution_over_paths():
    hmms = context_hmms()
    graph = TrainingGraphs(hmms, LANG.lexicon_fst(False), (), 1.0, 1.0).compile([LANG.words.ids["ab"]])
    steps = np.zeros((graph.num_states, graph.num_states))
    np.add.at(steps, (graph.sources(), graph.arcs["target"]), np.exp(-graph.arcs["weight"]))
    assert np.linalg.solve(np.eye(len(steps)) - steps, np.exp(-graph.finals))[graph.start] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("hmm", [left_to_right(2), TWO_ENTRIES])
def test_graphs_that_are_finished_together_are_those_made_one_by_one(hmm):
    graphs = TrainingGraphs(context_hmms(hmm), LANG.lexicon_fst(False), (), 1.0, 0.1)
    sentences = [[LANG.words.ids[word] for word in line.split()] for line in ("a b", "", "hush ab be", "a b")]
    together = graphs.finish([graphs.phones_in_context(words) for words in sentences])
    for found, expected in zip(together, map(graphs.compile, sentences), strict=True):
        assert all(map(np.array_equal, vars(found).values(), vars(expected).values()))


def test_every_path_has_the_trees_pdfs_across_word_boundaries():
    hmms = context_hmms(left_to_right(2))
    graph = TrainingGraphs(hmms, LANG.lexicon_fst(False)).compile([LANG.words.ids["a"], LANG.words.ids["b"]])
    ids, seen = hmms.transitions.ids, set()
    for labels, _, _ in all_paths(graph, 7):
        alignment = np.array(labels)
        segments = phone_segments(hmms.transitions, alignment)
        windows = segments.windows(3, 1).repeat(segments.lengths, axis=0)
        by_class = [np.where(windows[:, 0] == 2, 0, 1), np.where(windows[:, 2] == 3, 2, 3), 4]
        assert np.array_equal(ids.pdf[alignment], np.choose(ids.pdf_class[alignment], by_class))
        seen.add(" ".join(LANG.phones.spell(segments.phones)))
    assert seen == {"a b", "SIL a b", "a SIL b", "a b SIL"}


@pytest.mark.parametrize("hmm", [left_to_right(2), TWO_ENTRIES])
def test_hclg_has_the_paths_and_costs_of_the_unoptimised_graphs(hmm):
    hmms, ids = context_hmms(hmm), LANG.words.ids
    sentences = {("a", "b"): 1.0, ("ab",): 2.0, ("a", "be"): 0.5, ("hush",): 0.1}
    rows = [(0, 1, "a", 0.5), (1, 2, "b", 0.5), (1, 2, "be", 0), (0, 2, "ab", 2), (0, 2, "hush", 0.1)]
    grammar = fst_from_rows([(a, b, ids[word], ids[word], cost) for a, b, word, cost in rows], {2: 0})
    disambiguation = [id for name, id in LANG.phones.ids.items() if name[0] == "#"]
    graph = make_hclg(LANG.lexicon_fst(True), grammar, disambiguation, hmms, 1.0, 0.1)
    plain = TrainingGraphs(hmms, LANG.lexicon_fst(False), (), 1.0, 0.1)

    def best(paths):
        costs = {}
        for labels, words, cost in paths:
            costs[labels, words] = min(cost, costs.get((labels, words), math.inf))
        return costs

    expected = best(
        (labels, words, cost + sentence_cost)
        for sentence, sentence_cost in sentences.items()
        for labels, words, cost in all_paths(plain.compile([ids[word] for word in sentence]), 4)
    )
    assert best(all_paths(graph, 4)) == pytest.approx(expected, abs=0.01)


def test_equal_alignment_is_an_even_path_through_the_graph():
    hmms = context_hmms(left_to_right(2))
    lexicon = make_lang(imply_dictionary([Pronunciation("ab", ("a", "b"))], "ab"), "ab", False, 0).lexicon_fst(False)
    graph = TrainingGraphs(hmms, lexicon).compile([1])
    assert hmms.transitions.ids.hmm_state[align_equally(graph, 12, "key")].tolist() == [0, 0, 0, 1, 1, 1] * 2
    with pytest.raises(InputError, match="too few"):
        align_equally(graph, 3, "key")
