"""Reading, writing, splitting and subsetting data directories."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyasr.cli.data import split_data, subset_data
from pyasr.data.directory import DataDir, file_entry, read_data_dir, write_data_dir
from pyasr.data.durations import measured_seconds
from pyasr.data.select import MAX_IMBALANCE, split_by_speaker, split_by_utterance
from pyasr.errors import InputError
from tests.data.helpers import assert_kaldi_form, lines, record, write
from tests.support import refusal_here, run_here


@pytest.fixture
def folder(tmp_path):
    """Two recordings cut into five segments, unsorted, with paths relative to the directory and to its parent."""
    folder = tmp_path / "é data" / "train"
    record(folder / "one a.wav", 4)
    record(folder.parent / "audio" / "two.wav", 3)
    write(folder / "wav.scp", "r2 audio/two.wav\nr1\tone a.wav\n")
    write(folder / "segments", "é r2 2 -1\nb1 r2 0 2\na2 r1 1 1.5\na1 r1 0 0.8\nZ r1 1.5 4\n")
    write(folder / "text", "é oui\nb1\na2 two  words\na1 one\nZ last\n")
    write(folder / "utt2spk", "é b\nb1 b\na2 a\na1 a\nZ a\n")
    write(folder / "cmvn.scp", "b cmvn.ark:9\na cmvn.ark:2\n")
    return folder


def test_a_written_directory_is_sorted_and_reads_back_the_same(folder, tmp_path):
    write(tmp_path / "out" / "feats.scp", "stale feats.ark:1\n")
    write_data_dir(read_data_dir(folder), tmp_path / "out")
    assert_kaldi_form(tmp_path / "out")
    assert read_data_dir(tmp_path / "out") == read_data_dir(folder)
    assert lines(tmp_path / "out" / "wav.scp") == [f"r1 {folder}/one a.wav", f"r2 {folder.parent}/audio/two.wav"]


def test_durations_come_from_segments_and_from_the_audio(folder):
    assert measured_seconds(read_data_dir(folder)) == {"a1": 0.8, "a2": 0.5, "Z": 2.5, "b1": 2, "é": 1}


def test_speakers_come_from_spk2utt_or_else_are_the_recordings(folder):
    (folder / "utt2spk").unlink()
    assert read_data_dir(folder).speakers == {"r1": ["Z", "a1", "a2"], "r2": ["b1", "é"]}
    write(folder / "spk2utt", "x a1 b1\n")
    assert read_data_dir(folder).speakers == {"x": ["a1", "b1"]}


@pytest.mark.parametrize("name", ["a |", "a\nb echo |\n.wav", "a ", "\udce9.wav"])
def test_a_file_name_cannot_become_a_command_or_another_name(name):
    with pytest.raises(InputError, match="rename it"):
        file_entry(Path(name))


@given(st.lists(st.tuples(st.sampled_from("abcdef"), st.floats(0, 30)), min_size=6, max_size=40), st.integers(1, 6))
def test_splits_are_partitions_with_no_empty_job(utterances, jobs):
    data = DataDir({"utt2spk": {f"u{index}": speaker for index, (speaker, _) in enumerate(utterances)}})
    seconds = {f"u{index}": length for index, (_, length) in enumerate(utterances)}
    share = sum(seconds.values()) / jobs
    by_speaker, by_utterance = split_by_speaker(data, seconds, jobs), split_by_utterance(data, seconds, jobs)
    for parts, limit in ((by_speaker, MAX_IMBALANCE * share), (by_utterance, share + max(seconds.values()))):
        if parts is not None:
            assert len(parts) == jobs and all(parts)
            assert sorted(key for part in parts for key in part) == data.utterances
            assert max(sum(seconds[key] for key in part) for part in parts) <= limit + 1e-6
    if by_speaker:
        assert sum(len({data.speaker_of[key] for key in part}) for part in by_speaker) == len(data.speakers)


def test_split_data_keeps_speakers_whole_where_it_can(folder):
    assert "by speaker" in run_here("split-data", folder, 2).stderr
    parts = [read_data_dir(folder / "split2" / job).files for job in "12"]
    assert [(list(part["wav.scp"]), list(part["cmvn.scp"])) for part in parts] == [(["r1"], ["a"]), (["r2"], ["b"])]
    split_data.main(["--", str(folder), "4"], standalone_mode=False)
    assert sum(len(lines(folder / "split4" / job / "text")) for job in "1234") == 5
    assert "5 utterances cannot fill 6 jobs" in refusal_here("split-data", folder, 6)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--shortest", "2"], ["a1", "a2"]),
        (["--first", "2"], ["Z", "a1"]),
        (["2"], ["a1", "b1"]),
        (["99"], ["Z", "a1", "a2", "b1", "é"]),
        (["--speakers", "1"], ["b1", "é"]),
        (["--seconds-per-speaker=2.2"], ["Z", "b1", "é"]),
        (["--utt-list=list"], ["a2"]),
        (["--spk-list=list", "--shortest", "1"], ["é"]),
    ],
)
def test_subset_data(folder, tmp_path, monkeypatch, arguments, expected):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "list", "a2 words\nb\n")
    subset_data.main([str(folder), *arguments, "out"], standalone_mode=False)
    assert read_data_dir(tmp_path / "out").utterances == expected


@pytest.mark.parametrize(("count", "expected"), [(4, "abcd"), (6, "abcdgh"), (7, "abcdegh")])
def test_a_varied_subset_passes_over_a_prompt_that_many_read(tmp_path, count, expected):
    write(tmp_path / "data" / "utt2spk", "".join(f"{key} {key}\n" for key in "abcdefgh"))
    write(tmp_path / "data" / "utt2dur", "".join(f"{key} {n}\n" for n, key in enumerate("abcdefgh", 1)))
    write(tmp_path / "data" / "text", "".join(f"{key} yes\n" for key in "abcdef") + "g good day\nh good night\n")
    run_here("subset-data", "--shortest", "--varied", tmp_path / "data", count, tmp_path / "out")
    assert read_data_dir(tmp_path / "out").utterances == list(expected)


def test_a_subset_of_all_speakers_has_one_whose_utterances_are_all_long(tmp_path):
    seconds = {"a1": 2, "a2": 3, "a3": 4, "a4": 5, "a5": 6, "b1": 10, "b2": 11}
    write(tmp_path / "data" / "utt2spk", "".join(f"{key} {key[0]}\n" for key in seconds))
    write(tmp_path / "data" / "utt2dur", "".join(f"{key} {length}\n" for key, length in seconds.items()))
    run_here("subset-data", "--shortest", "--varied", "--all-speakers", tmp_path / "data", 4, tmp_path / "out")
    assert read_data_dir(tmp_path / "out").utterances == ["a1", "a2", "a3", "b1"]


def test_only_the_shortest_can_be_varied(folder, tmp_path):
    assert "--varied needs --shortest" in refusal_here("subset-data", "--varied", folder, 2, tmp_path / "out")
