"""Measurements that tell speech from music and noise, and need no model.

Speech is a run of syllables. Its level rises and falls several times a second, the shape of its spectrum moves
smoothly, its pitch glides, and no sound comes back exactly. Noise has no pitch and keeps its shape. Music holds its
notes, starts them abruptly, and repeats them.

Only the telephone band is used, and no cue depends on the gain. Each has a value for every STEP of the recording.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyasr.feat.loudness import decibels
from pyasr.feat.options import FbankOptions
from pyasr.feat.spectral import compute_fbank, cosines, roots_of_unity
from pyasr.feat.windows import moving_average, moving_maximum
from pyasr.kernels.spectrum import band_energies

RATE = 8000
STEP = 160
"""Samples from one value of a cue to the next: 20 ms."""

STEPS_PER_SECOND = RATE // STEP

CONTEXT = 200
"""How many steps on each side a cue looks at."""

_BANDS = FbankOptions(
    sample_frequency=RATE, num_mel_bins=20, low_freq=120, high_freq=3700, snip_edges=False, use_log_fbank=False
)
_MEDIAN_FRAMES = 13  # Of the band powers; see `bursts`.
_PEAK_STEPS = 75  # A step's level is compared with the highest among this many.
_DEPTH_DB = 30  # What lies further below that peak is ignored, so that a clean and a noisy recording look alike.

_WINDOW, _FFT_SIZE = 512, 1024  # A window of 64 ms resolves the harmonics of a low voice.
_LOWEST_BIN, _PITCH_BINS, _TOP_BIN = 16, 224, 448  # 125, 1750 and 3500 Hz.
_ENVELOPE_BINS = 41  # 320 Hz: an average over this many bins has no harmonics left in it.
_PITCH_BAND, _BINS_PER_OCTAVE = (150, 1600), 96
_MAX_GLIDE = 8  # In bins of that scale per step: a semitone.
_SYLLABLE_STEPS = 10
_ROWS_AT_ONCE = 100


class Cues(NamedTuple):
    """The first four are high in speech, and the others in music or noise.

    dips        dB below the loudest step nearby
    movement    the log of how far the shape of the spectrum has moved since the step before
    glides      how clearly the pitch rises or falls
    prominence  dB outside the usual range of the surrounding seconds, as a mean over the bands
    jumps       dB by which the level has changed since the step before
    bursts      dB above the median level of the surrounding 130 ms, which a click or a drum is and a vowel is not
    repeats     the correlation with the most similar sound nearby
    """

    dips: np.ndarray
    movement: np.ndarray
    glides: np.ndarray
    prominence: np.ndarray
    jumps: np.ndarray
    bursts: np.ndarray
    repeats: np.ndarray


def band_powers(samples: np.ndarray) -> np.ndarray:
    """The power in each of 20 mel bands, every half STEP, for samples at RATE."""
    return compute_fbank(samples, _BANDS)


def measure_cues(samples: np.ndarray, bands: np.ndarray) -> Cues:
    """The cues of at least one STEP of samples at RATE. `bands` are their `band_powers`."""
    count = len(samples) // STEP
    at_steps, half = slice(1, 2 * count, 2), _MEDIAN_FRAMES // 2
    around = sliding_window_view(np.pad(bands.sum(axis=1), half, "edge"), _MEDIAN_FRAMES)[at_steps]
    median_power = np.sort(around)[:, half]
    bands = moving_average(bands, 4)[at_steps]
    power = bands.sum(axis=1)
    peak = moving_maximum(power, _PEAK_STEPS) + 1
    floor = peak * 10 ** (-_DEPTH_DB / 10)
    level, dips = decibels(power + floor), np.clip(decibels(peak / (power + floor)), 0, 20)
    shape = decibels(bands + floor[:, None] / bands.shape[1]) @ cosines(bands.shape[1], 5)[:, 1:]
    movement = np.log(0.3 + np.linalg.norm(shape - _shifted(shape, 1), axis=1))
    jumps = np.minimum(abs(level - _shifted(level, 1)), 6)
    bursts = np.maximum(level - decibels(median_power + floor), 0)

    spectra = _spectra(samples, count)
    return Cues(
        dips, movement, _glides(spectra) * (1 - dips / 25), _prominence(bands), jumps, bursts, _repeats(spectra)
    )


def _prominence(bands: np.ndarray) -> np.ndarray:
    """A word stands out by being louder than its surroundings or, where they stop for it, by being quieter."""
    levels, usual = decibels(moving_average(bands, 3) + 1), []
    for first in range(0, len(levels), STEPS_PER_SECOND):
        around = np.sort(levels[max(first - CONTEXT, 0) : first + STEPS_PER_SECOND + CONTEXT : 4], axis=0)
        usual.append(around[[len(around) // 5, len(around) * 4 // 5]])
    low, high = np.repeat(usual, STEPS_PER_SECOND, axis=0)[: len(levels)].swapaxes(0, 1)
    above, below = np.maximum(levels - high, 0).mean(axis=1), np.maximum(low - levels, 0).mean(axis=1)
    return np.maximum(above, moving_average(below, 3 * _SYLLABLE_STEPS))


def _spectra(samples: np.ndarray, count: int) -> np.ndarray:
    """Magnitude spectra that are fine enough to show harmonics. Dither makes faint noise of digital silence."""
    bins = np.arange(_TOP_BIN + 1)
    return band_energies(
        np.ascontiguousarray(samples, np.float32),
        np.hanning(_WINDOW).astype(np.float32),
        roots_of_unity(_FFT_SIZE),
        bins[:-1],
        bins,
        np.ones(_TOP_BIN, np.float32),
        num_frames=count,
        first_sample=(STEP - _WINDOW) // 2,
        shift=STEP,
        dither=1.0,
        seed=0,
        preemphasis=0.0,
        remove_dc=True,
        raw_energy=True,
        magnitude=True,
    )[0]


def _glides(spectra: np.ndarray) -> np.ndarray:
    """How clearly the harmonics move together, as those of a voice do.

    On a logarithmic scale of frequency, a change of pitch shifts all harmonics alike. So a glide is where a spectrum
    matches the one before it well, and better with a shift than without. A note that wavers also does that, but it is
    still there a syllable later.
    """
    peaks = _unit_rows(_harmonics(np.sqrt(spectra[:, :_PITCH_BINS]), _ENVELOPE_BINS) @ _to_pitch_scale())
    inner, earlier = peaks[:, _MAX_GLIDE:-_MAX_GLIDE], _shifted(peaks, 1)
    matches = np.vecdot(inner[:, None], sliding_window_view(earlier, inner.shape[1], axis=1))
    best, unshifted = matches.max(axis=1), matches[:, _MAX_GLIDE]
    before, after = (np.vecdot(peaks, _shifted(peaks, lag)) for lag in (_SYLLABLE_STEPS, -_SYLLABLE_STEPS))
    is_new = np.clip((0.7 - np.maximum(before, after)) / 0.4, 0, 1)
    return np.sqrt((best - unshifted) * np.maximum(best - 0.6, 0)) * is_new


def _repeats(spectra: np.ndarray) -> np.ndarray:
    """The highest correlation of the harmonics of the 180 ms around each step with those of any other nearby."""
    coarse = spectra[:, _LOWEST_BIN::2]
    peaks = _unit_rows(_harmonics(np.log(coarse + coarse.max(axis=1, keepdims=True) / 100), _ENVELOPE_BINS // 2 + 1))
    # Row r of `by_lag` compares step 2 r with every step around it. Every second step is enough.
    padded, by_lag = np.pad(peaks, ((CONTEXT, CONTEXT), (0, 0))), []
    for first in range(0, len(peaks), _ROWS_AT_ONCE):
        products = peaks[first : first + _ROWS_AT_ONCE : 2] @ padded[first : first + _ROWS_AT_ONCE + 2 * CONTEXT].T
        by_lag.append(np.diagonal(sliding_window_view(products, 2 * CONTEXT + 1, axis=1)[:, ::2]).T)
    matches = np.pad(np.concatenate(by_lag), ((2, 2), (0, 0)))
    matches[:, CONTEXT - 2 * _SYLLABLE_STEPS : CONTEXT + 2 * _SYLLABLE_STEPS] = 0
    over_five = matches[:-4] + matches[1:-3] + matches[2:-2] + matches[3:-1] + matches[4:]
    return np.repeat(over_five.max(axis=1) / 5, 2)[: len(peaks)]


def _harmonics(spectra: np.ndarray, width: int) -> np.ndarray:
    """What stands above each spectrum's envelope, its moving average over `width` bins."""
    return np.maximum(spectra @ _envelope_remover(spectra.shape[1], width), 0)


def _shifted(values: np.ndarray, lag: int) -> np.ndarray:
    """Row t is row t - lag of `values`, or the nearest row that exists."""
    return values[np.clip(np.arange(len(values)) - lag, 0, len(values) - 1)]


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    """Rows whose dot products are correlations."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / np.sqrt(np.vecdot(rows, rows) + 1e-12)[:, None]


@functools.cache
def _envelope_remover(size: int, width: int) -> np.ndarray:
    identity = np.eye(size, dtype=np.float32)
    return np.ascontiguousarray((identity - moving_average(identity, width)).T)


@functools.cache
def _to_pitch_scale() -> np.ndarray:
    """The matrix that resamples a spectrum on a logarithmic scale of frequency, and lifts its weaker high end."""
    low, high = _PITCH_BAND
    hertz = low * 2 ** np.arange(0, np.log2(high / low), 1 / _BINS_PER_OCTAVE)
    weights = np.maximum(1 - abs(np.arange(_PITCH_BINS)[:, None] - hertz * _FFT_SIZE / RATE), 0)
    return (weights * np.sqrt(hertz / 1000)).astype(np.float32)
