"""Error counts and alignments."""

import random

import jiwer
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyasr.errors import InputError, InputWarning
from pyasr.scoring.display import alignment_lines
from pyasr.scoring.transcripts import pair_transcripts
from pyasr.scoring.wer import align, count_errors, wer
from tests.support import run

sentences = st.lists(st.sampled_from(["a", "b", "cc", "d"]), max_size=30)


@given(sentences.filter(bool), sentences)
def test_rates_equal_jiwers(reference, hypothesis):
    reference, hypothesis = " ".join(reference), " ".join(hypothesis)
    assert wer(reference, hypothesis) == pytest.approx(jiwer.wer(reference, hypothesis))
    assert wer(reference, hypothesis, characters=True) == pytest.approx(jiwer.cer(reference, hypothesis))


@given(sentences, sentences)
def test_alignment_spells_both_sides_and_holds_the_counted_errors(reference, hypothesis):
    pairs, errors = align(reference, hypothesis), count_errors(reference, hypothesis)
    assert [said for said, _ in pairs if said] == reference
    assert [heard for _, heard in pairs if heard] == hypothesis
    assert sum(said != heard for said, heard in pairs) == errors.total
    assert len(pairs) == len(reference) + errors.insertions == len(hypothesis) + errors.deletions


def test_ties_go_to_the_most_correct_words():
    assert align([0, 1], [1, 2]) == [(0, None), (1, 1), (None, 2)]
    assert count_errors(np.array([0, 1]), [1, 2]).line() == "%WER 100.00 [ 2 / 2, 1 ins, 1 del, 0 sub ]"


def test_a_long_utterance():
    rng = random.Random(0)
    reference = [str(rng.randrange(500)) for _ in range(7000)]
    hypothesis = [word if rng.random() < 0.8 else "x" for word in reference if rng.random() < 0.95]
    expected = round(7000 * jiwer.wer(" ".join(reference), " ".join(hypothesis)))
    assert sum(said != heard for said, heard in align(reference, hypothesis)) == expected
    with pytest.raises(InputError, match="too long"):
        count_errors("a" * 200_000, "b" * 200_000)


def test_wer_takes_lists_and_dicts():
    assert wer(["a b", "c d"], ["a b", "c"]) == wer({"x": "a b", "y": "c d"}, {"y": "c", "x": "a b"}) == 0.25
    for references, hypotheses in [(["a"], []), ({"x": "a"}, {}), ({"x": "a"}, ["a"]), ("", "a")]:
        with pytest.raises(InputError):
            wer(references, hypotheses)


def test_modes():
    references, hypotheses = {"x": ["a"], "y": ["b"]}, {"x": ["a"]}
    assert pair_transcripts(references, hypotheses, "present") == {"x": (["a"], ["a"])}
    assert pair_transcripts(references, hypotheses, "all")["y"] == (["b"], ())
    with pytest.raises(InputError, match="no hypothesis for y"):
        pair_transcripts(references, hypotheses)
    with pytest.raises(InputError, match="no utterance id is in both"):
        pair_transcripts(references, {"z": []}, "all")
    with pytest.warns(InputWarning, match="no word in common"):
        pair_transcripts(references, {"x": ["A"], "y": []})


def test_columns_line_up_under_wide_characters():
    lines = alignment_lines([("你好", "hi"), (None, "um"), ("a", "a"), ("b", None)])
    assert list(lines) == ["REF: 你好 ** a b", "HYP: hi   um a *", "     S    I    D"]


@pytest.mark.parametrize("stage", ["mono", "tri1", "sat"])
def test_tool_prints_kaldis_lines(reference, stage):
    done = run(
        "compute-wer", "--text", "--mode=present", "ark:test/text", f"ark,p:cat {stage}/hyp.txt |", cwd=reference
    )
    assert done.stdout == (reference / stage / "wer.txt").read_text()
