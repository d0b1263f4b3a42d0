import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import norm

from pyasr.gmm.diagonal import single_gaussians
from pyasr.gmm.estimate import UpdateOptions, update_gmms
from pyasr.gmm.mixup import MixupOptions, mix_up, split_targets
from pyasr.io.posteriors import certain
from tests.toys import random_gmms


def by_gaussian(gmms, frames):
    return np.log(gmms.weights) + norm.logpdf(frames[:, None], gmms.means, np.sqrt(gmms.variances)).sum(axis=2)


def moments_of(gmms, frames, pdfs):
    moments = np.zeros((gmms.num_gaussians, 1 + 2 * gmms.dim))
    return moments, gmms.accumulate(moments, frames, certain(pdfs))


@pytest.mark.parametrize("dim", [1, 7, 39, 40])
@pytest.mark.parametrize("length", [1, 16, 37])
def test_scores_and_statistics_equal_the_closed_form(dim, length):
    random = np.random.default_rng(dim)
    gmms, frames = random_gmms(random, [1, 2, 3, 4, 5, 11], dim), random.normal(0, 3, (length, dim)).astype("f4")
    joint = np.where(gmms.pdfs == np.arange(6)[:, None], by_gaussian(gmms, frames)[:, None], -np.inf)
    np.testing.assert_allclose(gmms.scores(frames).matrix(), logsumexp(joint, axis=2), rtol=1e-5, atol=1e-5)

    pdfs = random.integers(6, size=length)
    moments, log_likelihood = moments_of(gmms, frames, pdfs)
    chosen = joint[np.arange(length), pdfs]
    expected = softmax(chosen, axis=1).T @ np.column_stack([np.ones(length), frames, frames**2])
    np.testing.assert_allclose(moments, expected, rtol=1e-3, atol=1e-3)
    posteriors, dense = gmms.posteriors(frames, certain(pdfs))[0], np.zeros_like(chosen)
    dense[posteriors.frames, posteriors.ids] = posteriors.weights
    np.testing.assert_allclose(dense, softmax(chosen, axis=1), atol=1e-4)
    assert log_likelihood == pytest.approx(logsumexp(chosen, axis=1).sum(), rel=1e-5)


def test_em_never_lowers_the_likelihood_and_finds_the_clusters():
    random = np.random.default_rng(0)
    frames = np.vstack([random.normal(-3, 1, (600, 2)), random.normal(3, 0.5, (200, 2))]).astype("f4")
    gmms = single_gaussians(frames.mean(axis=0)[None], frames.var(axis=0)[None])
    gmms, history = mix_up(gmms, np.array([800.0]), 2, MixupOptions(perturb_factor=0.3)), []
    for _ in range(25):
        moments, log_likelihood = moments_of(gmms, frames, np.zeros(800, int))
        gmms = update_gmms(gmms, moments, UpdateOptions())
        history.append(log_likelihood)
    assert np.diff(history).min() > -1e-2
    order = np.argsort(gmms.means[:, 0])
    np.testing.assert_allclose(gmms.weights[order], [0.75, 0.25], atol=0.01)
    np.testing.assert_allclose(gmms.means[order], [[-3, -3], [3, 3]], atol=0.15)
    np.testing.assert_allclose(gmms.variances[order], [[1, 1], [0.25, 0.25]], rtol=0.25)


def test_variances_are_floored_and_starved_gaussians_removed():
    gmms = random_gmms(np.random.default_rng(0), [3, 2], 1)
    moments = np.array([[50, 100, 200], [2, 0, 1], [50, 0, 200], [0, 0, 0], [0, 0, 0]], float)
    updated = update_gmms(gmms, moments, UpdateOptions(min_variance=0.1))
    assert updated.offsets.tolist() == [0, 2, 3]
    np.testing.assert_allclose(updated.weights, [0.5, 0.5, 1])
    np.testing.assert_allclose(updated.variances[:, 0], [0.1, 4, gmms.variances[3, 0]], rtol=1e-6)


def test_smoothing_draws_variances_towards_their_pdfs_mean():
    gmms, moments = random_gmms(np.random.default_rng(0), [2], 1), np.array([[20, 0, 20], [60, 0, 300]], float)
    updated = update_gmms(gmms, moments, UpdateOptions(variance_smoothing=20))
    np.testing.assert_allclose(updated.variances[:, 0], [(20 + 20 * 4) / 40, (300 + 20 * 4) / 80], rtol=1e-6)


def test_gaussians_are_allotted_by_occupancy_and_limited_by_it():
    assert split_targets(np.array([9e4, 1e4, 0]), 41, MixupOptions(power=0.5)).tolist() == [30, 10, 1]
    assert split_targets(np.array([100.0, 30]), 50, MixupOptions()).tolist() == [4, 1]


def test_splitting_keeps_each_pdfs_weight_and_mean():
    gmms = random_gmms(np.random.default_rng(0), [1, 3, 2], 4)
    grown = mix_up(gmms, np.array([1e4, 1e4, 10]), 21, MixupOptions(perturb_factor=0.2))
    assert np.diff(grown.offsets).tolist() == [10, 10, 2]
    assert len(np.unique(grown.means[:, 0])) == 22
    for mixtures in (gmms, grown):
        np.testing.assert_allclose(np.add.reduceat(mixtures.weights, mixtures.offsets[:-1]), 1, rtol=1e-6)
    before, after = (np.add.reduceat(g.weights[:, None] * g.means, g.offsets[:-1]) for g in (gmms, grown))
    np.testing.assert_allclose(after, before, atol=1e-5)
