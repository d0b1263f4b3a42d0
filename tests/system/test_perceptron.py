"""A model whose frames are scored by Gaussians and a perceptron together."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import log_softmax

from pyasr import Recognizer, wer
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.audio import read_audio
from pyasr.io.objects import read_object, write_object
from pyasr.io.text import read_keyed
from pyasr.model.mlp import MLP
from pyasr.model_folder.folder import open_folder, write_manifest
from pyasr.system.description import ScorerSettings
from tests.support import call


@pytest.fixture(scope="module")
def model(trained, tmp_path_factory):
    """The trained model with a perceptron. It adapts by fMLLR, as such a model of a recipe does."""
    path = shutil.copytree(trained / "model", tmp_path_factory.mktemp("mlp") / "model")
    exp, small = trained / "exp/tri", ["--width=32", "--hidden-layers=1", "--epochs=4"]
    assert not call("train-mlp", *small, exp, trained / "data/train", exp / "ali.1.gz", path / "final.mlp")
    shutil.copy(path / "final.mdl", path / "final.alimdl")
    folder = open_folder(path)
    write_manifest(path, replace(folder.system, adapts_by="fmllr", scorer=ScorerSettings("gmm+mlp")), folder.lexicon)
    return path


@pytest.fixture(scope="module")
def utterance(trained):
    """Its audio and its transcript."""
    key, audio = next(iter(read_keyed(trained / "data/test/wav.scp").items()))
    return audio, read_keyed(trained / "data/test/text")[key]


def with_weights(model, folder, weight, gmm_weight):
    path = shutil.copytree(model, folder / "model")
    mlp = read_object(path / "final.mlp", MLP)
    write_object(path / "final.mlp", MLP, replace(mlp, weight=weight, gmm_weight=gmm_weight))
    return path


def test_files_streams_and_the_first_pass_get_the_weighted_sum(model, utterance):
    acoustics, mlp, heard = Model.open(model).acoustics, read_object(model / "final.mlp", MLP), []
    clip = Clip("", read_audio(utterance[0], rate=acoustics.rate))
    [features] = acoustics.chain.from_audio([clip])
    expected = mlp.gmm_weight * acoustics.adapter.gmms.scores(features).matrix() + mlp.weight * mlp.log_likelihoods(
        features
    )

    def failing_search(scorer, utterances):
        heard.append(scorer.scores(utterances[0]).matrix())
        return [None]

    heard.append(next(acoustics.scores([clip], failing_search)).matrix())
    assert len(heard) == 2 and all(np.allclose(one, expected, atol=1e-3) for one in heard)
    assert np.allclose(acoustics.scores_of_part(features, slice(20, 30), False).matrix(), expected[20:30], atol=1e-3)
    assert acoustics.context == tuple(4 + frames for frames in mlp.context)


def test_the_perceptron_alone_recognises_speech(model, utterance, tmp_path):
    heard = Recognizer.load(with_weights(model, tmp_path, 3, 0)).transcribe(utterance[0]).text
    assert wer(utterance[1], heard) < 0.5


def test_aligning_goes_by_the_gaussians_alone(model, utterance, tmp_path):
    deaf = with_weights(model, tmp_path, 0, 0)
    assert Recognizer.load(deaf).align(*utterance).words == Recognizer.load(model).align(*utterance).words


def test_the_perceptron_of_another_tree_is_refused(model, tmp_path):
    path, mlp = shutil.copytree(model, tmp_path / "model"), read_object(model / "final.mlp", MLP)
    write_object(path / "final.mlp", MLP, replace(mlp, layers=[*mlp.layers[:-1], mlp.layers[-1][:, 1:]]))
    with pytest.raises(InputError, match="were not trained together"):
        Recognizer.load(path)


def test_an_update_gives_the_perceptron_the_pdfs_of_the_grown_tree(model, trained, utterance, tmp_path):
    assert not call("update-model", "--nj=1", model, trained / "data/test", out := tmp_path / "out")
    assert read_object(out / "final.mlp", MLP).num_pdfs > read_object(model / "final.mlp", MLP).num_pdfs
    assert wer(utterance[1], Recognizer.load(with_weights(out, tmp_path, 3, 0)).transcribe(utterance[0]).text) < 0.5


def test_an_update_teaches_the_perceptron(model, trained, utterance, tmp_path, monkeypatch):
    monkeypatch.setattr("pyasr.update.tree._GROWTH_POWER", 0)
    assert not call("update-model", "--nj=1", model, trained / "data/test", tmp_path / "out")
    acoustics = Model.open(model).acoustics
    [features] = acoustics.chain.from_audio([Clip("", read_audio(utterance[0], rate=acoustics.rate))])
    best = acoustics.adapter.gmms.scores(features).matrix().argmax(axis=1)
    before, after = (
        log_softmax(read_object(path / "final.mlp", MLP).log_likelihoods(features), axis=1)[np.arange(len(best)), best]
        for path in (model, tmp_path / "out")
    )
    assert after.mean() > before.mean() + 0.02
