"""Training on transcripts with remarks and overlap brackets."""

import itertools

import numpy as np
import pytest
import yaml

from pyasr.data.directory import read_data_dir
from pyasr.io.text import read_keyed
from tests.align.long_recordings.test_segmenting import story
from tests.data.helpers import lines, write
from tests.support import ROOT, run


def prepare(folder):
    config = {"mono": {"flat_start": "even", "iterations": 8, "growth_iterations": 6, "gaussians": 200}}
    options = ["--config", write(folder / "config", yaml.dump(config)), "--stop-after", "data", "--nj", 1]
    run(ROOT / "recipes/run.sh", "custom", "--corpus", folder / "corpus", "--work", folder / "work", *options)
    return folder / "work/data"


def test_a_first_model_decides_and_only_what_was_said_is_learnt_or_scored(trained, tmp_path):
    corpus, said = trained / "corpus/synthetic", {}
    marks = ["{}", "(il tousse) {}", "{}", "[{}]", "{}", "{} <wind>", "{}"]
    for index, text in enumerate(sorted(corpus.glob("*/*/*.txt"))):
        said[text.stem] = text.read_text().strip()
        copy = write(tmp_path / "corpus" / text.relative_to(corpus), marks[index % 7].format(said[text.stem]))
        copy.with_suffix(".wav").symlink_to(text.with_suffix(".wav"))
    data = prepare(tmp_path)
    texts = {key: text for name in ("train", "dev", "test") for key, text in read_keyed(data / name / "text").items()}
    assert sorted(text.replace("<UNK>", "").strip() for text in texts.values()) == sorted(said.values())
    assert "<UNK>" not in (data / "test/text").read_text()
    assert set(lines(data / "local/lm_text.txt")) <= set(said.values())
    assert not {"il", "tousse", "wind"} & {line.split()[0] for line in lines(data / "local/lexicon.txt")}
    assert len(lines(data / "local/decisions.tsv")) == sum(marks[index % 7] != "{}" for index in range(len(said)))


@pytest.mark.slow
def test_spans_outlast_the_cutting_of_long_recordings(tmp_path):
    rng, timed = np.random.default_rng(0), {}
    for name in "ab":
        timed[name] = story(tmp_path / "corpus" / name, rng, 25)
        marks = itertools.cycle(["{}", "{}", "(il tousse) {}", *["{}"] * 7, "[{}]", *["{}"] * 6])
        write(tmp_path / f"corpus/{name}.txt", " ".join(next(marks).format(word) for word, _ in timed[name]))
    data = read_data_dir(prepare(tmp_path) / "train")
    wrong = 0
    for key, line in data.files["segments"].items():
        recording, start, end = line.split()
        said = [word for word, time in timed[recording] if float(start) < time < float(end)]
        wrong += said != data.files["text"][key].replace("<UNK>", "").split()
    assert wrong <= 1 and len(data.speaker_of) > 25
    verdicts = [line.split("\t")[4] for line in lines(tmp_path / "work/data/local/decisions.tsv")]
    assert verdicts.count("said") and verdicts.count("not said") >= 10
