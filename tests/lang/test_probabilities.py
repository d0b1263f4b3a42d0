"""Pronunciation and silence probabilities, against counts done on paper."""

import dataclasses

import pytest

from pyasr.lang.dictionary import imply_dictionary, read_dictionary
from pyasr.lang.lexicon import Pronunciation
from pyasr.lang.probabilities import Spoken, with_probabilities
from tests.support import run_here


def test_the_papers_equations():
    lexicon = [Pronunciation("a", ("x",)), Pronunciation("a", ("y",)), Pronunciation("b", ("z",))]
    # With _ for a pause: "_ a b _" and "_ a a". Half of the six gaps are pauses.
    utterances = [Spoken([0, 2], [True, False, True]), Spoken([0, 0], [True, False, False])]
    result = with_probabilities(imply_dictionary(lexicon, "b"), utterances)
    after_start, after_a, after_b = 3 / 4, 1 / 5, 2 / 3
    before_a, before_end = 2 * after_start + after_a, after_a + after_b
    assert [dataclasses.astuple(entry)[2:] for entry in result.lexicon] == [
        pytest.approx((1, after_a, 4 / (before_a + 2), 3 / (3 - before_a + 2))),
        pytest.approx((1 / 4, 1 / 2, 1, 1)),
        pytest.approx((1, after_b, 2 / (after_a + 2), 3 / (1 - after_a + 2))),
    ]
    edges = (after_start, 3 / (before_end + 2), 3 / (2 - before_end + 2), 1 / 2)
    assert dataclasses.astuple(result.edge_silence) == pytest.approx(edges)


def test_the_tool_counts_the_pauses_in_kaldis_alignments(reference, tmp_path):
    lang, tri = reference / "lang", reference / "tri1"
    rows = [line.split()[1:] for line in (lang / "phones/align_lexicon.txt").read_text().splitlines()]
    lines = [" ".join([word, *(phone[:-2] for phone in phones)]) for word, *phones in rows if word != "<eps>"]
    (tmp_path / "lexicon.txt").write_text("\n".join(lines))
    arguments = [lang, tri / "final.mdl", reference / "test/text", tri / "ali.ark"]
    run_here("estimate-pron-probs", tmp_path / "lexicon.txt", *arguments, tmp_path / "dict")
    pauses = sum(line.split()[-1] == "SIL" for line in (tri / "phones.ctm").read_text().splitlines())
    gaps = len((reference / "test/text").read_text().split())  # The id stands for the gap before the first word.
    assert read_dictionary(tmp_path / "dict", "<UNK>").edge_silence.overall == pytest.approx(pauses / gaps, abs=1e-4)
