"""Each estimator against a known answer, and the law that its objective never falls."""

import io
import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

from pyasr.errors import InputError, InputWarning
from pyasr.feat.affine import apply_transform
from pyasr.gmm.diagonal import make_gmms
from pyasr.io.objects import Reader, Writer
from pyasr.io.posteriors import POSTERIORS, Posteriors, certain
from pyasr.transform.fmllr import FmllrEstimator, FmllrOptions
from pyasr.transform.lda import LDA_STATS, LdaStats, estimate_lda
from pyasr.transform.map import MapOptions, adapt_gmms, likelihood_gain
from pyasr.transform.matrices import compose, extended, transform_means, with_means
from pyasr.transform.mllr import MllrOptions, adapt_means
from pyasr.transform.mllt import MLLT_STATS, add_mllt_stats, estimate_mllt
from pyasr.transform.rows import RowStats, maximise
from pyasr.transform.symmetric import unpack, weighted_scatter
from pyasr.transform.weights import SilenceWeights, prune_at_random
from tests.toys import random_gmms, toy_model

DIM = 4


@pytest.fixture
def random():
    return np.random.default_rng(4)


@pytest.fixture
def gmms(random):
    return random_gmms(random, [2] * 30, DIM)


def speak(random, gmms, count):
    """Frames drawn from the model, and their pdfs."""
    gaussians = random.choice(gmms.num_gaussians, count, p=gmms.weights / gmms.weights.sum())
    frames = random.normal(gmms.means[gaussians], np.sqrt(gmms.variances[gaussians]))
    return frames.astype(np.float32), certain(gmms.pdfs[gaussians])


def distortion(random, size=0.2):
    return np.eye(DIM, DIM + 1) + random.normal(0, size, (DIM, DIM + 1))


def likelihood(gmms, frames, by_pdf, matrix=None):
    """For each frame, with the Jacobian of any transform."""
    if matrix is None:
        return gmms.posteriors(frames, by_pdf)[1] / len(frames)
    return likelihood(gmms, apply_transform(frames, matrix), by_pdf) + np.linalg.slogdet(matrix[:, :DIM])[1]


def moments_of(gmms, frames, by_pdf):
    shares, _ = gmms.posteriors(frames, by_pdf)
    moments, terms = np.zeros((gmms.num_gaussians, 1 + 2 * DIM)), np.c_[np.ones(len(frames)), frames, frames**2]
    np.add.at(moments, shares.ids, shares.weights[:, None] * terms[shares.frames])
    return moments


def mllt_stats(gmms, frames, by_pdf):
    stats = RowStats.empty(DIM, DIM)
    add_mllt_stats(stats, gmms, frames, gmms.posteriors(frames, by_pdf)[0])
    return stats


def lda_stats(frames, by_pdf):
    stats = LdaStats.empty(31, frames.shape[1])
    stats.add_utterance(frames, by_pdf)
    return stats


def dumped(codec, value, binary):
    stream = io.BytesIO()
    codec.dump(Writer(stream, binary), value)
    return stream.getvalue()


def loaded(codec, data):
    return codec.load(Reader(io.BufferedReader(io.BytesIO(data)), "test"))


def assert_rises(values):
    assert np.diff(values).min() > -1e-5 and values[-1] > values[0] + 0.05, values


@pytest.mark.parametrize("count", [0, 1, 192, 7000])
def test_scatter(random, count):
    weights, vectors = random.random((count, 3)), random.normal(size=(count, 5))
    expected = np.einsum("ti,tj,tk->ijk", weights, vectors, vectors)
    np.testing.assert_allclose(unpack(weighted_scatter(weights, vectors)), expected, rtol=1e-5, atol=1e-3)


def test_lda_solves_the_generalised_eigenproblem(random, gmms):
    frames, by_pdf = speak(random, gmms, 3000)
    frames, weights = apply_transform(frames, distortion(random, 0.3)), random.random(3000).astype(np.float32)
    lda = estimate_lda(lda_stats(frames, replace(by_pdf, weights=weights)))
    centres = np.array([np.average(frames[by_pdf.ids == c], 0, weights[by_pdf.ids == c]) for c in range(30)])[
        by_pdf.ids
    ]
    within, between = (np.cov(part.T, aweights=weights, bias=True) for part in (frames - centres, centres))
    np.testing.assert_allclose(lda.separations, scipy.linalg.eigvalsh(between, within)[::-1], rtol=1e-3)
    np.testing.assert_allclose(lda.matrix @ within @ lda.matrix.T, np.eye(DIM), atol=1e-3)
    np.testing.assert_allclose(lda.matrix @ between @ lda.matrix.T, np.diag(lda.separations), atol=1e-3)


def test_lda_passes_over_constant_and_repeated_dimensions(random, gmms):
    frames, by_pdf = speak(random, gmms, 3000)
    padded = np.c_[frames, np.full(3000, 7), frames[:, 0], np.zeros(3000)].astype(np.float32)
    plain, lda = estimate_lda(lda_stats(frames, by_pdf)), estimate_lda(lda_stats(padded, by_pdf))
    assert np.isfinite(lda.matrix).all()
    np.testing.assert_allclose(lda.separations, [*plain.separations, 0, 0, 0], atol=1e-3)


def test_mllt_never_falls_and_undoes_a_mixing(random, gmms):
    frames, by_pdf = speak(random, gmms, 30000)
    total = distortion(random, 0.3)[:, :DIM]
    frames, gmms = apply_transform(frames, total), transform_means(gmms, total)
    history, jacobian = [likelihood(gmms, frames, by_pdf)], 0
    for _ in range(8):
        matrix = estimate_mllt(mllt_stats(gmms, frames, by_pdf))
        frames, gmms, total = apply_transform(frames, matrix), transform_means(gmms, matrix), compose(matrix, total)
        jacobian += np.linalg.slogdet(matrix)[1]
        history.append(likelihood(gmms, frames, by_pdf) + jacobian)
    assert_rises(history)
    np.testing.assert_allclose(total, np.eye(DIM), atol=0.05)


@pytest.mark.parametrize("count", [5, 1000])
def test_mllt_of_few_or_identical_frames_is_the_identity(gmms, count):
    with pytest.warns(InputWarning, match="identity"):
        matrix = estimate_mllt(mllt_stats(gmms, np.ones((count, DIM), np.float32), certain(np.zeros(count))))
    assert np.array_equal(matrix, np.eye(DIM))


def test_sweeps_never_fall_and_end_where_a_general_optimiser_does(random, gmms):
    frames, by_pdf = speak(random, gmms, 2000)
    stats = FmllrEstimator(gmms, FmllrOptions()).gather([(apply_transform(frames, distortion(random)), by_pdf)], None)
    assert_rises([stats.gain(maximise(stats, sweeps)) for sweeps in range(10)])
    best = scipy.optimize.minimize(lambda flat: -stats.gain(flat.reshape(DIM, -1)), stats.identity().ravel())
    np.testing.assert_allclose(maximise(stats, 100).ravel(), best.x, atol=1e-4)


@pytest.mark.parametrize("kind", ["full", "diag", "offset"])
def test_fmllr_never_falls_and_recovers_a_distortion(random, gmms, kind):
    frames, by_pdf = speak(random, gmms, 30000)
    free = {"full": 1, "diag": extended(np.eye(DIM)), "offset": extended(np.zeros((DIM, DIM)))}[kind]
    applied = np.where(free, distortion(random, 0.3), np.eye(DIM, DIM + 1))
    frames, matrices = apply_transform(frames, applied), [None]
    for _ in range(6):
        matrices.append(FmllrEstimator(gmms, FmllrOptions(kind)).estimate([(frames, by_pdf)], matrices[-1]).matrix)
    assert_rises([likelihood(gmms, frames, by_pdf, matrix) for matrix in matrices])
    np.testing.assert_allclose(compose(matrices[-1], applied, True), np.eye(DIM, DIM + 1), atol=0.04)
    at_once = FmllrEstimator(gmms, FmllrOptions(kind, passes=6)).estimate(iter([(frames, by_pdf)]))
    assert np.array_equal(at_once.matrix, matrices[-1])


def test_a_prior_draws_fmllr_to_the_identity(random, gmms):
    frames, by_pdf = speak(random, gmms, 600)
    speech = [(apply_transform(frames, distortion(random)), by_pdf)]
    found = (FmllrEstimator(gmms, FmllrOptions(prior_count=count)).estimate(speech) for count in (0, 600, 1e8))
    free, drawn, held = (np.abs(transform.matrix - np.eye(DIM, DIM + 1)).max() for transform in found)
    assert held < 1e-4 < drawn < 0.8 * free


@pytest.mark.parametrize("prior", [0, 100])
@pytest.mark.parametrize(
    ("count", "spoil", "kind", "cause"),
    [
        (499, lambda x: x, "diag", "too few"),
        (99, lambda x: x, "none", "too few"),
        (0, lambda x: x, "none", "too few"),
        (900, lambda x: x * [0, 1, 1, 1] + [3, 0, 0, 0], "diag", "alike"),
        (900, lambda x: x[:, [0, 0, 2, 3]], "diag", "alike"),
        (900, lambda x: x * 0, "none", "alike"),
        (900, lambda x: x * 0 - 15.9, "none", "alike"),
        (900, lambda x: x * 1e-20, "none", "alike"),
    ],
)
def test_fmllr_backs_off_and_says_why(random, gmms, count, spoil, kind, cause, prior):
    frames, by_pdf = speak(random, gmms, count)
    found = FmllrEstimator(gmms, FmllrOptions(prior_count=prior, passes=2)).estimate([(spoil(frames), by_pdf)])
    assert (found.update_type, cause in found.fallback_reason) == (kind, True)
    assert np.array_equal(found.matrix[:, :DIM] != 0, np.eye(DIM)) and np.linalg.cond(found.matrix[:, :DIM]) < 10
    assert np.isfinite(found.matrix).all() and found.gain >= 0


def test_mllr_never_falls_and_recovers_a_distortion(random, gmms):
    speaker = transform_means(gmms, distortion(random))
    frames, by_pdf = speak(random, speaker, 30000)
    by_pdf = replace(by_pdf, weights=by_pdf.weights * (by_pdf.ids >= 5))  # The first pdfs are never heard.
    history = [likelihood(gmms, frames, by_pdf)]
    for _ in range(5):
        gmms, count = adapt_means(gmms, moments_of(gmms, frames, by_pdf), MllrOptions(max_depth=0))
        history.append(likelihood(gmms, frames, by_pdf))
    assert_rises(history)
    assert count == 1
    np.testing.assert_allclose(gmms.means, speaker.means, atol=0.1)


def test_regression_classes_recover_two_distortions(random, gmms):
    is_far = (gmms.pdfs >= 15)[:, None]
    gmms = with_means(gmms, gmms.means + 20 * is_far)
    first, second = (transform_means(gmms, distortion(random, 0.03)).means for _ in range(2))
    speaker = with_means(gmms, np.where(is_far, first, second))
    speech = speak(random, speaker, 30000)
    moments = moments_of(speaker, *speech)
    one, two = (adapt_means(gmms, moments, MllrOptions(max_depth=depth))[0] for depth in (0, 1))
    by_phone, _ = adapt_means(gmms, moments, MllrOptions(max_depth=0), silent_pdfs=np.arange(15))
    error = [np.abs(model.means - speaker.means).max() for model in (one, two, by_phone)]
    assert error[0] > 0.2 and max(error[1:]) < 0.1
    assert likelihood_gain(gmms, two, moments) > likelihood_gain(gmms, one, moments) > 0


@pytest.mark.parametrize(("count", "says"), [(300, "diagonal"), (50, "no transform"), (0, "no transform")])
def test_mllr_backs_off_and_says_so(random, gmms, count, says):
    moments = moments_of(gmms, *speak(random, transform_means(gmms, distortion(random)), count))
    with pytest.warns(InputWarning, match=says):
        adapted, transforms = adapt_means(gmms, moments, MllrOptions())
    matrix = np.linalg.lstsq(extended(gmms.means), adapted.means)[0].T
    assert transforms == (count == 300) == (np.abs(matrix - np.eye(DIM, DIM + 1)).max() > 1e-4)
    assert np.array_equal(np.abs(matrix[:, :DIM]) > 1e-4, np.eye(DIM))


def test_mllr_of_one_repeated_frame_is_finite(gmms):
    speech = np.zeros((3000, DIM), np.float32), certain(np.zeros(3000))
    adapted, _ = adapt_means(gmms, moments_of(gmms, *speech), MllrOptions(prior_count=0))
    assert np.abs(adapted.means).max() < 100 and likelihood(adapted, *speech) > likelihood(gmms, *speech)


def test_map_weighs_the_model_against_the_data():
    gmms = make_gmms(np.array([0, 2, 3]), np.array([0.5, 0.5, 1]), np.array([[0.0], [9], [5]]), np.ones((3, 1)))
    moments = np.array([[30.0, 120, 510], [0, 0, 0], [0, 0, 0]])  # 30 frames with mean 4 and variance 1.
    adapted = adapt_gmms(gmms, moments, MapOptions(10, 30, 10))
    np.testing.assert_allclose(adapted.means.ravel(), [3, 9, 5], rtol=1e-6)
    np.testing.assert_allclose(adapted.variances.ravel(), [1.5, 1, 1], rtol=1e-6)
    np.testing.assert_allclose(adapted.weights, [0.875, 0.125, 1], rtol=1e-6)


def test_map_never_falls_and_gains_at_least_what_it_reports(random, gmms):
    speech = speak(random, transform_means(gmms, distortion(random)), 1000)
    for _ in range(4):
        before, moments = gmms, moments_of(gmms, *speech)
        gmms = adapt_gmms(gmms, moments, MapOptions(10, 50, 10))
        assert likelihood(gmms, *speech) - likelihood(before, *speech) > likelihood_gain(before, gmms, moments) > 0


@pytest.mark.parametrize(("first_is_affine", "second_is_affine"), list(itertools.product([False, True], repeat=2)))
def test_composing_is_applying_in_turn(random, first_is_affine, second_is_affine):
    frames = random.normal(size=(9, 5)).astype(np.float32)
    first, second = random.normal(size=(3, 5 + first_is_affine)), random.normal(size=(2, 3 + second_is_affine))
    expected = apply_transform(apply_transform(frames, first), second)
    np.testing.assert_allclose(apply_transform(frames, compose(second, first, first_is_affine)), expected, atol=1e-5)


def test_pruning_keeps_expected_weights():
    weights = np.tile(np.float32([0.1, -1, 5]), 30000)
    pruned = prune_at_random(Posteriors(90000, np.arange(90000), np.arange(90000) % 3, weights), 2, "key")
    assert set(pruned.weights.tolist()) == {2, -2, 5}
    np.testing.assert_allclose(np.bincount(pruned.ids, pruned.weights) / 30000, [0.1, -1, 5], rtol=0.06)


def test_silence_is_weighted(random):
    transitions = toy_model(random)[0].transitions
    ids = np.array([1, transitions.num_ids, 1])
    posteriors = Posteriors(2, np.array([0, 0, 1]), ids, np.float32([0.25, 0.75, 1]))
    assert SilenceWeights(transitions, [1], 0.5).by_transition(posteriors).weights.tolist() == [0.125, 0.75, 0.5]
    silence = SilenceWeights(transitions, [1], 0)
    assert silence.by_pdf(posteriors).ids.tolist() == [6]
    assert silence.by_transition(posteriors, distribute=True).weights.tolist() == [0.1875, 0.5625]


@pytest.mark.parametrize("counts", [[], [0], [1], [1] * 50, [0, 0, 3], [1] * 20 + [0, 2] + [1] * 9, [4, 1, 1, 0]])
def test_posteriors_are_read_to_their_last_byte(random, counts):
    frames = np.repeat(np.arange(len(counts)), counts)
    written = Posteriors(len(counts), frames, np.ones(len(frames), int), random.random(len(frames), np.float32))
    reader = Reader(io.BufferedReader(io.BytesIO(dumped(POSTERIORS, written, True) + b"next")), "test")
    read = POSTERIORS.load(reader)
    assert reader.stream.read() == b"next" and read.num_frames == len(counts)
    assert np.array_equal(read.frames, frames) and np.array_equal(read.weights, written.weights)


@pytest.mark.parametrize("binary", [True, False])
def test_statistics_survive_a_file_and_damage_is_refused(random, gmms, binary):
    speech = speak(random, gmms, 500)
    for codec, stats in ((LDA_STATS, lda_stats(*speech)), (MLLT_STATS, mllt_stats(gmms, *speech))):
        data = dumped(codec, stats, binary)
        for name, value in vars(loaded(codec, data)).items():
            np.testing.assert_allclose(value, getattr(stats, name), rtol=1e-5, atol=1e-3)
        for length in range(0, len(data) - 3, 7):
            with pytest.raises(InputError):
                loaded(codec, data[:length])
