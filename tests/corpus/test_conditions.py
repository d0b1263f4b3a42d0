"""What preparing a corpus makes of its recording conditions: telephones, and names that cover several recordings."""

import numpy as np
import pytest
import soundfile
import soxr
import yaml

from pyasr.io.text import read_keyed
from pyasr.report.advice import caveat
from tests.data.helpers import record, write
from tests.support import call


def prepare(corpus, *options):
    assert call("prepare-custom", *options, corpus, corpus.parent / "out") == 0
    return corpus.parent / "out"


@pytest.mark.parametrize(("calls", "seconds", "rate"), [(1, 6, 16000), (3, 6, 8000), (10, 2, 16000)])
def test_telephone_calls_in_wideband_files_lower_the_rate(tmp_path, calls, seconds, rate):
    """Of ten recordings. One of two seconds may be a word with no fricative, which says nothing."""
    for index in range(10):
        path = record(tmp_path / f"corpus/{index}.wav", seconds, 8000 if index < calls else 22050)
        samples, own_rate = soundfile.read(path)
        hiss = np.random.default_rng(index).normal(0, 1e-3, 22050 * seconds)
        soundfile.write(path, soxr.resample(samples, own_rate, 22050) + hiss, 22050)
        write(path.with_suffix(".txt"), "allin punchaw")
    settings = yaml.safe_load((prepare(tmp_path / "corpus", "--hold-out=false") / "local/conf.yaml").read_text())
    assert settings["features"]["sample_frequency"] == rate


def test_a_recording_that_is_damaged_behind_its_header_has_no_say_in_the_rate(tmp_path):
    for name in "ab":
        write(tmp_path / f"corpus/{name}.txt", "allin punchaw")
        soundfile.write(tmp_path / f"corpus/{name}.flac", np.random.default_rng(0).normal(0, 0.1, 6 * 16000), 16000)
    with open(tmp_path / "corpus/a.flac", "r+b") as file:
        file.seek(20_000)
        file.write(bytes(4000))
    settings = yaml.safe_load((prepare(tmp_path / "corpus", "--hold-out=false") / "local/conf.yaml").read_text())
    assert settings["features"]["sample_frequency"] == 16000


def test_a_long_recording_is_a_speaker_by_itself_and_its_person_is_still_known(tmp_path, capsys):
    clips = {
        "train": [("a", "ana", 21), ("b", "ana", 22), ("c", "ana", 2), ("d", "ana", 3), ("e", "eva", 23)],
        "dev": [("f", "luz", 1), ("g", "luz", 1.5)],
        "test": [("h", "ana", 24), ("i", "ana", 25)],
    }
    for name, rows in clips.items():
        for key, _, seconds in rows:
            record(tmp_path / f"corpus/{key}.wav", seconds)
        lines = [f"{key}.wav\t{speaker}\twasi {key}a\n" for key, speaker, _ in rows]
        write(tmp_path / f"corpus/{name}.tsv", "".join(["path\tspeaker\tsentence\n", *lines]))
    out = prepare(tmp_path / "corpus")
    assert list(read_keyed(out / "train/utt2spk").values()) == ["ana@a", "ana@b", "ana", "ana", "eva"]
    assert "train: 5 utterances, 2 speakers" in capsys.readouterr().err
    assert "100% of it is by speakers of the training set" in caveat(out / "train", out / "test")
