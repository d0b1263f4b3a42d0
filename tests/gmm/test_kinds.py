from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm

from pyasr.errors import InputError
from pyasr.gmm.diagonal import single_gaussians
from pyasr.gmm.estimate import UpdateOptions
from pyasr.gmm.full import full_from_diagonal
from pyasr.gmm.kinds import update_any
from pyasr.gmm.tied import tie_mixtures
from pyasr.io.objects import read_object, write_object
from pyasr.io.posteriors import certain
from pyasr.model.acoustic import ANY_MODEL, MODEL
from pyasr.train.accumulators import ACCUMULATORS, Accumulators
from tests.toys import toy_model

RANDOM = np.random.default_rng(0)
TOY = toy_model(RANDOM)[0]
FRAMES = (RANDOM.normal(size=(3000, 3)) @ RANDOM.normal(size=(3, 3)) + 1).astype("f4")
PDFS = np.digitize(FRAMES[:, 0], np.quantile(FRAMES[:, 0], np.arange(1, 7) / 7))
KINDS = {"full": full_from_diagonal(TOY.gmms), "tied": tie_mixtures(TOY.gmms, np.full(7, 100), 6)}


def em_step(gmms, pdfs=PDFS):
    moments = gmms.empty_moments()
    log_likelihood = gmms.accumulate(moments, FRAMES, certain(pdfs))
    return update_any(gmms, moments, UpdateOptions(covariance_smoothing=0)), log_likelihood


def test_a_full_gaussian_learns_the_covariance_and_scores_as_scipy_does():
    gmms, _ = em_step(full_from_diagonal(single_gaussians(np.zeros((1, 3)), np.ones((1, 3)))), 0 * PDFS)
    covariance = np.zeros((3, 3))
    covariance[np.tril_indices(3)] = covariance.T[np.tril_indices(3)] = gmms.covariances[0]
    np.testing.assert_allclose(covariance, np.cov(FRAMES.T, bias=True), rtol=2e-3)
    expected = multivariate_normal.logpdf(FRAMES, FRAMES.mean(axis=0), covariance)
    np.testing.assert_allclose(gmms.scores(FRAMES).matrix()[:, 0], expected, atol=2e-3)


def test_tied_scores_are_weighted_sums_over_the_codebook():
    gmms = em_step(KINDS["tied"])[0]
    densities = norm.logpdf(FRAMES[:, None], gmms.codebook.means, np.sqrt(gmms.codebook.variances)).sum(axis=2)
    expected = logsumexp(densities[:, None] + np.log(gmms.weights), axis=2)
    np.testing.assert_allclose(gmms.scores(FRAMES).matrix(), expected, rtol=1e-4, atol=1e-4)
    np.testing.assert_allclose(gmms.weights.sum(axis=1), 1, rtol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_em_never_lowers_the_likelihood(kind):
    gmms, history = KINDS[kind], []
    for _ in range(6):
        gmms, log_likelihood = em_step(gmms)
        history.append(log_likelihood)
    assert np.diff(history).min() > 0


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_models_and_statistics_round_trip(tmp_path, kind, binary):
    model = replace(TOY, gmms=em_step(KINDS[kind])[0])
    write_object(tmp_path / "mdl", ANY_MODEL, model, binary)
    scores = read_object(tmp_path / "mdl", ANY_MODEL).gmms.scores(FRAMES).matrix()
    np.testing.assert_allclose(scores, model.gmms.scores(FRAMES).matrix(), rtol=1e-3, atol=1e-3)
    with pytest.raises(InputError, match="only diagonal"):
        read_object(tmp_path / "mdl", MODEL)
    accumulators = Accumulators.empty(model)
    accumulators.add_utterance(model, FRAMES[:9], certain(np.arange(1, 10)))
    write_object(tmp_path / "acc", ACCUMULATORS, accumulators, binary)
    np.testing.assert_allclose(
        read_object(tmp_path / "acc", ACCUMULATORS).moments, accumulators.moments, rtol=1e-6, atol=1e-30
    )
