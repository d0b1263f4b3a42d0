"""Pitch and voicing, as Kaldi defines them.

See Ghahremani, BabaAli, Povey, Riedhammer, Trmal and Khudanpur 2014, "A pitch extraction algorithm tuned for automatic
speech recognition". The audio is low-pass filtered, and each frame x is compared with the samples y that come a lag
later, by the normalised cross-correlation function

    NCCF = x . y / sqrt(|x|^2 |y|^2 + ballast).

A Viterbi search then chooses a lag L[t], in seconds, for every frame, voiced or not. It minimises

    sum_t  -NCCF(t, L[t]) (1 - soft_min_f0 L[t])  +  penalty_factor log(L[t] / L[t-1])^2.

The ballast brings the NCCF of quiet frames near 0, so the track passes smoothly through them. Voicing is told by the
NCCF at the chosen lag with no ballast. Each function takes mono samples at `options.rate`.
"""

import functools
import math
import zlib
from typing import NamedTuple

import numpy as np

from pyasr.feat.context import add_deltas
from pyasr.feat.options import PitchOptions
from pyasr.io.audio import FULL_SCALE
from pyasr.kernels.pitch import advance, correlate, downsample, trace_back

# To bound the memory for a long recording, the search settles a frame once it has seen this many more.
_BLOCK_FRAMES = 4000


class _Lags(NamedTuple):
    """The NCCF is measured at whole samples from `first` on. `weights` (searched, measured) gives it at `seconds`.

    `to_costs` (measured, searched) gives the cost of each searched lag.
    """

    first: int
    seconds: np.ndarray
    weights: np.ndarray
    to_costs: np.ndarray


def compute_pitch(samples: np.ndarray, options: PitchOptions, key: str = "") -> np.ndarray:
    """Pitch features (frames, options.dim), with no rows if the audio is too short. `key` seeds their noise."""
    return _features(_track(samples, options, options.num_frames(len(samples))), options, key)


def append_pitch(feats: np.ndarray, samples: np.ndarray, options: PitchOptions | None, key: str = "") -> np.ndarray:
    """`feats`, which are of the same samples at the same frame shift, with pitch features if there are options."""
    if options is None:
        return feats
    return np.hstack([feats, _features(_track(samples, options, len(feats)), options, key)])


def _track(samples: np.ndarray, options: PitchOptions, num_frames: int) -> np.ndarray:
    """(num_frames, 2): the NCCF with no ballast, and the pitch in Hz."""
    if not num_frames:
        return np.zeros((0, 2))
    lags, signal, length = _lags(options), _downsampled(samples, options), options.nccf_window_size
    num_searched, num_measured = lags.weights.shape
    ballast = options.nccf_ballast * (length * float(signal.var())) ** 2
    frames, shift, span = np.arange(num_frames), options.nccf_window_shift, length + lags.first + num_measured - 1
    starts = np.floor(frames * shift if options.snip_edges else (frames + 0.5) * shift - span // 2).astype(np.int64)

    penalty = options.penalty_factor * math.log1p(options.delta_pitch) ** 2
    totals, track = np.zeros(num_searched), []
    pointers: list[np.ndarray] = []
    nccfs: list[np.ndarray] = []
    for first in range(0, num_frames, _BLOCK_FRAMES):
        nccf, damped = correlate(
            signal, starts[first : first + _BLOCK_FRAMES], length, lags.first, num_measured, ballast
        )
        nccfs.append(nccf)
        pointers.append(advance(totals, damped @ lags.to_costs, penalty))
        # Follow the best path back through the blocks that are waiting, and settle all but the newest.
        state = int(totals.argmin())
        paths: list[np.ndarray] = []
        for block in reversed(pointers):
            paths.insert(0, trace_back(block, state))
            state = block[0, paths[0][0]]
        for path in paths if first + _BLOCK_FRAMES >= num_frames else paths[:-1]:
            track.append([np.einsum("ij,ij->i", nccfs.pop(0), lags.weights[path]), 1 / lags.seconds[path]])
            del pointers[0]
    return np.hstack(track).T


def _downsampled(samples: np.ndarray, options: PitchOptions) -> np.ndarray:
    """The samples, low-pass filtered, at the lower rate, and on a scale where full scale is about 1."""
    filters, count = _low_pass_filters(options), -(-len(samples) * options.low_rate // options.rate)
    return downsample(
        np.ascontiguousarray(samples, np.float32), filters, len(filters) * options.rate // options.low_rate, count
    )


@functools.lru_cache
def _low_pass_filters(options: PitchOptions) -> np.ndarray:
    """A row for each place that a sample at the lower rate can have between two at the higher, in their order."""
    count = options.low_rate // math.gcd(options.rate, options.low_rate)
    fractions = np.arange(count) * options.rate % options.low_rate / options.low_rate
    reach = math.ceil(options.rate * options.lowpass_filter_width / (2 * options.lowpass_cutoff))
    offsets = np.arange(-reach, reach + 1) - fractions[:, None]
    filters = _sinc(offsets, options.lowpass_cutoff / options.rate, options.lowpass_filter_width)
    return (filters / FULL_SCALE).astype(np.float32)


@functools.lru_cache
def _lags(options: PitchOptions) -> _Lags:
    """The searched lags grow by equal ratios. The measured ones go beyond them by the reach of the interpolation."""
    seconds = (1 + options.delta_pitch) ** np.arange(options.num_lags) / options.max_f0
    reach = options.upsample_filter_width / 2
    first = max(math.ceil(options.low_rate / options.max_f0 - reach), 0)
    measured = np.arange(first, math.floor(options.low_rate / options.min_f0 + reach) + 1)
    weights = _sinc(seconds[:, None] * options.low_rate - measured, 0.5, options.upsample_filter_width)
    to_costs = weights.T * (options.soft_min_f0 * seconds - 1)
    return _Lags(first, seconds, weights.astype(np.float32), np.ascontiguousarray(to_costs, np.float32))


def _sinc(offsets: np.ndarray, cutoff: float, zeros: int) -> np.ndarray:
    """A low-pass filter at `offsets` samples, for a cutoff in cycles a sample. A Hann window ends it at a zero."""
    x = 2 * cutoff * offsets
    return 2 * cutoff * np.sinc(x) * np.where(np.abs(x) < zeros, np.cos(np.pi / 2 * x / zeros) ** 2, 0)


def _features(track: np.ndarray, options: PitchOptions, key: str) -> np.ndarray:
    if options.raw or not len(track):
        return track.astype(np.float32).reshape(len(track), options.dim)
    nccf, log_pitch = np.clip(track[:, 0], -1, 1), np.log(track[:, 1])
    columns = []
    if options.add_pov_feature:  # The NCCF peaks just under 1, and this makes it nearly Gaussian.
        columns.append(options.pov_scale * ((1.0001 - nccf) ** 0.15 - 1) + options.pov_offset)
    if options.add_normalized_log_pitch:
        weights = _voicing_probability(nccf)
        mean = _moving_sum(weights * log_pitch, options) / _moving_sum(weights, options)
        columns.append(options.pitch_scale * (log_pitch - mean))
    if options.add_delta_pitch:  # The noise hides the steps between the searched lags.
        noise = np.random.default_rng(zlib.crc32(key.encode(errors="replace"))).standard_normal(len(track))
        delta = add_deltas(log_pitch[:, None], 1, options.delta_window)[:, 1]
        columns.append(options.delta_pitch_scale * (delta + options.delta_pitch_noise_stddev * noise))
    if options.add_raw_log_pitch:
        columns.append(log_pitch)
    return np.column_stack(columns).astype(np.float32)


def _voicing_probability(nccf: np.ndarray) -> np.ndarray:
    """The paper's fit to the log odds of voicing in the Keele database."""
    a = np.abs(nccf)
    log_odds = -5.2 + 5.4 * np.exp(7.5 * (a - 1)) + 4.8 * a - 2 * np.exp(-10 * a) + 4.2 * np.exp(20 * (a - 1))
    return 1 / (1 + np.exp(-log_odds))


def _moving_sum(values: np.ndarray, options: PitchOptions) -> np.ndarray:
    """Over each frame's window of normalisation, which is cut short at the ends."""
    sums, frames = np.concatenate([[0], np.cumsum(values)]), np.arange(len(values))
    ends = np.minimum(frames + options.normalization_right_context + 1, len(values))
    return sums[ends] - sums[np.maximum(frames - options.normalization_left_context, 0)]
