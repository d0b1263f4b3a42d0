"""Cepstral mean and variance normalisation.

Statistics are a (2, dim + 1) float64 matrix, and add up over utterances. Row 0 has the sums of the features and then
the number of frames; row 1 has the sums of their squares and then 0.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from pyasr.errors import InputError
from pyasr.feat.loudness import Loudness

_VARIANCE_FLOOR = 1e-20

Utterances = Iterable[tuple[str, np.ndarray]]


def cmvn_stats(feats: np.ndarray) -> np.ndarray:
    """The statistics of (frames, dim) features."""
    values = feats.astype(np.float64)
    stats = np.zeros((2, feats.shape[1] + 1))
    ones = np.ones(len(values))
    stats[0, :-1], stats[0, -1] = ones @ values, len(values)
    stats[1, :-1] = ones @ np.square(values, out=values)
    return stats


def stats_by_speaker(
    utterances: Utterances,
    speaker_of: Mapping[str, str],
    loudness: Loudness | None,
    read_again: Callable[[], Utterances],
) -> dict[str, np.ndarray]:
    """With `loudness`, long pauses are left out, as they would drag the mean towards silence.

    Where they are is known only once all of a speaker has gone by. If there are any, the features are read again.
    """
    sums: dict[str, np.ndarray] = {}
    levels: dict[str, dict[str, np.ndarray]] = {}
    counted: dict[str, np.ndarray] = {}
    sizes = Counter(speaker_of.values())

    def find_pauses(speaker: str) -> None:
        own = levels.pop(speaker)
        if loudness and (masks := loudness.outside_long_pauses(list(own.values()))):
            counted.update(zip(own, masks, strict=True))
            sums[speaker][:] = 0

    for key, feats in utterances:
        speaker = speaker_of[key]
        sums[speaker] = sums.get(speaker, 0) + cmvn_stats(feats)
        if loudness:
            levels.setdefault(speaker, {})[key] = loudness.of(feats)
            if len(levels[speaker]) == sizes[speaker]:
                find_pauses(speaker)
    for speaker in list(levels):  # Some of their utterances have no features.
        find_pauses(speaker)
    for key, feats in read_again() if counted else ():
        if key in counted:
            sums[speaker_of[key]] += cmvn_stats(feats[counted[key]])
    return sums


def smooth_with_global_cmvn(own: np.ndarray, others: np.ndarray, least_frames: float, loudness: Loudness) -> np.ndarray:
    """`own` with as much of `others` as makes `least_frames`. Those frames are made as loud as the speaker's own."""
    added = others / others[0, -1]
    shift = loudness.gain * loudness.of(own[0, :-1] / own[0, -1] - added[0, :-1])
    added[1, :-1] += shift * (2 * added[0, :-1] + shift)
    added[0, :-1] += shift
    return own + added * max(least_frames - own[0, -1], 0)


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
