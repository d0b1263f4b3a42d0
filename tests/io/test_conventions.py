"""What users of Kaldi's programs, and of any Unix command, expect of a tool."""

import os
import subprocess
from pathlib import Path

import kaldiio
import numpy as np
import pytest

from pyasr import InputError, InputWarning, read_table, write_table
from pyasr.cli.notes import Notes
from pyasr.io.arrays import DOUBLE_MATRIX, MATRIX
from pyasr.io.objects import write_object
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import TableLookup
from pyasr.io.tsv import tsv_line
from tests.support import ROOT, call

TABLE = {key: np.full((2, 3), number, np.float32) for number, key in enumerate("abc")}


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{ROOT}/bin:{os.environ['PATH']}")


@pytest.mark.parametrize(
    ("command", "output"),
    [
        ('feat-to-dim "ark:copy-feats ark:big.ark ark:- |" -', "13\n"),
        ("copy-feats ark:big.ark ark,t:- | head -c 1; echo ${PIPESTATUS[0]}", "0141\n"),
        ("{ sleep 0.1; feat-to-dim ark:big.ark -; } | true", ""),
        ("feat-to-dim ark:big.ark - >&- <&-", ""),
    ],
)
def test_a_closed_pipe_or_stream_is_quiet(command, output):
    write_table("big.ark", {str(key): np.zeros((500, 13)) for key in range(100)})
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, output, "")


@pytest.mark.parametrize("specifier", ["scp,ark:a.scp,a.ark", "ark,scp:a.ark,a.scp", "scp,ark:a.ark,a.scp"])
def test_archive_and_script_are_not_swapped(specifier):
    write_table(specifier, TABLE)
    assert Path("a.scp").read_text().startswith("a a.ark:2\n")
    assert [key for key, _ in kaldiio.load_ark("a.ark")] == list(TABLE)


def test_files_without_suffixes_follow_the_flags():
    write_table("scp,t,ark:list,data", TABLE)
    assert Path("list").read_text().startswith("a data:2\n")


@pytest.mark.parametrize("table", ["ark{}:a.ark", "scp{}:a.scp", "ark{}:cat a.ark |"])
def test_the_flag_p_passes_over_damage(table):
    write_table("ark,scp:a.ark,a.scp", TABLE)
    os.truncate("a.ark", os.path.getsize("a.ark") - 1)
    with pytest.warns(InputWarning, match="ends too early"):
        assert [key for key, _ in read_table(table.format(",p"))] == ["a", "b"]
    with pytest.warns(InputWarning, match="ends too early"), TableLookup(table.format(",p"), MATRIX) as lookup:
        assert [lookup.get(key) is not None for key in "cbcad"] == [False, True, False, True, False]
    with pytest.raises(InputError, match="ends too early"), TableLookup(table.format(""), MATRIX) as lookup:
        lookup.get("c")


@pytest.mark.parametrize("binary", [True, False])
def test_a_single_matrix_is_not_called_corrupt(binary):
    write_object("cmvn.ark", DOUBLE_MATRIX, np.ones((2, 14)), binary)
    with pytest.raises(InputError, match="one matrix with no key"):
        list(read_table("ark:cmvn.ark"))


@pytest.mark.parametrize(
    ("options", "mark"),
    [
        ("--compress", b"CM"),
        ("--compress false", b"FM"),
        ("--compress True --verbose 2", b"CM"),
        ("--verbose=1 --print_args=false --compress=false", b"FM"),
        ("--verbose --config a.conf", b"CM"),
        ("--compress false --config=a.conf", b"FM"),
    ],
)
def test_options_in_each_of_their_forms(options, mark, capsys):
    write_table("a.ark", TABLE)
    Path("a.conf").write_text("--compress\n--verbose=0\n")
    assert call("copy-feats", *options.split(), "a.ark", "b.ark") == 0
    assert Path("b.ark").read_bytes()[4:6] == mark
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_print_args_prints_the_command(capsys):
    write_table("a b.ark", TABLE)
    assert call("feat-to-dim", "--print-args", "a b.ark", "-") == 0
    assert capsys.readouterr().err == "feat-to-dim --print-args 'a b.ark' -\n"


@pytest.mark.parametrize(("options", "count"), [([], 1), (["--verbose=1"], 9)])
def test_many_notes_take_one_line_before_the_last(options, count, capsys):
    write_table("ark,scp:a.ark,a.scp", TABLE)
    with open("a.scp", "a") as script:
        script.writelines(f"lost{number} lost{number}.ark:2\n" for number in range(9))
    assert call("copy-feats", *options, "scp,p:a.scp", "b.ark") == 0
    *notes, last = capsys.readouterr().err.splitlines()
    assert len(notes) == count and "lost0" in notes[0] and "3 " in last
    assert ("9 of one kind" in notes[0]) == (count == 1)


def test_notes_that_differ_are_not_merged():
    notes = Notes()
    for name in "abcde":
        notes.add(f"{name}.wav is cut off", "here")
        notes.add("the audio was resampled", "here")
    notes.add("f.wav is cut off", "elsewhere")
    assert [line[:13] for line in notes.take_lines()] == ["5 of one kind", "the audio was", "f.wav is cut "]


def test_a_symbol_table_may_spell_one_word_in_two_ways():
    lines = ["cafe\u0301 1", "caf\xe9 2", "the\u0301 3", "\ufeffa 4", "a 5", "\u3000 6", "b\xa0c 7", "d\xa08"]
    Path("words.txt").write_text("\n".join(lines), "utf-8")
    words = read_symbols("words.txt")
    assert [words.ids[word] for word in ("caf\xe9", "th\xe9", "a", "\u3000", "b\xa0c", "d")] == [2, 3, 5, 6, 7, 8]
    assert words.spell([1, 4]) == ["cafe\u0301", "\ufeffa"]


def test_no_cell_can_pass_for_a_formula():
    line = tsv_line("=1+1", "+a", " -b", "@c", '"=d"', "e\t=f", -1.0, 2)
    assert line.split("\t") == ["'=1+1", "'+a", "'-b", "'@c", '\'"=d"', "e =f", "-1.00", "2"]
