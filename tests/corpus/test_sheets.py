"""The right column of a table is read, or the table is refused."""

import pytest

from pyasr.corpus.folders import scan_audio
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.sources import read_source
from pyasr.errors import InputError, InputWarning
from pyasr.io.text import read_keyed
from tests.data.helpers import lines, record, write
from tests.support import call


def read(folder, table, text_column=None):
    for name in ("a1.wav", "a2.wav"):
        record(folder / name, 0.01)
    problems = Problems()
    return read_source(write(folder / "t.csv", table), problems, Reading(text_column=text_column))[0], problems


@pytest.mark.parametrize(
    ("table", "texts", "guessed"),
    [
        ("7\ta1.wav\tGo on.\tgo on\tg o | o n |\t800\tMALE\n8\ta2.wav\tNo!\tno\tn o |\t800\tMALE", "go on/no", True),
        ("fichier;locuteur;texte\na1.wav;Jean Luc;oui\na2.wav;Anne Marie;non", "oui/non", False),
        ("tiedosto;lause\na1.wav;kyllä\na2.wav;ei", "kyllä/ei", True),
        ("a1.wav|谢谢|P01\na2.wav|再见|P02", "谢谢/再见", True),
        ("a1.wav|Ann Lee|good day\na2.wav|Ann Lee|good night", "good day/good night", True),
        ("a1.wav,Well, yes\na2.wav,No, sir", "Well, yes/No, sir", True),
        ("a1.wav,ann,Well, I think so\na2.wav,bob,Not at all", "Well, I think so/Not at all", True),
        ("speaker\tpath\ttext\n\ta1.wav\tyes\nann\ta2.wav\tno", "yes/no", False),
        ("a1.wav;1,5;yes\na2.wav;2,25;no", "yes/no", True),
    ],
)
def test_the_sentences_are_found_and_a_guess_is_shown(tmp_path, table, texts, guessed):
    data, problems = read(tmp_path, table)
    assert "/".join(data.files["text"].values()) == texts and not problems.lost
    assert ("--text-column" in "".join(problems.lines())) == guessed


def test_a_close_call_is_refused_until_the_option_names_the_column(tmp_path):
    table = "ääni\tsuomi\transka\na1.wav\thyvää päivää\tbonjour à tous\na2.wav\tkiitos paljon\tmerci bien"
    with pytest.raises(InputError, match=r"2 \('hyvää päivää'\) and 3 \('bonjour à tous'\).*--text-column"):
        read(tmp_path, table)
    for name in ("2", "Suomi"):
        assert read(tmp_path, table, name)[0].files["text"]["a2"] == "kiitos paljon"
    with pytest.raises(InputError, match=r"no column '4'.*suomi, ranska"):
        read(tmp_path, table, "4")


def test_an_unquoted_decimal_comma_does_not_become_a_word(tmp_path):
    data, problems = read(tmp_path, "path,duration,text\na1.wav,2,5,yes\na2.wav,2,no")
    assert data.files["text"] == {"a2": "no"} and "too many cells" in "".join(problems.faults)


def test_paths_of_another_machine_are_found_by_their_ends(tmp_path):
    for name in ("ann/1.wav", "bob/2.wav"):
        record(tmp_path / name, 0.01)
    rows = ["path,text", "/home/x/a1.wav,one", "D:\\old\\ann\\1.wav,two", "/old/ann/2.wav,no", "/old/eve/1.wav,no"]
    data, problems = read(tmp_path, "\n".join(rows))
    assert data.files["text"] == {"1": "two", "a1": "one"} and problems.lost == 2


def test_an_empty_dev_table_is_held_out_and_notes_of_a_kind_are_one_line(tmp_path, capsys):
    for number in range(20):
        path = record(tmp_path / f"c/{number}.wav", 0.5)
        path.write_bytes(path.read_bytes()[:-100])
    write(tmp_path / "c/train.tsv", "path\tsentence\n" + "".join(f"{n}.wav\t{'ab' * (n % 3 + 1)}\n" for n in range(20)))
    write(tmp_path / "c/dev.tsv", "path\tsentence\n")
    lexicon = write(tmp_path / "out/local/lexicon.txt", "AB a b\nABAB a b a b\nABABAB a b a b a b\n")
    write(tmp_path / "out/local/lm.arpa", "mine")
    assert call("prepare-custom", f"--lexicon={lexicon}", tmp_path / "c", tmp_path / "out") == 0
    assert len(lines(tmp_path / "out/dev/text")) == 2
    assert sum("cut off" in line for line in capsys.readouterr().err.splitlines()) == 1
    assert sum(".wav is cut off" in line for line in lines(tmp_path / "out/local/problems.txt")) == 20
    assert lines(tmp_path / "out/local/.backup/1/lexicon.txt")[0] == "AB a b"
    assert lines(tmp_path / "out/local/.backup/1/lm.arpa") == ["mine"]


def test_fix_data_can_put_the_speaker_first(tmp_path):
    read(tmp_path / "c", "path,speaker,text\na1.wav,zoe,o\na2.wav,ann,a")
    for name in ("a1.wav", "a2.wav"):
        record(tmp_path / "c" / name, 0.2)
    assert call("fix-data", "--speaker-prefix", tmp_path / "c", tmp_path / "d") == 0
    assert read_keyed(tmp_path / "d/text") == {"ann-a2": "a", "zoe-a1": "o"}


def test_video_is_found_unless_its_sound_lies_beside_it(tmp_path):
    for name in ("memo.M4A", "talk.mp4", "talk.wav"):
        write(tmp_path / name, "")
    with pytest.warns(InputWarning, match="talk.mp4 is left out"):
        assert [file.path.name for file in scan_audio(tmp_path).values()] == ["memo.M4A", "talk.wav"]
