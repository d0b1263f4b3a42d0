"""Normalisation, context and transforms, against their definitions."""

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.feat.affine import apply_transform
from pyasr.feat.cmvn import apply_cmvn, cmvn_stats
from pyasr.feat.context import add_deltas, splice

FEATS = np.random.default_rng(0).normal(3, 2, (1100, 4)).astype(np.float32)


@pytest.mark.parametrize("frames", [1, 2, 7, 1100])
@pytest.mark.parametrize(("order", "window"), [(0, 2), (1, 1), (2, 2), (3, 3)])
def test_deltas_are_repeated_least_squares_slopes(frames, order, window):
    level, expected = np.pad(FEATS[:frames], ((order * window,) * 2, (0, 0)), "edge"), []
    slope = np.linalg.pinv(np.vander(np.arange(2 * window + 1), 2))[0]
    for left in range(order, -1, -1):
        expected.append(level[left * window :][:frames])
        if left:
            level = np.lib.stride_tricks.sliding_window_view(level, len(slope), axis=0) @ slope
    np.testing.assert_allclose(add_deltas(FEATS[:frames], order, window), np.hstack(expected), atol=1e-5)


@pytest.mark.parametrize("frames", [1, 3, 20])
@pytest.mark.parametrize(("left", "right"), [(0, 0), (4, 4), (0, 2), (3, 1)])
def test_splicing(frames, left, right):
    neighbours = np.clip(np.arange(frames)[:, None] + np.arange(-left, right + 1), 0, frames - 1)
    assert np.array_equal(splice(FEATS[:frames], left, right), FEATS[neighbours].reshape(frames, -1))


def test_no_frames():
    assert (add_deltas(FEATS[:0]).shape, splice(FEATS[:0]).shape) == ((0, 12), (0, 36))


@pytest.mark.parametrize("norm_vars", [False, True])
def test_cmvn(norm_vars):
    stats = cmvn_stats(FEATS[:100]) + cmvn_stats(FEATS[100:])
    result = apply_cmvn(FEATS, stats, norm_vars)
    assert result.dtype == np.float32
    np.testing.assert_allclose(result, (FEATS - FEATS.mean(0)) / (FEATS.std(0) if norm_vars else 1), atol=1e-4)
    np.testing.assert_allclose(apply_cmvn(result, stats, norm_vars, reverse=True), FEATS, atol=1e-5)


def test_cmvn_of_a_constant_is_zero():
    constant = np.full((50, 2), -15.942, np.float32)
    assert not apply_cmvn(constant, cmvn_stats(constant), norm_vars=True).any()


@pytest.mark.parametrize("stats", [np.ones((2, 4)), np.ones((3, 5)), np.zeros((2, 5)), np.full((2, 5), np.nan)])
def test_unusable_statistics(stats):
    with pytest.raises(InputError, match="CMVN"):
        apply_cmvn(FEATS, stats)


def test_transforms():
    matrix = np.array([[0, 2, 0, 0, 10], [1, 0, 0, -1, 20]], float)
    linear = np.column_stack([2 * FEATS[:, 1], FEATS[:, 0] - FEATS[:, 3]])
    np.testing.assert_allclose(apply_transform(FEATS, matrix[:, :4]), linear, atol=1e-5)
    np.testing.assert_allclose(apply_transform(FEATS, matrix), np.add(linear, [10, 20]), atol=1e-5)
    with pytest.raises(InputError, match="dimension 4"):
        apply_transform(FEATS, matrix[:, :3])
