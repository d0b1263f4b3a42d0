"""Combining the lattices of several systems."""

import numpy as np
import pytest

from pyasr.io.tables import TableWriter
from pyasr.lattice.combine import union
from pyasr.lattice.compact import ARC, Scales, make_lattice
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.mbr import consensus
from tests.support import run_here


def choice(probabilities, offset):
    """One word out of several, whose acoustic costs at the scale 0.1 give these probabilities."""
    arcs = [(0, 1, word, 0, offset - 10 * np.log(share), 0, 0) for word, share in probabilities.items()]
    return make_lattice(np.array([*arcs, (1, 2, 0, 0, 0, 0, 0)], ARC), np.zeros(0, np.int32), 0, 2)


def test_posteriors_are_averaged_whatever_the_systems_likelihoods():
    both = union([choice({1: 0.6, 2: 0.4}, 0), choice({3: 0.55, 2: 0.45}, 900)], [Scales(0.1)] * 2, [2, 3])
    found = consensus(both, both.costs(Scales()))
    assert found.words.tolist() == [2]
    assert found.confidences == pytest.approx([0.4 * 0.4 + 0.6 * 0.45], abs=1e-4)


def test_the_tool_matches_words_by_their_spelling(tmp_path):
    for name, words in (("first", "x 1\nboth 2"), ("second", "both 1\ny 2")):
        with TableWriter(tmp_path / name / "decode/lat.1.gz", LATTICE) as table:
            table.write("u", choice({1: 0.6, 2: 0.4} if name == "first" else {1: 0.4, 2: 0.6}, 0))
        (tmp_path / name / "decode/weights").write_text("lm_weight 10\nword_ins_penalty 0\n")
        (tmp_path / name / "graph").mkdir()
        (tmp_path / name / "graph/words.txt").write_text(f"<eps> 0\n{words}\n")
    assert run_here("combine-systems", tmp_path / "first/decode", tmp_path / "second/decode", "-").stdout == "u both\n"
