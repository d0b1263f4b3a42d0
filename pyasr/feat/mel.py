"""Triangular filters on the mel scale, and their warping for vocal tract length (VTLN)."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyasr.errors import InputError
from pyasr.feat.options import MelOptions


@dataclass(frozen=True)
class Bands:
    """A sparse filter bank: band b weighs the FFT bins from `starts[b]` on by `weights[offsets[b]:offsets[b + 1]]`."""

    starts: np.ndarray
    offsets: np.ndarray
    weights: np.ndarray


def to_mel(hertz: ArrayLike) -> np.ndarray:
    return 1127 * np.log1p(np.divide(hertz, 700))


def to_hertz(mel: ArrayLike) -> np.ndarray:
    return 700 * np.expm1(np.divide(mel, 1127))


def warp_frequencies(hertz: np.ndarray, options: MelOptions, warp: float) -> np.ndarray:
    """The piecewise linear warp: f / warp between the two knees, with the edges of the filter bank left in place."""
    low, high = options.low_freq, options.upper_edge
    vtln_high = options.vtln_high + (options.rate / 2 if options.vtln_high < 0 else 0)
    lower_knee, upper_knee = options.vtln_low * max(1, warp), vtln_high * min(1, warp)
    if not (low < options.vtln_low and vtln_high < high):
        raise InputError(f"to warp, --vtln-low and --vtln-high must lie between {low:g} and {high:g} Hz")
    if not (warp > 0 and lower_knee < upper_knee):
        raise InputError(f"a warp factor of {warp:g} does not fit --vtln-low and --vtln-high; 0.8 to 1.2 is usual")
    return np.interp(hertz, [low, lower_knee, upper_knee, high], [low, lower_knee / warp, upper_knee / warp, high])


@functools.lru_cache(maxsize=64)
def mel_bands(options: MelOptions, warp: float = 1.0) -> Bands:
    """Filters whose corners are evenly spaced in mel before warping. Each ends at the peaks of its neighbours."""
    corners = np.linspace(to_mel(options.low_freq), to_mel(options.upper_edge), options.num_mel_bins + 2)
    if warp != 1:
        corners = to_mel(warp_frequencies(to_hertz(corners), options, warp))
    bins = to_mel(np.arange(options.fft_size // 2) * options.rate / options.fft_size)
    left, peak, right = corners[:-2, None], corners[1:-1, None], corners[2:, None]
    triangles = np.minimum((bins - left) / (peak - left), (right - bins) / (right - peak))
    inside = triangles > 0
    if not inside.any(axis=1).all():
        raise InputError(f"--num-mel-bins={options.num_mel_bins} leaves a filter empty; use fewer, or longer frames")
    offsets = np.append(0, inside.sum(axis=1).cumsum())
    return Bands(inside.argmax(axis=1), offsets, triangles[inside].astype(np.float32))
