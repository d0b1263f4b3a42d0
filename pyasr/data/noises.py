"""Synthetic noises, so that a model can be trained for noise with no recordings of any.

Apart from the colours, each is a source with a random envelope, through a random filter. No two draws sound alike.
"""

import functools
from collections.abc import Callable

import numpy as np

Noise = Callable[[int, int, np.random.Generator], np.ndarray]
"""Takes a number of samples and their rate. The level of the result means nothing."""

_LOWEST_HZ = 50  # Coloured noise is flat below this, or inaudible rumble would take up most of its power.
_FILTER_KNOTS, _FILTER_STEP_DB = 14, 4.5


def _coloured(exponent: float, length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Its power falls as this power of the frequency."""
    size = 1 << length.bit_length()
    slope = np.maximum(np.fft.rfftfreq(size, 1 / rate), _LOWEST_HZ) ** (-exponent / 2)
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * slope)[:length]


def _wind(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Hiss whose level drifts or flutters, as that of wind, water and traffic does."""
    decibels = rng.uniform(0, 6) * _drift(length, rate / _log_uniform(0.3, 15, rng), rng)
    return _filtered(_hiss(length, rng) * 10 ** (decibels / 20), rate, rng)


def _engine(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """A low buzz, with hiss that pulses in time with it."""
    buzz = _sawtooth(_log_uniform(10, 250, rng) * 2 ** (rng.uniform(0, 0.4) * _drift(length, rate, rng)), rate)
    return _filtered(buzz + _log_uniform(0.05, 1, rng) * (1 + buzz) * _hiss(length, rng), rate, rng)


def _knocks(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Bursts that start at once and die away: clicks, steps and thuds."""
    from scipy.signal import lfilter

    decay = _log_uniform(0.002, 0.15, rng)
    count = 1 + rng.poisson(_log_uniform(0.5, min(20, 0.3 / decay), rng) * length / rate)
    impulses = np.bincount(rng.integers(length, size=count), rng.lognormal(0, 0.6, count), length)
    envelope = lfilter([1], [1, -np.exp(-1 / (decay * rate))], impulses + 1e-12)
    return _filtered(_hiss(length, rng) * (envelope + _log_uniform(0.002, 0.1, rng)), rate, rng)


def _calls(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Rough, gliding tones that come and go: animals, squeaks and alarms."""
    span = rate * _log_uniform(0.1, 1, rng)
    pitch = _log_uniform(200, 1500, rng) * 2 ** (rng.uniform(0, 0.35) * _drift(length, span / 2, rng))
    tone = _sawtooth(pitch, rate) + _log_uniform(0.02, 0.7, rng) * _hiss(length, rng)
    envelope = np.clip(3 * (_drift(length, span, rng) - rng.uniform(-0.9, 0.6)), 0, 1) ** 2
    return _filtered(tone * envelope + _log_uniform(0.002, 0.05, rng) * _hiss(length, rng), rate, rng)


NOISES: dict[str, Noise] = {
    "white": functools.partial(_coloured, 0.0),
    "pink": functools.partial(_coloured, 1.0),
    "brown": functools.partial(_coloured, 2.0),
    "wind": _wind,
    "engine": _engine,
    "knocks": _knocks,
    "calls": _calls,
}


def _filtered(source: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Through a filter whose gain in dB is a random walk, which mostly falls, and which lets no DC through."""
    from scipy import fft

    size = fft.next_fast_len(len(source), real=True)
    knots = np.geomspace(300, rate / 2 + 300, _FILTER_KNOTS) - 300  # In Hz from 0, about evenly spaced in mel.
    decibels = np.cumsum(rng.normal(rng.uniform(-4, 0.5), _FILTER_STEP_DB, _FILTER_KNOTS))
    gains = np.interp(fft.rfftfreq(size, 1 / rate), knots, np.append(0, 10 ** (decibels[1:] / 20)))
    return fft.irfft(fft.rfft(source.astype(np.float32), size) * gains.astype(np.float32), size)[: len(source)]


def _drift(length: int, span: float, rng: np.random.Generator) -> np.ndarray:
    """Straight lines between standard normal values that are `span` samples apart."""
    knots = np.arange(-rng.uniform(0, span), length + span, span)
    return np.interp(np.arange(length), knots, rng.standard_normal(len(knots))).astype(np.float32)


def _sawtooth(hertz: np.ndarray, rate: int) -> np.ndarray:
    cycles = np.cumsum(hertz, dtype=np.float64) / rate
    return 2 * (cycles - np.rint(cycles))


def _hiss(length: int, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal(length, np.float32)


def _log_uniform(least: float, most: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))
