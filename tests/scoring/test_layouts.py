"""Transcripts with ids first, last or not at all, and errors that are only spelling."""

import pytest

from pyasr.cli.scoring import compare_wer, compute_wer

KALDI = "u1 turn it off\nu2 stop\nu3 go on\n"


@pytest.fixture
def score(tmp_path, capsys):
    def score(*texts, options=(), fails=False):
        for index, text in enumerate(texts):
            (tmp_path / str(index)).write_text(text, "utf-8")
        tool = compute_wer if len(texts) == 2 else compare_wer
        with pytest.raises(SystemExit) as stop:
            tool.main([*options, *(str(tmp_path / str(index)) for index in range(len(texts)))])
        assert stop.value.code == fails
        return capsys.readouterr()

    return score


@pytest.mark.parametrize("references", [KALDI, ";; top\n<s> go on </s> (u3)\nturn it off (u1)\nstop(u2)\n"])
@pytest.mark.parametrize(
    "hypotheses",
    ["u1 turn on\nu2\nu3 go on", "turn on (u1)\n(u2)\ngo on (u3)", "turn on (u1 -7)\n (u2 0)\ngo on (u3 -9)"],
)
def test_ids_may_come_first_or_last(score, references, hypotheses):
    out, err = score(references, hypotheses)
    assert out.startswith("%WER 50.00 [ 3 / 6, 0 ins, 2 del, 1 sub ]") and not err


def test_a_remark_at_the_end_is_no_id(score):
    assert score("u1 stop (laughs)", "u1 stop").out.startswith("%WER 50.00 [ 1 / 2")


def test_lines_without_ids(score):
    references, hypotheses, options = "turn it off\nstop\ngo on\n", "turn on\n\ngo on\n", ["--has-ids=false"]
    assert score(references, hypotheses, options=options).out.startswith("%WER 50.00 [ 3 / 6")
    assert "B %WER 0.00 [ 0 / 6" in score(references, hypotheses, references, options=options).out
    assert "ends at line 1" in score(references, "turn on\n", options=options, fails=True).err
    assert score(references, "turn it off\n", options=[*options, "--mode=all"]).out.startswith("%WER 50.00")
    assert "--has-ids=false" in score(references, references).err
    assert "--has-ids=false" in score("go on\ngo up\n", references, fails=True).err


def test_errors_of_case_and_punctuation_are_pointed_out_and_can_be_ignored(score):
    written = "u1 Turn it off.\nu2 Stop! [cough]\nu3 go up\n"
    assert "80% of the errors" in score(written, KALDI).err
    out, err = score(written, KALDI, options=["--normalize"])
    assert out.startswith("%WER 16.67 [ 1 / 6") and not err
