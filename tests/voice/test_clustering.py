"""The affinities between syllables, and the search that gives them their speakers."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from pyasr.voice import affinity
from pyasr.voice.clustering import alternations, best_path, cluster
from pyasr.voice.syllables import CEPSTRA, Syllables


def talk(speakers):
    """Syllables of 12 frames and one of ten phones. A voice moves each phone its own way, so all have the same mean."""
    rng, count = np.random.default_rng(0), len(speakers)
    voices = rng.normal(0, 0.5, (speakers.max() + 1, 10, CEPSTRA))
    means = (rng.normal(size=(10, CEPSTRA)) + voices - voices.mean(axis=1, keepdims=True))[
        speakers, rng.integers(10, size=count)
    ]
    cepstra = np.repeat(means, 12, axis=0) + rng.normal(size=(12 * count, CEPSTRA))
    starts, flat = np.arange(count) / 4, np.ones(12 * count)
    return Syllables(starts, starts + 0.25, rng.uniform(0, 25, count), np.full(count, 12), cepstra, flat, flat)


@pytest.mark.parametrize("anchor_seconds", [400, 80], ids=["every syllable", "half of them"])
def test_voices_that_differ_only_phone_by_phone_are_told_apart(monkeypatch, anchor_seconds):
    monkeypatch.setattr(affinity, "_ANCHOR_SECONDS", anchor_seconds)
    speakers = np.repeat(np.arange(30) % 3, 21)
    labels = cluster(talk(speakers))
    assert labels.max() == 2
    assert sum(np.bincount(labels[speakers == one]).max() for one in range(3)) > 0.97 * len(speakers)


def test_affinities_are_those_of_chance_where_all_frames_are_alike():
    affinities = affinity.Affinities(np.ones((2400, CEPSTRA + 2), np.float32), np.full(200, 12))
    groups = np.arange(200)[:, None] // 50 == np.arange(4)
    is_far = np.abs(np.subtract.outer(range(200), range(200))) > 1
    expected = 0.24 * (is_far / is_far.sum(axis=1, keepdims=True)) @ groups
    found, by_chance = affinities.to_groups(groups)
    assert by_chance == pytest.approx(expected) and found == pytest.approx(expected, abs=1e-4)
    assert not affinities.matrix[~is_far].any()


def test_affinities_are_those_of_a_gaussian_kernel_in_which_dense_points_count_less():
    frames = np.random.default_rng(0).normal(size=(1200, CEPSTRA + 2)).astype(np.float32)
    points, owners = affinity._points(frames), np.arange(400) // 4
    kernel = np.exp(-affinity._SHARPNESS / 2 * cdist(points, points, "sqeuclidean"))
    kernel *= np.abs(np.subtract.outer(owners, owners)) > 1
    sums = (kernel / kernel.sum(axis=0) ** affinity._DENSITY_POWER).reshape(100, 4, 100, 4).sum(axis=(1, 3))
    expected = 0.24 * sums / sums.sum(axis=1, keepdims=True)
    assert affinity.Affinities(frames, np.full(100, 12)).matrix == pytest.approx(expected, rel=1e-3)


def test_two_clusters_alternate_as_they_would_without_the_others():
    labels = np.random.default_rng(0).integers(4, size=40)
    counts = [[np.count_nonzero(np.diff(labels[np.isin(labels, (a, b))])) for a in range(4)] for b in range(4)]
    assert alternations(np.eye(4)[labels]).tolist() == counts


def test_the_best_path_is_that_of_brute_force():
    rng, paths = np.random.default_rng(0), np.array(list(itertools.product(range(3), repeat=6)))
    for _ in range(30):
        scores, costs = rng.normal(size=(6, 3)), rng.uniform(0, 2, 6)
        totals = scores[np.arange(6), paths].sum(axis=1) - (np.diff(paths) != 0) @ costs[1:]
        assert best_path(scores, costs).tolist() == paths[totals.argmax()].tolist()
