"""Measuring a room's late echoes in a recording of speech, and suppressing them.

Speech in the open falls by 25 dB or more within _LAG, as a stop closes. In a room it cannot: each band keeps some share
r of the power P that it had then. So r is read from the steepest falls, and r P(t - _LAG) is taken for echoes and
subtracted from the spectrum. The subtraction is that of Lebart, Boucher and Denbigh 2001, "A new method based on
spectral subtraction for speech dereverberation". benchmarks/conditions.py measures it.
"""

import functools

import numpy as np

from pyasr.feat.mel import to_mel
from pyasr.feat.options import FbankOptions
from pyasr.feat.spectral import compute_fbank

_STEP_MS, _BANDS = 8, 16
_LAG = 6  # Steps.
_LEAST_SECONDS, _MEASURED_SECONDS = 1.5, 6  # A single word may have no steep fall, in any room.
_LEAST_FALLS = 60  # With fewer, r is not measured.
_LEAST_SHARE = 0.04  # That of a room whose echoes take about 0.25 s to fall by 60 dB.
# The share that is subtracted is r times the first, and at most the second. No gain of power is below the third.
_OVERSUBTRACTION, _MOST_SUBTRACTED, _LEAST_GAIN = 3.0, 0.6, 0.01


def echo_share(samples: np.ndarray, rate: int) -> float:
    """r, as the middle of `samples` shows it. It is 0 where the echoes are too faint to matter."""
    if len(samples) < _LEAST_SECONDS * rate:
        return 0.0
    spare = max(len(samples) - _MEASURED_SECONDS * rate, 0) // 2
    powers = _band_powers(samples[spare : len(samples) - spare], rate)
    background, loud = np.sort(powers, axis=0)[[len(powers) // 10, len(powers) * 7 // 10]]
    # A fall is the share of a loud band's power above the background that is left _LAG later.
    excess = np.maximum(powers - background, background / 10)
    is_loud = powers[:-_LAG] > np.maximum(loud, 10 * background)
    falls = excess[_LAG:][is_loud] / excess[:-_LAG][is_loud]
    share = float(np.percentile(falls, 5)) if len(falls) >= _LEAST_FALLS else 0.0
    return share if share >= _LEAST_SHARE else 0.0


def without_echoes(samples: np.ndarray, rate: int, share: float) -> np.ndarray:
    """As many samples, with no delay, for the `echo_share` r."""
    options, powers = _options(rate), _band_powers(samples, rate)
    echoes = np.pad(_smoothed(powers), ((_LAG, 0), (0, 0)))[:-_LAG] * min(_OVERSUBTRACTION * share, _MOST_SUBTRACTED)
    gains = np.sqrt(np.maximum(1 - echoes / powers, _LEAST_GAIN))
    step = options.window_shift
    window = np.sin(np.pi * np.arange(2 * step) / (2 * step), dtype=np.float32)  # Its squares add up to 1.
    # A frame more at either end, so that two cover every sample.
    padded = np.pad(samples, (step + step // 2, 3 * step))
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * step)[::step][: len(gains) + 2]
    spectra = np.fft.rfft(frames * window) * (np.pad(gains, ((1, 1), (0, 0)), "edge") @ _interpolation(rate))
    frames = np.fft.irfft(spectra) * window
    added = (frames[:-1, step:] + frames[1:, :step]).ravel()[step // 2 :]
    return np.pad(added, (0, step))[: len(samples)].astype(np.float32)


def _band_powers(samples: np.ndarray, rate: int) -> np.ndarray:
    return _smoothed(compute_fbank(samples, _options(rate))) + 1


def _smoothed(powers: np.ndarray) -> np.ndarray:
    padded = np.concatenate([powers[:1], powers, powers[-1:]])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3


@functools.lru_cache
def _options(rate: int) -> FbankOptions:
    return FbankOptions(
        sample_frequency=rate,
        frame_shift=_STEP_MS,
        frame_length=2 * _STEP_MS,
        snip_edges=False,
        dither=0.0,
        num_mel_bins=_BANDS,
        use_log_fbank=False,
    )


@functools.lru_cache
def _interpolation(rate: int) -> np.ndarray:
    """Bands by FFT bins: straight lines between the bands' peaks."""
    options = _options(rate)
    peaks = np.linspace(to_mel(options.low_freq), to_mel(options.upper_edge), _BANDS + 2)[1:-1]
    bins = to_mel(np.fft.rfftfreq(2 * options.window_shift, 1 / rate))
    return np.array([np.interp(bins, peaks, row) for row in np.eye(_BANDS)], np.float32)
