"""validate-data, fix-data and combine-data."""

import re

import pytest

from pyasr.corpus.prepare.checking import check_sets
from pyasr.corpus.prepare.vocabulary import VocabularyOptions
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.data.combine import combine
from pyasr.data.directory import DataDir, read_data_dir
from pyasr.errors import InputError, InputWarning
from tests.data.helpers import assert_kaldi_form, lines, record, write
from tests.support import call, refusal_here, run_here


def checked(source, problems):
    return check_sets({"all": source}, Reading(), VocabularyOptions(), problems)[0]["all"].data


@pytest.fixture
def faulty(tmp_path):
    folder = tmp_path / "data"
    record(folder / "a.wav", 2)
    record(folder / "b.flac", 2, 16000, channels=2)
    write(folder / "junk.wav", "not audio")
    write(folder / "wav.scp", "b b.flac\na a.wav\njunk junk.wav\n")
    segments = {
        "good": "a 0 -1",
        "over": "b 1 2.2",
        "nameless": "a 0 1",
        "twice": "a 0 1",
        "untold": "a 0 1",
        "far": "a 1 9",
        "backward": "a 1 0.5",
        "tiny": "a 0 0.01",
        "wordy": "a 0 0.1",
        "noise": "junk 0 1",
    }
    write(folder / "segments", "".join(f"{key} {line}\n" for key, line in segments.items()))
    texts = "".join(f"{key} Hello, there!\n" for key in [*segments, "unheard"] if key != "untold")
    write(folder / "text", texts + "twice Something else\n")
    write(folder / "utt2spk", "".join(f"{key} s\n" for key in segments if key != "nameless"))
    return folder


def test_validate_data_tells_everything_at_once(faulty, tmp_path):
    told = refusal_here("validate-data", faulty, f"--lexicon={write(tmp_path / 'lexicon', 'HELLO h e l o')}")
    for expected in (
        *("line 11: twice", "not in text (2)", "not in segments (1)", "bad segment (2)", "shorter than a frame (1)"),
        *("too long for its audio (1)", "junk.wav", "16000 Hz", "50.0% of the text", "there (3)"),
        "8 utterances are unusable, and 3 are sound",
    ):
        assert expected in told


def test_fix_data_leaves_a_valid_directory_and_the_originals(faulty):
    original = (faulty / "text").read_bytes()
    run_here("fix-data", faulty)
    assert lines(faulty / "utt2spk") == ["good s", "nameless a", "over s"]
    assert lines(faulty / "utt2dur") == ["good 2.000", "nameless 1.000", "over 1.000"]
    assert lines(faulty / "text")[0] == "good Hello, there!"
    problems = Problems()
    assert checked(faulty, problems) == read_data_dir(faulty) and not problems.lost
    run_here("fix-data", faulty)
    assert (faulty / ".backup/1/text").read_bytes() == original


@pytest.fixture
def piped(tmp_path, monkeypatch):
    """A data directory whose second entry needs a shell."""
    monkeypatch.chdir(tmp_path)
    record(tmp_path / "a.wav")
    write(tmp_path / "d/wav.scp", "a cat a.wav |\nb touch ran; cat a.wav |\n")
    write(tmp_path / "cut/wav.scp", "c a.wav\n")
    write(tmp_path / "cut/segments", "c1 c 0 1\n")
    return tmp_path


@pytest.mark.parametrize(
    "command", ["validate-data d", "fix-data d", "subset-data --shortest d 1 o", "combine-data o d cut"]
)
def test_a_shell_command_is_refused_by_its_line_until_it_is_allowed(piped, capsys, command):
    before = (piped / "d/wav.scp").read_text()
    assert call(*command.split()) == 1
    assert re.search("d/wav.scp, line 2: .* --allow-pipes=true", capsys.readouterr().err)
    assert not (piped / "ran").exists() and (piped / "d/wav.scp").read_text() == before
    assert call(*command.split(), "--allow-pipes=true") == 0 and (piped / "ran").exists()


def test_a_refused_command_costs_only_its_utterances(piped):
    problems = Problems()
    assert checked(piped / "d", problems).files["utt2dur"] == {"a": "1.000"} and problems.lost == 1


def test_combining_gives_whole_recordings_segments_and_refuses_a_clash():
    cut = DataDir({"utt2spk": {"a1": "s"}, "wav.scp": {"a": "/a.wav"}, "segments": {"a1": "a 0 1"}})
    whole = DataDir({"utt2spk": {"b": "s"}, "wav.scp": {"b": "/b.wav"}, "text": {"b": "hi"}})
    with pytest.warns(InputWarning, match="text is left out"):
        assert combine({"x": cut, "y": whole}).files["segments"] == {"a1": "a 0 1", "b": "b 0 -1"}
    with pytest.raises(InputError, match="'b' differs between y/text and z/text"):
        combine({"y": whole, "z": whole.replacing({"text": {"b": "ho"}})})


def test_combine_data_undoes_split_data(tmp_path):
    write(tmp_path / "d/wav.scp", "c /c.wav\na /a.wav\nb /b.wav\n")
    write(tmp_path / "d/text", "a one\nb\nc three\n")
    run_here("split-data", tmp_path / "d", 2)
    run_here("combine-data", tmp_path / "all", tmp_path / "d/split2/2", tmp_path / "d/split2/1")
    assert_kaldi_form(tmp_path / "all")
    assert read_data_dir(tmp_path / "all") == read_data_dir(tmp_path / "d")
