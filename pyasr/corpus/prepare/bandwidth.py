"""Finding telephone speech that was saved at a higher sample rate than it fills."""

import contextlib
import warnings
from collections.abc import Mapping

import numpy as np

from pyasr.data.directory import DataDir
from pyasr.data.durations import measured_seconds
from pyasr.errors import InputError
from pyasr.io.audio import read_blocks
from pyasr.io.wav_scp import locate_audio

TELEPHONE_RATE = 8000

_PROBES = 40
_MOST_SECONDS = 15  # Only the start of a recording is read.
_LEAST_SECONDS = 5  # A shorter one may have no fricative to show the high band.
_FRAME_SECONDS, _MOST_FRAMES = 0.016, 2000
_NO_POWER = 1e-20
_LOW_BAND, _HIGH_BAND = (1000, 3500), (4500, 7000)
_EMPTY_DB = 35  # Microphone speech has its high band 5 to 30 dB below the low one, and a telephone's 40 or more.


def with_true_rates(seconds_by_rate: Mapping[int, float], data: DataDir) -> dict[int, float]:
    """The seconds of `data` at each rate, where a recording with nothing above 4 kHz counts as one at 8 kHz.

    Their share is estimated from the recordings at even steps through the speech.
    """
    seconds = measured_seconds(data)
    ends = np.cumsum([seconds[key] for key in data.utterances])
    places = np.searchsorted(ends, (np.arange(_PROBES) + 0.5) / _PROBES * ends[-1])
    probed = [data.recording_of(key) for key in np.take(data.utterances, places)]
    narrow_rates = {key: _rate_if_narrow(data, key) for key in set(probed)}
    rates = {TELEPHONE_RATE: 0.0, **seconds_by_rate}
    for rate in filter(None, map(narrow_rates.get, probed)):
        moved = min(ends[-1] / _PROBES, rates[rate])
        rates[rate] -= moved
        rates[TELEPHONE_RATE] += moved
    return rates


def _rate_if_narrow(data: DataDir, recording: str) -> int | None:
    """The recording's rate, if it has no high band. What is wrong with its audio is told where that is checked."""
    parts, rate = [], 0
    source = locate_audio(data.files["wav.scp"][recording], data.folder / "wav.scp")
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        for rate, block in read_blocks(source):
            parts.append(block)
            if sum(map(len, parts)) >= _MOST_SECONDS * rate:
                break
    if not parts or sum(map(len, parts)) < _LEAST_SECONDS * rate:
        return None
    return rate if high_band_drop(np.concatenate(parts), rate) > _EMPTY_DB else None


def high_band_drop(samples: np.ndarray, rate: int) -> float:
    """By how many dB the sound above a telephone's band lies under that within it, or 0 if there is no room for any.

    `samples` are (time,) or (time, channels). Each band's level is that of its loudest frames.
    """
    size = round(_FRAME_SECONDS * rate)
    if rate < 2 * _HIGH_BAND[1] or len(samples) < size:
        return 0.0
    frames = samples[: len(samples) // size * size].T.reshape(-1, size)
    frames = frames[:: len(frames) // _MOST_FRAMES + 1]
    power, hertz = np.abs(np.fft.rfft(frames * np.hanning(size))) ** 2, np.fft.rfftfreq(size, 1 / rate)
    low, high = (
        np.percentile(power[:, (first <= hertz) & (hertz < stop)].mean(axis=1), 95)
        for first, stop in (_LOW_BAND, _HIGH_BAND)
    )
    return float(10 * np.log10((low + _NO_POWER) / (high + _NO_POWER)))
