"""A corpus is scored against as it is, and the confusions are counted."""

import csv
import re

import pytest

from pyasr.corpus.annotation.marks import MARKS, mark_of
from pyasr.errors import InputWarning
from pyasr.report.confusions import confusion_matrix
from pyasr.scoring.wer import align
from tests.corpus.annotation.files import save_eaf, save_textgrid
from tests.data.helpers import record, write
from tests.support import call

TURNS = {"Ann": [(0.1, 1.0, "one two"), (2.2, 2.9, "five [cough]")], "Bo": [(1.2, 2.0, "three four")]}
SRT = "1\n00:00:00,100 --> 00:00:02,000\none two three\n\n2\n00:00:02,100 --> 00:00:02,900\nfour five\n"
FORMS = {
    "a.txt": lambda path: write(path, "One two.\nThree four, five!\n"),
    "a.TextGrid": lambda path: save_textgrid(path, TURNS, 3),
    "a.eaf": lambda path: save_eaf(path, TURNS),
    "a.srt": lambda path: write(path, SRT),
    "list.tsv": lambda path: write(path, "id\tsentence\na\tone two three four five\n"),
    "list.csv": lambda path: write(path, "file,start,end,text\na.wav,0,2,one two three\na.wav,2,3,four five\n"),
    "list.txt": lambda path: write(path, "a.wav|one two three four five\n"),
}


def errors(capsys, *arguments):
    assert not call("compute-wer", *arguments)
    return re.search(r"\[ (.*?) \]", capsys.readouterr().out)[1]


@pytest.mark.parametrize("name", FORMS)
def test_any_form_of_a_corpus_is_the_same_reference(name, tmp_path, capsys):
    record(tmp_path / "corpus/a.wav", 3)
    FORMS[name](tmp_path / "corpus" / name)
    heard = write(tmp_path / "heard.txt", "a one two tree four\n")
    for source in {"a.txt": ["", "a.wav"], "list.txt": [name]}.get(name, ["", name]):
        assert errors(capsys, tmp_path / "corpus" / source, heard) == "2 / 5, 0 ins, 1 del, 1 sub"


def test_timed_transcripts_are_also_scored_by_utterance_and_by_tier(tmp_path, capsys):
    record(tmp_path / "corpus/a.wav", 3)
    save_textgrid(tmp_path / "corpus/a.TextGrid", TURNS, 3)
    heard = write(tmp_path / "heard.txt", "Ann-a-00000100 one two\nAnn-a-00002200 five\nBo-a-00001200 three\n")
    assert errors(capsys, tmp_path / "corpus", heard) == "1 / 5, 0 ins, 1 del, 0 sub"
    assert errors(capsys, "--tier=Bo", tmp_path / "corpus", write(heard, "a four\n")) == "1 / 2, 0 ins, 1 del, 0 sub"


def test_a_recognisers_draft_is_no_reference(tmp_path, capsys):
    for name in "ab":
        record(tmp_path / f"corpus/{name}.wav", 3)
    write(tmp_path / "corpus/a.txt", "one two")
    write(tmp_path / "corpus/b.tsv", f"start\tend\ttext\t{MARKS}\n0\t1\tsix\t\n1\t2\tseven\t{mark_of('seven')}\n")
    heard = write(tmp_path / "heard.txt", "a one\nb six seven\n")
    assert errors(capsys, tmp_path / "corpus", heard) == "1 / 2, 0 ins, 1 del, 0 sub"


def test_lines_of_ids_and_words_need_no_audio_whatever_their_file_is_called(tmp_path, capsys):
    for key, name in (("a_1", "ref.tsv"), ("a1.wav", "ref.txt")):
        said, heard = write(tmp_path / name, f"{key}\tone two\n"), write(tmp_path / "heard.txt", f"{key} one\n")
        assert errors(capsys, said, heard) == "1 / 2, 0 ins, 1 del, 0 sub"


def test_the_confusion_matrix_counts_each_pair_with_the_phones_in_their_classes(tmp_path):
    said = write(tmp_path / "said", "u1 s a m a\nu2 z i ŋ\nu3 a tʃ\n")
    heard = write(tmp_path / "heard", "u1 z a m\nu2 z i m\nu3 = a tʃ\n")
    assert not call("compute-wer", f"--confusion-matrix={tmp_path}/m.tsv", said, heard)
    with open(tmp_path / "m.tsv", newline="", encoding="utf-8") as file:
        (_, *columns), *rows = csv.reader(file, delimiter="\t")
    assert columns == ["a", "i", "m", "ŋ", "tʃ", "s", "z", "'=", "<del>"]
    counts = {f"{row[0]} {one}": int(cell) for row in rows for one, cell in zip(columns, row[1:], strict=True)}
    once = ["i i", "m m", "z z", "tʃ tʃ", "s z", "ŋ m", "a <del>", "<ins> '="]
    assert {pair: count for pair, count in counts.items() if count} == {"a a": 2, **dict.fromkeys(once, 1)}

    assert not call("compute-wer", f"--confusion-matrix={tmp_path}/m.svg", said, heard)
    assert all(f">{label}</text>" in (tmp_path / "m.svg").read_text("utf-8") for label in ("ŋ", "nasals", "deleted"))
    assert call("compute-wer", f"--confusion-matrix={heard}", said, heard) == 1 and heard.read_text().startswith("u1")


def test_a_large_matrix_keeps_the_words_that_are_confused():
    with pytest.warns(InputWarning, match="the 2 of 4 tokens"):
        matrix = confusion_matrix([align(["good", "fine", "cat", "fine"], ["good", "fine", "hat", "fine"])], most=2)
    assert (matrix.tokens, matrix.classes) == (["cat", "hat", "<other>"], [])
    assert matrix.counts.tolist() == [[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 3, 0], [0, 0, 0, 0]]
