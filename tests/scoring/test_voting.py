"""Voting among CTMs."""

import pytest

from pyasr.errors import InputError
from pyasr.scoring.ctm import CtmWord, read_ctm
from pyasr.scoring.voting import vote
from tests.support import refusal_here, run_here


def timed(sentence, shift=0.0, confidence=1.0):
    """A word each second; - is a second with none."""
    return [
        CtmWord(n + shift, n + shift + 1, word, confidence) for n, word in enumerate(sentence.split()) if word != "-"
    ]


@pytest.mark.parametrize("shift", [0, 0.1])
def test_a_majority_mends_each_kind_of_error(shift):
    systems = [timed("a x c d - e"), timed("a b c - - e", shift), timed("a b c d y e", 2 * shift)]
    assert vote(systems, [1, 1, 1], 0.7) == list("abcde")


def test_weights_and_confidences_decide_between_two():
    assert vote([timed("a"), timed("b")], [1, 2], 0.7) == ["b"]
    assert vote([timed("a", confidence=0.3), timed("b")], [2, 1], 0.7) == ["b"]
    assert vote([[], timed("b", confidence=0.6)], [1, 1], 0.7) == []


def test_the_same_word_at_different_times_is_no_agreement():
    assert vote([timed("a - -"), timed("- - a"), []], [1, 1, 1], 0.7) == []


@pytest.mark.parametrize("line", ["u 1 0 1", "u 1 0 -1 a", "u 1 nan 1 a", "u 1 0 1 a 7", "u 2 0 1 a"])
def test_bad_lines_are_named(tmp_path, line):
    (tmp_path / "a.ctm").write_text(f"u 1 0 1 a\n{line}\n")
    with pytest.raises(InputError, match="line 2"):
        read_ctm(tmp_path / "a.ctm")


def test_the_tool(tmp_path):
    first, second = tmp_path / "1.ctm", tmp_path / "2.ctm"
    first.write_text(";; a comment\nu 1 1 1 b 0.4\nu 1 0 1 a\nv 1 0 1 c 0.1\n")
    second.write_text("u A 0 1 a\nu A 1 1 é\n", "utf-16")
    assert run_here("combine-systems", first, second, "-").stdout == "u a é\nv\n"
    assert "text file to write" in refusal_here("combine-systems", first, first, second)
