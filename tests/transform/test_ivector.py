"""The background model and i-vectors against closed forms, and on AN4's speakers."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from pyasr.gmm.background import BackgroundModel, sample_frames, train_background
from pyasr.gmm.diagonal import make_gmms
from pyasr.io.arrays import MATRIX, VECTOR
from pyasr.io.tables import read_table
from pyasr.io.text import read_keyed
from pyasr.transform.ivector import initial_extractor, update_extractor, utterance_stats
from tests.support import call

MEANS, VARIANCES = np.array([[-20.0, 0], [20, 5]]), np.array([[1.0, 4], [0.25, 1]])
APART = BackgroundModel(np.eye(2, dtype=np.float32), make_gmms(np.array([0, 2]), np.full(2, 0.5), MEANS, VARIANCES))


def test_the_ivector_and_the_objective_are_those_of_the_linear_gaussian_model():
    """The Gaussians are so far apart that each frame has one. A frame counts for 0.1, as if its noise were tenfold."""
    gaussians, extractor = np.array([0, 1, 1, 0, 1]), initial_extractor(APART, 3)
    deviations = np.random.default_rng(0).normal(size=(5, 2))
    stats = utterance_stats(APART, MEANS[gaussians] + np.sqrt(VARIANCES[gaussians]) * deviations)
    loadings, observed, noise = extractor.matrices[gaussians].reshape(10, 3), deviations.ravel(), 10 * np.eye(10)
    covariance = loadings @ loadings.T + noise
    np.testing.assert_allclose(extractor.ivector(stats), loadings.T @ np.linalg.solve(covariance, observed), atol=1e-5)
    gain = multivariate_normal(cov=covariance).logpdf(observed) - multivariate_normal(cov=noise).logpdf(observed)
    assert update_extractor(extractor, stats[None])[1] == pytest.approx(gain / 5, rel=1e-3)


def test_the_objective_never_falls_and_em_finds_the_hidden_direction():
    random = np.random.default_rng(0)
    hidden, direction, gaussians = random.normal(size=300), random.normal(size=(2, 2)), np.arange(200) % 2
    shifted = (w * direction[gaussians] + random.normal(size=(200, 2)) for w in hidden)
    stats = np.array([utterance_stats(APART, MEANS[gaussians] + np.sqrt(VARIANCES[gaussians]) * x) for x in shifted])
    extractor, gains = initial_extractor(APART, 1), []
    for _ in range(8):
        extractor, gain = update_extractor(extractor, stats)
        gains.append(gain)
    assert np.diff(gains).min() > -1e-9
    assert abs(np.corrcoef(hidden, [extractor.ivector(one)[0] for one in stats])[0, 1]) > 0.98


def test_the_background_model_finds_clusters_in_a_sample_of_the_frames():
    random = np.random.default_rng(0)
    utterances = [random.normal(centre, 1, (500, 2)) for centre in np.repeat([[-8, 0], [8, 0], [0, 12]], 4, axis=0)]
    frames = sample_frames(utterances, 2000)
    assert 1000 <= len(frames) <= 2000
    model, _ = train_background(frames, 3, 40)
    centres = model.gmm.means @ np.linalg.inv(model.projection)
    np.testing.assert_allclose(centres[np.argsort(centres[:, 0])], [[-8, 0], [0, 12], [8, 0]], atol=0.2)
    np.testing.assert_allclose(model.gmm.weights, 1 / 3, atol=0.05)


def test_ivectors_tell_an4s_speakers_apart(reference, reference_features, tmp_path):
    """Each speaker's mean has been removed from the features, and neither model is told who speaks."""
    ubm, extractor = tmp_path / "final.ubm", tmp_path / "final.ie"
    assert call("ivector-train-ubm", "--num-gauss=16", "--num-iters=8", reference_features, ubm) == 0
    assert call("ivector-train-extractor", "--ivector-dim=20", ubm, reference_features, extractor) == 0
    assert call("ivector-extract", extractor, reference_features, tmp_path / "ivectors") == 0
    assert call("ivector-extract", "--append", extractor, reference_features, tmp_path / "appended") == 0
    ivectors, speaker_of = dict(read_table(tmp_path / "ivectors", VECTOR)), read_keyed(reference / "test/utt2spk")
    vectors, speakers = np.array(list(ivectors.values())), np.array([speaker_of[key] for key in ivectors])
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    nearest = (vectors @ vectors.T - 2 * np.eye(len(vectors))).argmax(axis=1)
    assert (speakers[nearest] == speakers).mean() > 0.85
    (key, plain), (_, both) = (
        next(read_table(reference_features, MATRIX)),
        next(read_table(tmp_path / "appended", MATRIX)),
    )
    assert np.array_equal(both, np.hstack([plain, np.tile(ivectors[key], (len(plain), 1))]))
