"""Choosing the formant ceiling for each speaker and vowel.

Escudero, Boersma, Rauber and Bion (2009) take the ceiling under which a speaker's tokens of a vowel vary least. With
few tokens that is often one that finds the same false formant in all of them. So narrow bandwidths count too, and so
does staying near the ceiling that suits all of the speaker's vowels together. benchmarks/formants.py fits the weights.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from pyasr.io.audio import Audio
from pyasr.phonetics.formants import Analysis, FormantMeter, filled_rate

CEILINGS = np.arange(4250, 7001, 250)
DEFAULT_CEILING = 5500
"""Praat's, for a speaker with no vowel to choose by."""
BANDWIDTH_WEIGHT, PRIOR_WEIGHT = 0.03, 3.0

_POINTS = np.array([0.35, 0.65])
_MARGIN_SECONDS = 0.035  # Holds the windows of both frames beside a point.
_MISSING_SPREAD, _MISSING_BANDWIDTH = 0.5, 3000.0  # What a formant that was not found counts as.


def try_ceilings(audio: Audio, spans: np.ndarray) -> np.ndarray:
    """(vowels, CEILINGS, points, frequency or bandwidth, formants) in Hz, for (vowels, 2) starts and ends.

    The audio around the points is joined first, so that a long recording is not filtered for every ceiling.
    """
    times, half = spans[:, :1] + np.diff(spans) * _POINTS, round(_MARGIN_SECONDS * audio.rate)
    around = np.rint(times.reshape(-1, 1) * audio.rate).astype(int) + np.arange(-half, half)
    meter = FormantMeter(Audio(audio.samples.take(around.ravel(), mode="clip"), audio.rate))
    middles = (2 * np.arange(times.size) + 1) * half / audio.rate
    rate = filled_rate(audio)
    analyses = [Analysis(ceiling).at_rate(rate) for ceiling in CEILINGS.tolist()]
    found = {analysis: meter.measure(middles, analysis) for analysis in set(analyses)}
    return np.stack([found[analysis].reshape(*times.shape, 2, -1) for analysis in analyses], axis=1)


def choose_ceilings(
    trials: Mapping[str, Sequence[np.ndarray]],
    bandwidth_weight: float = BANDWIDTH_WEIGHT,
    prior_weight: float = PRIOR_WEIGHT,
) -> tuple[int, dict[str, int]]:
    """A speaker's ceiling and that of each vowel, from the rows of `try_ceilings` for the vowel's tokens."""
    costs = {vowel: _costs(np.array(tokens), bandwidth_weight) for vowel, tokens in trials.items()}
    overall = CEILINGS[np.argmin(np.sum(list(costs.values()), axis=0))]
    prior = prior_weight * np.log(CEILINGS / overall) ** 2
    return int(overall), {vowel: int(CEILINGS[np.argmin(cost + prior)]) for vowel, cost in costs.items()}


def _costs(tokens: np.ndarray, bandwidth_weight: float) -> np.ndarray:
    """For each ceiling, summed over tokens: the mean of |log F - its median| + weight * log bandwidth."""
    frequencies, bandwidths = np.log(tokens[:, :, :, 0]), np.nan_to_num(tokens[:, :, :, 1], nan=_MISSING_BANDWIDTH)
    medians = np.median(np.nan_to_num(frequencies, nan=np.log(CEILINGS[-1])), axis=(0, 2), keepdims=True)
    spread = np.nan_to_num(np.abs(frequencies - medians), nan=_MISSING_SPREAD)
    return (spread + bandwidth_weight * np.log(np.maximum(bandwidths, 1))).mean(axis=(2, 3)).sum(axis=0)
