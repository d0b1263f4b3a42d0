"""Cepstral mean and variance normalisation.

Statistics are a (2, dim + 1) float64 matrix, and add up over utterances. Row 0 has the sums of the features and then
the number of frames; row 1 has the sums of their squares and then 0.
"""

import numpy as np

from pyasr.errors import InputError

_VARIANCE_FLOOR = 1e-20


def cmvn_stats(feats: np.ndarray) -> np.ndarray:
    """The statistics of (frames, dim) features."""
    values = feats.astype(np.float64)
    stats = np.zeros((2, feats.shape[1] + 1))
    ones = np.ones(len(values))
    stats[0, :-1], stats[0, -1] = ones @ values, len(values)
    stats[1, :-1] = ones @ np.square(values, out=values)
    return stats


def apply_cmvn(feats: np.ndarray, stats: np.ndarray, norm_vars: bool = False, reverse: bool = False) -> np.ndarray:
    """x - mean, or with `norm_vars` (x - mean) / standard deviation. `reverse` undoes that."""
    if stats.shape[1] != feats.shape[1] + 1 or len(stats) not in (1 + norm_vars, 2):
        raise InputError(
            f"features of dimension {feats.shape[1]} need CMVN statistics of 2 by {feats.shape[1] + 1}, "
            f"not {len(stats)} by {stats.shape[1]}; run compute-cmvn-stats on these features"
        )
    count = stats[0, -1]
    if not (count >= 1 and np.isfinite(stats).all()):
        raise InputError("the CMVN statistics have no frames, or are not finite")
    mean = stats[0, :-1] / count
    offset = mean.astype(np.float32)
    if not norm_vars:
        return feats + offset if reverse else feats - offset
    deviation = np.sqrt(np.maximum(stats[1, :-1] / count - mean**2, _VARIANCE_FLOOR)).astype(np.float32)
    return feats * deviation + offset if reverse else (feats - offset) / deviation
