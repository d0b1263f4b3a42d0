"""The formants that Praat gives at some times of a recording, without analysing all the rest of it.

`To Formant (burg)` filters a whole sound, resamples it to twice the ceiling, and analyses frames that it centres in
the sound. `Get value at time` then interpolates between two frames. Here the filter is the same, but only the audio
around those two frames is resampled. Their windows are laid end to end, and Praat analyses one frame in each.

With three ceilings in a recording, that is nine times as fast as `To Formant` on all of it, and 99.9% of the values
are the same to 0.1 Hz. benchmarks/formants.py measures both.
"""

import functools
import math
from typing import NamedTuple, Self

import numpy as np

from pyasr.corpus.prepare.bandwidth import TELEPHONE_RATE, high_band_drop
from pyasr.io.audio import FULL_SCALE, Audio

NUM_MEASURED = 3
_WINDOW_LENGTH = 0.025  # As Praat's form has it. Its Gaussian window is twice as long, and its step a quarter.
_WINDOW, _STEP = 2 * _WINDOW_LENGTH, _WINDOW_LENGTH / 4
_PADDING = 1000  # The zeros that Praat puts on each side of a sound to filter it.
# An excerpt holds two windows and a fade at each end. It has a whole number of samples at all the usual rates.
_EXCERPT_SECONDS, _FADE_SECONDS = 0.08, 0.008
_TIMES_AT_ONCE = 256
_EMPTY_DB = 55  # More than it takes in running speech, since a recording may hold nothing but vowels.


class Analysis(NamedTuple):
    """Praat looks for `num_formants`, which may end in a half, under `ceiling` Hz."""

    ceiling: float
    num_formants: float = 5

    def at_rate(self, rate: int) -> Self:
        """For audio that has no sound up to the ceiling: as many formants as there is room for in what it has."""
        if self.ceiling <= rate / 2:
            return self
        return type(self)(rate / 2, max(round(self.num_formants * rate / self.ceiling) / 2, 1))


def filled_rate(audio: Audio) -> int:
    """Its rate, or a telephone's if it is such speech that was saved at a higher one."""
    return TELEPHONE_RATE if high_band_drop(audio.samples, audio.rate) > _EMPTY_DB else audio.rate


class _Grid(NamedTuple):
    """`size` times, `step` seconds apart."""

    first: float
    step: float
    size: int


class FormantMeter:
    """Keeps the spectrum of a recording, which the filters of all ceilings share."""

    def __init__(self, audio: Audio) -> None:
        self._audio = audio
        self._fft_size = 1 << (len(audio.samples) + 2 * _PADDING - 1).bit_length()

    def measure(self, times: np.ndarray, analysis: Analysis) -> np.ndarray:
        """(times, 2, NUM_MEASURED) of the frequencies and the bandwidths in Hz, or NaN where Praat has none."""
        samples, frames = _grids(self._audio, 2 * analysis.ceiling)
        place = (times - frames.first) / frames.step  # In frames. Each lies between a `near` and a `far` one.
        near = np.floor(place + 0.5)
        far = np.where(place < near, near - 1, near + 1).clip(0, frames.size - 1)
        inside = np.flatnonzero((near >= 0) & (near < frames.size))
        filtered = self._filtered(2 * analysis.ceiling)
        values = np.full((len(times), 2, NUM_MEASURED), np.nan)
        for first in range(0, len(inside), _TIMES_AT_ONCE):
            rows = inside[first : first + _TIMES_AT_ONCE]
            frame_times = frames.first + np.stack([near[rows], far[rows]], axis=1) * frames.step
            found = _burg(_windows(*filtered, samples, frame_times), analysis)
            nearer, further = found[::2], found[1::2]
            values[rows] = nearer + np.abs(place - near)[rows, None, None] * np.nan_to_num(further - nearer)
        return values

    @functools.cached_property
    def _spectrum(self) -> np.ndarray:
        from scipy import fft

        padded = np.zeros(self._fft_size, np.float32)
        padded[_PADDING:][: len(self._audio.samples)] = self._audio.samples
        return fft.rfft(padded, norm="forward")

    def _filtered(self, new_rate: float) -> tuple[np.ndarray, _Grid]:
        """The sound with nothing above half of `new_rate`, and its times. It has no more samples than that needs.

        The filter is a brick wall, whose ringing reaches the whole recording. So even its last bin matters.
        """
        from scipy import fft

        rate, samples = self._audio.rate, self._audio.samples
        if new_rate >= rate:
            return samples, _Grid(0.5 / rate, 1 / rate, len(samples))
        # Praat counts a bin as two numbers, and may keep only the real one of the last.
        last, has_half = divmod(math.floor(new_rate * (1 / rate) * self._fft_size) - 1, 2)
        kept = self._spectrum[: last + 1].copy()
        kept[-1] = kept[-1].real if has_half else 0
        stride = 2 if rate > 2.2 * new_rate else 1
        filtered = fft.irfft(kept, self._fft_size // stride, norm="forward")
        return filtered, _Grid((0.5 - _PADDING) / rate, stride / rate, len(filtered))


def _grids(audio: Audio, rate: float) -> tuple[_Grid, _Grid]:
    """The times of Praat's samples at `rate`, and of its frames. Both are centred in the recording."""
    size, step = math.floor(audio.duration * rate + 0.5), 1 / rate
    first = 0.5 * step if rate == audio.rate else 0.5 * (audio.duration - (size - 1) / rate)
    num_frames = math.floor((size * step - _WINDOW) / _STEP) + 1
    first_frame = first + 0.5 * (size * step - step - (num_frames - 1) * _STEP)
    return _Grid(first, step, size), _Grid(first_frame, _STEP, num_frames)


def _windows(signal: np.ndarray, old: _Grid, new: _Grid, frame_times: np.ndarray) -> np.ndarray:
    """A row for each of (n, 2) frames: the samples of the `new` grid around its time, a few more than a window."""
    before = np.floor((frame_times - new.first) / new.step + 1).astype(int) - 1
    length = round(_EXCERPT_SECONDS / new.step)
    starts = before.sum(axis=1) // 2 - length // 2
    excerpts = _resampled(signal, (new.first + starts * new.step - old.first) / old.step, old.step, length)
    half = math.ceil(_WINDOW / new.step / 2) + 2
    columns = (before - starts[:, None])[:, :, None] + np.arange(1 - half, 1 + half)
    return excerpts[np.arange(len(excerpts))[:, None, None], columns].reshape(-1, 2 * half) / FULL_SCALE


def _resampled(signal: np.ndarray, starts: np.ndarray, step: float, new_length: int) -> np.ndarray:
    """Excerpts of `new_length` samples, from `starts` that lie between those of `signal`, which are `step` apart."""
    from scipy import fft

    length, whole = round(_EXCERPT_SECONDS / step), np.rint(starts).astype(int)
    excerpts = np.zeros((len(starts), length), np.float32)
    for excerpt, start in zip(excerpts, whole.tolist(), strict=True):
        part = signal[max(start, 0) : start + length]
        excerpt[max(-start, 0) :][: len(part)] = part
    if length == new_length:
        return excerpts
    from_edge = np.minimum(np.arange(length), np.arange(length, 0, -1)) * step
    excerpts *= np.sin(np.pi / 2 * np.minimum(from_edge / _FADE_SECONDS, 1)) ** 2
    spectra = fft.rfft(excerpts, norm="forward")[:, :new_length]
    angles = np.outer(starts - whole, 2 * np.pi / length * np.arange(spectra.shape[1])).astype(np.float32)
    # At twice the rate first, so that what the fades have spread over the ceiling is kept.
    return fft.irfft(spectra * (np.cos(angles) + 1j * np.sin(angles)), 2 * new_length, norm="forward")[:, ::2]


def _burg(windows: np.ndarray, analysis: Analysis) -> np.ndarray:
    """(windows, 2, NUM_MEASURED), as `measure` gives them, from a row of samples for each frame."""
    import parselmouth

    rate = 2 * analysis.ceiling
    sound = parselmouth.Sound(windows.ravel(), rate)
    found = sound.to_formant_burg(windows.shape[1] / rate, analysis.num_formants, analysis.ceiling, _WINDOW_LENGTH)
    queries, numbers = (found.get_value_at_time, found.get_bandwidth_at_time), range(1, NUM_MEASURED + 1)
    values = [query(number, time) for time in found.xs().tolist() for query in queries for number in numbers]
    return np.reshape(values, (len(windows), 2, NUM_MEASURED))
