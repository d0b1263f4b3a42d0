"""The perceptron: its gradients, what it learns, and its file."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import log_softmax

from pyasr.errors import InputError
from pyasr.io.objects import read_object, write_object
from pyasr.model.mlp import MLP, Mlp
from pyasr.train.mlp import MlpOptions, Utterance, backpropagate, frame_weights, train_mlp
from pyasr.workers import Workers

MEANS = np.array([[-1.0, 0], [1, 0], [0, 1.5]])
SMALL = MlpOptions(hidden_layers=1, width=16, epochs=5, learning_rate=0.05, noise=0)


def random_mlp(dtype=np.float32):
    random = np.random.default_rng(0)
    layers = [random.normal(0, 0.5, shape).astype(dtype) for shape in ((7, 5), (6, 4), (5, 3), (4, 6))]
    return Mlp(np.array([-2, 0, 1]), layers, 1.5, 0.5)


def drawn(frames, priors):
    random = np.random.default_rng(0)
    pdfs = random.choice(len(MEANS), frames, p=priors)
    return Utterance("one", random.normal(MEANS[pdfs]).astype(np.float32), pdfs, np.zeros(frames, bool))


def test_the_gradients_are_those_of_finite_differences():
    layers, random = random_mlp(np.float64).layers, np.random.default_rng(1)
    batch = random.normal(size=(9, 6)), np.array([0, 2, 2, 3, 5, 0, 3, 3, 5]), random.normal(size=6)
    loss, found = backpropagate(layers, *batch)
    for layer, backward in zip(layers, found, strict=True):
        for place in np.ndindex(layer.shape):
            layer[place] += 1e-7
            assert 9 * (backpropagate(layers, *batch)[0] - loss) / 1e-7 == pytest.approx(
                backward.gradient[place], abs=1e-4
            )
            layer[place] -= 1e-7


def test_it_learns_likelihoods_and_not_how_common_the_pdfs_are():
    with Workers(1) as workers:
        mlp, _ = train_mlp([drawn(40_000, [0.85, 0.1, 0.05])], len(MEANS), SMALL, workers)
    features = drawn(2000, [1 / 3] * 3).features
    true = log_softmax(-0.5 * np.square(features[:, None] - MEANS).sum(axis=2), axis=1)
    assert np.abs(np.exp(log_softmax(mlp.log_likelihoods(features), axis=1)) - np.exp(true)).mean() < 0.06


def test_the_number_of_threads_does_not_matter():
    found = []
    for count in (1, 3):
        with Workers(count) as workers:
            found.append(train_mlp([drawn(3000, [0.5, 0.5, 0])], len(MEANS), SMALL, workers)[0].layers)
    assert all(np.isfinite(one).all() and np.array_equal(one, other) for one, other in zip(*found, strict=True))


def test_a_speaker_counts_by_the_square_root_of_their_frames():
    little, much = drawn(4000, [1, 0, 0])._replace(speaker="little"), drawn(18_000, [1, 0, 0])
    weights = frame_weights([much, little, much])
    assert weights.sum() / weights[18_000:22_000].sum() == pytest.approx(1 + 3)


def test_some_frames_with_their_context_score_as_they_do_in_the_whole():
    mlp, features = random_mlp(), drawn(20, [1, 0, 0]).features
    before, after = mlp.context
    part = mlp.log_likelihoods(features[5 - before : 9 + after], slice(before, before + 4))
    assert part == pytest.approx(mlp.log_likelihoods(features)[5:9], abs=1e-6)
    assert mlp.log_likelihoods(features[:0]).shape == (0, 6)


@pytest.mark.parametrize("binary", [True, False])
def test_its_file_gives_it_back(tmp_path, binary):
    mlp, features = random_mlp(), drawn(5, [1, 0, 0]).features
    write_object(tmp_path / "final.mlp", MLP, mlp, binary)
    read = read_object(tmp_path / "final.mlp", MLP)
    assert (read.weight, read.gmm_weight) == (1.5, 0.5)
    assert read.log_likelihoods(features) == pytest.approx(mlp.log_likelihoods(features), abs=1e-4)


@pytest.mark.parametrize(
    "damage",
    [
        {"layers": random_mlp().layers[::2]},
        {"offsets": np.arange(4)},
        {"offsets": np.array([0, 1, 10**6])},
        {"weight": np.nan},
    ],
)
def test_a_file_that_makes_no_network_is_refused(tmp_path, damage):
    write_object(tmp_path / "final.mlp", MLP, replace(random_mlp(), **damage))
    with pytest.raises(InputError, match="corrupt"):
        read_object(tmp_path / "final.mlp", MLP)
