"""update-model trains each kind of network further."""

import shutil

import numpy as np
import pytest

from pyasr import Recognizer
from pyasr.corpus.published.synthesis import RATE
from pyasr.neural.network import read_network
from tests.recognizer.helpers import samples_of, text_of
from tests.recognizer.test_align_corpus import write_corpus
from tests.support import ROOT, call, run


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [["--features=gmm"], ["--features=mfcc", "--adaptation=ivector", "--ivector-dim=2"]]
)
def test_a_frame_trained_network_fits_other_speech_better(trained, sentences, options, tmp_path):
    sizes = ["--epochs=2", "--batch-chunks=8", "--width=32", "--bottleneck=16", "--layers=[-2,2] {0}"]
    run(ROOT / "steps/train_nnet.sh", *options, *sizes, trained / "data/train", trained / "exp/tri", tmp_path / "exp")
    assert call("export-model", trained / "data/lang", tmp_path / "exp", tmp_path / "old") == 0
    corpus = write_corpus(tmp_path / "in", sentences[1::2])
    assert call("update-model", "--min-fit=0", tmp_path / "old", corpus, tmp_path / "new") == 0

    def confidence(model):
        recognizer = Recognizer.load(model)
        results = (recognizer.align(samples_of(one), text_of(one), RATE, min_fit=0) for one in sentences[::4])
        return np.mean([word.confidence for result in results for word in result.words])

    assert confidence(tmp_path / "new") > confidence(tmp_path / "old")


@pytest.mark.filterwarnings("ignore:audio at 8000 Hz")
def test_a_chain_model_on_an_encoder_of_the_last_release(sentences, tmp_path):
    old, new = shutil.copytree(ROOT / "tests/releases/0.2.0/model-encoder", tmp_path / "old"), tmp_path / "new"
    assert call("update-model", old, write_corpus(tmp_path / "in", sentences[:5]), new) == 0
    before, after = (read_network(folder / "final.nnet").tensors for folder in (old, new))
    moved = {name for name in before if not np.array_equal(before[name], after[name])}
    assert moved == {name for name in before if name.endswith(("weight", "bias"))}
    np.testing.assert_allclose(after["output.weight"], before["output.weight"], atol=0.05)
    same = {name: (old / name).read_bytes() == (new / name).read_bytes() for name in ("final.mdl", "gmm/final.mdl")}
    assert same == {"final.mdl": True, "gmm/final.mdl": False}
    assert Recognizer.load(new).transcribe(samples_of(sentences[6]), RATE).words
