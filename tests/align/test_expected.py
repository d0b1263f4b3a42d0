"""Expected boundaries against a sum over every timing, and clarity against frames that are known to be blurred."""

import itertools

import numpy as np

from pyasr.align.boundaries.expected import expected_edges
from pyasr.gmm.diagonal import single_gaussians
from pyasr.hmm.shapes import left_to_right
from pyasr.hmm.topology import Topology
from pyasr.kernels.scores import MatrixScores
from pyasr.model.transitions import TransitionModel
from pyasr.system.clarity import Contrast


def test_they_are_the_mean_over_all_timings():
    stay, frames = np.array([0.5, 0.8, 0.3]), 9
    tuples = np.array([(1, 0, 0), (2, 0, 1), (3, 0, 2)], np.int32)
    log_probs = np.log(np.append(1, np.column_stack([stay, 1 - stay]))).astype(np.float32)
    transitions = TransitionModel(Topology((left_to_right(1),), {1: 0, 2: 0, 3: 0}), tuples, log_probs)
    scores = np.random.default_rng(0).normal(0, 5, (frames, 3))
    timings = np.array([(0, *inner, frames) for inner in itertools.combinations(range(1, frames), 2)])
    pdfs = [np.repeat(range(3), np.diff(edges)) for edges in timings]
    weights = [np.exp(0.2 * scores[range(frames), own].sum()) * stay[own].prod() for own in pdfs]
    found = expected_edges(transitions, MatrixScores(scores), np.array([2, 4, 6, 5, 5, 5, 5, 5, 5]), [], 0.2)
    np.testing.assert_allclose(found, np.average(timings, 0, weights), atol=0.01)


def test_frames_between_the_pdfs_are_less_clear_than_the_models_own():
    random = np.random.default_rng(0)
    means = random.normal(0, 2, (60, 10))
    contrast, own = Contrast(single_gaussians(means, np.ones((60, 10)))), random.normal(means)
    assert contrast.clarity(own).min() > 0.95
    assert contrast.clarity(own / 4).max() < 0.6
