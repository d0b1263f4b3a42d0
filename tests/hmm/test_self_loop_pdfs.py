"""Topologies whose states have one pdf for their first frame and another for their repeats."""

import itertools
import struct

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.graph.hclg import make_hclg
from pyasr.graph.training import TrainingGraphs
from pyasr.hmm.topology import TOPOLOGY
from pyasr.io.fst import fst_from_rows
from pyasr.io.objects import read_object, write_object
from pyasr.kernels.scores import MatrixScores
from pyasr.lattice.compact import Scales
from pyasr.lattice.determinize import determinize
from pyasr.model.alignment import phone_segments
from pyasr.model.context import ContextHmms
from pyasr.model.identity import check_alignment, check_graph
from pyasr.model.transitions import TRANSITIONS, make_transition_model
from pyasr.search.lattices import state_lattice
from pyasr.search.viterbi import Decoder, SearchOptions
from pyasr.tree.lookup import TreeLookup
from pyasr.tree.tree import PDF_CLASS, Split, Table, Tree
from tests.toys import all_paths, toy_lang

TEXT = """<Topology> <TopologyEntry> <ForPhones> 1 2 3 </ForPhones>
<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State>
<State> 1 </State> </TopologyEntry> </Topology>
"""
# The two classes ask different questions about the phone before, and no context gives pdf 2 with pdf 5.
SPEECH = Table(PDF_CLASS, (Split(0, frozenset([2]), 2, 3), Split(0, frozenset([1, 2]), 4, 5)))
TREE = Tree(2, 1, Table(1, (None, Table(PDF_CLASS, (0, 1)), SPEECH, Table(PDF_CLASS, (6, 7)))))


@pytest.fixture
def model(tmp_path):
    (tmp_path / "topo").write_text(TEXT)
    return make_transition_model(read_object(tmp_path / "topo", TOPOLOGY), TREE)


def test_the_tuples_are_those_of_every_context(model):
    lookup = TreeLookup(TREE)
    expected = {
        (phone, 0, *lookup.pdfs(np.array([[left, phone, 0], [left, phone, 1]])).tolist())
        for left, phone in itertools.product(range(4), range(1, 4))
    }
    assert list(map(tuple, model.tuples.tolist())) == sorted(expected)
    assert (model.num_pdfs, model.topology.num_pdf_classes(2), set(model.pdfs_of([3]))) == (8, 2, {6, 7})


def test_the_files_are_laid_out_as_kaldis(model, tmp_path):
    def integers(*values):
        return b"".join(struct.pack("<bi", 4, value) for value in values)

    for binary in (False, True):
        write_object(tmp_path / str(binary), TRANSITIONS, model, binary)
        again = read_object(tmp_path / str(binary), TRANSITIONS)
        assert (again.topology, again.tuples.tolist()) == (model.topology, model.tuples.tolist())
    assert f"{' '.join(TEXT.split())} <Tuples> 5 1 0 0 1 " in " ".join((tmp_path / "False").read_text().split())
    # The mark -1, one HMM of two states, and the first state's two classes and two transitions.
    assert integers(-1, 1, 2, 0, 1, 2) in (tmp_path / "True").read_bytes()
    assert integers(-1, -1, 0) + b"</Topology> <Tuples> " + integers(5, 1, 0, 0, 1) in (tmp_path / "True").read_bytes()


@pytest.mark.parametrize("classes", ["0", "0 <SelfLoopPdfClass> -1", "0 <SelfLoopPdfClass> 2"])
def test_impossible_classes_are_refused(tmp_path, classes):
    (tmp_path / "topo").write_text(TEXT.replace("0 <SelfLoopPdfClass> 1", classes))
    with pytest.raises(InputError, match=r"SelfLoopPdfClass|pdf class"):
        read_object(tmp_path / "topo", TOPOLOGY)


def test_a_phones_first_frame_has_the_forward_pdf(model):
    lang = toy_lang()
    graph = TrainingGraphs(ContextHmms(TREE, model), lang.lexicon_fst(False)).compile([lang.words.ids["a"]] * 2)
    paths = [np.array(labels) for labels, _, _ in all_paths(graph, 4)]
    assert {(3, 5, 2, 4), (0, 3, 4, 2)} < {tuple(model.ids.pdf[path]) for path in paths}
    for path in paths:
        segments = phone_segments(model, path)
        is_repeat = ~np.isin(np.arange(4), segments.starts)
        events = np.column_stack([segments.windows(2, 1).repeat(segments.lengths, axis=0), is_repeat])
        assert model.ids.pdf[path].tolist() == TreeLookup(TREE).pdfs(events).tolist()
        assert model.ids.pdf_class[path].tolist() == is_repeat.tolist()


def test_search_and_lattices_tell_one_long_phone_from_two_short_ones(model):
    lang = toy_lang()
    grammar = fst_from_rows([(0, 0, lang.words.ids[word], lang.words.ids[word], 1.0) for word in "ab"], {0: 0})
    disambiguation = [id for name, id in lang.phones.ids.items() if name[0] == "#"]
    graph = make_hclg(lang.lexicon_fst(True), grammar, disambiguation, ContextHmms(TREE, model), 1.0, 1.0)
    check_graph(graph, model)
    decoder = Decoder(graph, model)
    for pdfs, words in (([6, 7, 7], "b"), ([6, 7, 6], "bb"), ([0, 1, 3, 4, 2], "aa")):
        decoder.decode(MatrixScores(20 * np.eye(8, dtype=np.float32)[pdfs]), SearchOptions(1.0, 100), 30.0)
        lattice, _ = determinize(state_lattice(decoder), 1.0, 30.0)
        best = lattice.paths.best(lattice.costs(Scales()))
        assert "".join(lang.words.spell(lattice.words(best).tolist())) == words
        assert model.ids.pdf[lattice.alignment(best)].tolist() == pdfs
        check_alignment(lattice.alignment(best), model)
