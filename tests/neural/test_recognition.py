"""Tiny networks learn the synthetic corpus, and recognise its test set."""

import importlib.util
import shutil

import pytest

from pyasr import Recognizer, wer
from pyasr.errors import InputError
from pyasr.io.text import read_keyed
from tests.support import ROOT, refusal_here, run, run_here

TINY = ["--width=48", "--bottleneck=32", "--epochs=6", "--learning-rate=0.02", "--batch-chunks=12"]
MOST_ERRORS = 0.15


@pytest.fixture(scope="module")
def archives(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    for name in ("train", "test"):
        data = trained / "data" / name
        run_here(
            "apply-cmvn", f"--utt2spk=ark:{data}/utt2spk", data / "cmvn.scp", data / "feats.scp", folder / "cmvn.ark"
        )
        run_here("add-deltas", folder / "cmvn.ark", folder / f"{name}.ark")
    (folder / "ali.gz").write_bytes(b"".join(path.read_bytes() for path in trained.glob("exp/tri/ali.*.gz")))
    return folder


@pytest.mark.parametrize("layers", ["[-5,5] {0}", "[-2,2] {-1,2} {-3,3}", "[-1,1] lstm"])
def test_each_kind_learns_and_decodes(trained, archives, tmp_path, layers):
    model, graph, network = trained / "exp/tri/final.mdl", trained / "exp/tri/graph", tmp_path / "final.nnet"
    scores, words = tmp_path / "scores.ark", tmp_path / "words.ark"
    run_here("nnet-train", f"--layers={layers}", *TINY, model, archives / "train.ark", archives / "ali.gz", network)
    run_here("nnet-forward", network, archives / "test.ark", scores)
    run_here("decode", "--loglikes", model, graph / "HCLG.fst", scores, words)
    run_here("int2sym", graph / "words.txt", words, tmp_path / "hyp.txt")
    assert wer(read_keyed(trained / "data/test/text"), read_keyed(tmp_path / "hyp.txt")) < MOST_ERRORS


def test_features_of_other_utterances_are_refused(trained, archives, tmp_path):
    inputs = trained / "exp/tri/final.mdl", archives / "test.ark", archives / "ali.gz"
    assert "read 0 utterances" in refusal_here("nnet-train", *inputs, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_a_network_refuses_other_features_and_its_scores_another_tree(trained, archives, tmp_path):
    model, network = trained / "exp/tri/final.mdl", tmp_path / "final.nnet"
    run_here("nnet-train", *TINY, "--epochs=1", model, archives / "train.ark", archives / "ali.gz", network)
    run_here("add-deltas", trained / "data/test/feats.scp", tmp_path / "raw.ark")
    assert "are for different features" in refusal_here("nnet-forward", network, tmp_path / "raw.ark", tmp_path / "out")

    run_here("nnet-forward", network, archives / "test.ark", tmp_path / "scores.ark")
    other = trained / "exp/mono"
    inputs = other / "final.mdl", other / "graph/HCLG.fst", tmp_path / "scores.ark"
    assert "scores.ark was made with another model" in refusal_here("decode", "--loglikes", *inputs, "ark:-")


@pytest.mark.slow
def test_a_network_with_ivectors_becomes_a_model_that_transcribes_and_aligns(trained, tmp_path, monkeypatch):
    data, exp, model = tmp_path / "train", tmp_path / "exp", tmp_path / "model"
    shutil.copytree(trained / "data/train", data)
    (tmp_path / "fbank.conf").write_text("--sample-frequency=8000\n")
    run(ROOT / "steps/make_features.sh", "--type=fbank", f"--config={tmp_path}/fbank.conf", data, tmp_path / "fbank")
    run(
        ROOT / "steps/train_nnet.sh",
        "--features=fbank",
        "--adaptation=ivector",
        "--ivector-dim=2",
        "--layers=[-3,3] {-3,3}",
        *TINY,
        data,
        trained / "exp/tri",
        exp,
    )
    options = [f"--data={data}", f"--graph={trained}/exp/tri/graph", "--acoustic-scale=0.1", "--lm-weight=10"]
    run_here("export-model", *options, trained / "data/lang", exp, model)

    assert (model / "final.ie").exists()
    assert not (model / "final.alimdl").exists()
    recognizer, said = Recognizer.load(model), read_keyed(trained / "data/test/text")
    audio = read_keyed(trained / "data/test/wav.scp")
    assert wer(said, {key: recognizer.transcribe(path).text for key, path in audio.items()}) < MOST_ERRORS
    key = min(said)
    assert [word.text for word in recognizer.align(audio[key], said[key]).words] == said[key].split()
    with pytest.raises(InputError, match="cannot stream"):
        recognizer.stream(8000)

    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install"):
        Recognizer.load(model)


@pytest.mark.slow
def test_a_neural_stage_with_augmented_copies_transcribes_as_it_decoded(trained, tmp_path):
    config, work = tmp_path / "config.yaml", shutil.copytree(trained, tmp_path / "work", symlinks=True)
    shutil.rmtree(work / "data/dev")  # It would only make the test longer.
    config.write_text("nnet: {gmm: tri, features: fbank, threads: 1}\naugment: {copies: 1}\ndnn: {epochs: 4}\n")
    run(ROOT / "recipes/run.sh", "synthetic", "--work", work, "--config", config, "--stop-after", "dnn", "--nj", 1)
    assert float((work / "exp/dnn/decode_test/wer").read_text().split()[1]) < 20
    heard = run("transcribe", work / "model", work / "corpus/synthetic/test").stdout
    assert sorted(heard.splitlines()) == (work / "exp/dnn/decode_test/hyp.txt").read_text().splitlines()


@pytest.mark.corpus
def test_the_tdnn_stage_on_an4(corpora, tmp_path):
    run(ROOT / "recipes/run.sh", "an4", "--corpus", corpora / "an4", "--work", tmp_path, "--stop-after", "tdnn")
    rates = {line.split()[-1]: float(line.split()[1]) for line in (tmp_path / "RESULTS").read_text().splitlines()}
    assert rates["tdnn/test"] < rates["tri/test"]
