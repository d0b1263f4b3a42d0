"""Finding pauses by loudness, to cut long recordings at them, and to keep odd ones from misleading a model."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

# In seconds.
WHOLE = 35  # A recording up to this long is not cut.
_SHORTEST, _LONGEST = 5, 20  # A piece of a longer one.
_PAUSE = 0.4  # The stretch whose loudness is compared.
_REACH = 1.0  # How far from any sound a frame may be and still count as part of an utterance.
_MUTE = 0.1  # The shortest digital silence that is filled.

_STEPS_PER_SECOND = 100
_QUIET_DB = 25
_HUM_DB = 30  # How far below the speech the sound that fills digital silence stays, at the least.


@dataclass(frozen=True)
class Piece:
    """Samples on the 16-bit scale, from `start` to `end` seconds of a recording. `key` seeds the dither."""

    key: str
    samples: np.ndarray
    start: float
    end: float


def cut_at_pauses(key: str, samples: np.ndarray, rate: int) -> list[Piece]:
    """Pieces that cover the recording. Each ends at the quietest moment that leaves it a usable length."""
    cuts = [0]
    if len(samples) > WHOLE * rate:
        step, width = rate // _STEPS_PER_SECOND, int(_PAUSE * _STEPS_PER_SECOND)
        loudness = np.convolve(_decibels(samples, step), np.hanning(width), "same")
        shortest, longest = _SHORTEST * _STEPS_PER_SECOND, _LONGEST * _STEPS_PER_SECOND
        while len(loudness) - (last := cuts[-1] // step) > longest:
            allowed = loudness[last + shortest : min(last + longest, len(loudness) - shortest)]
            cuts.append((last + shortest + int(allowed.argmin())) * step)
    edges = itertools.pairwise([*cuts, len(samples)])
    return [Piece(key, samples[first:end], first / rate, end / rate) for first, end in edges]


def fill_digital_silence(piece: Piece, rate: int) -> Piece:
    """Put the piece's own background, its quietest sound, where an editor or a noise gate left none.

    A model of real rooms finds zeros so unlike silence that it hears words in them.
    """
    step, width = rate // _STEPS_PER_SECOND, int(_MUTE * _STEPS_PER_SECOND)
    level = _decibels(piece.samples, step)
    if len(level) < width:
        return piece
    windows = np.lib.stride_tricks.sliding_window_view(level, width)
    is_mute = np.convolve(windows.max(axis=1) == 0, np.ones(width)) > 0
    loudest = np.where(np.convolve(is_mute, np.ones(width), "valid") > 0, np.inf, windows.max(axis=1))
    if not is_mute.any() or loudest.min() == np.inf:
        return piece
    first = int(loudest.argmin()) * step
    gain = 10 ** (min(level.max() - _HUM_DB - loudest.min(), 0) / 20)
    background = piece.samples[first : first + width * step] * np.float32(gain)
    filler = np.resize(np.append(background, background[::-1]), len(piece.samples))
    chosen = np.pad(np.repeat(is_mute, step), (0, len(piece.samples) % step), "edge")
    return replace(piece, samples=np.where(chosen, filler, piece.samples))


def near_sound(pieces: Sequence[Piece], rate: int, shift: int, num_frames: Sequence[int]) -> list[np.ndarray]:
    """For each frame of each piece, whether it is outside the long pauses. Frames are `shift` samples apart."""
    levels = [_decibels(piece.samples, shift) for piece in pieces]
    width = max(int(_PAUSE * rate / shift), 1)
    # The level that lasts as long as a word does, so that a click does not set it.
    loud = np.sort(np.concatenate(levels))[-width:].min(initial=np.inf)
    reach, masks = int(_REACH * rate / shift), []
    for level, count in zip(levels, num_frames, strict=True):
        sounds, frames = np.flatnonzero(level >= loud - _QUIET_DB), np.arange(count)
        masks.append(np.searchsorted(sounds, frames - reach) < np.searchsorted(sounds, frames + reach, "right"))
    return masks if any(mask.any() for mask in masks) else [~mask for mask in masks]


def _decibels(samples: np.ndarray, step: int) -> np.ndarray:
    """The power of each whole `step` of samples, about its own mean."""
    rows = samples[: len(samples) // step * step].reshape(-1, step)
    power = np.einsum("ij,ij->i", rows, rows) / step - np.square(rows.mean(axis=1))
    return 10 * np.log10(np.maximum(power, 1))
