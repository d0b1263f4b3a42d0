"""Finding pauses by loudness, to cut long recordings at them, and filling digital silence."""

import itertools
from dataclasses import replace

import numpy as np

from pyasr.data.clips import Clip
from pyasr.feat.loudness import block_powers, decibels, loud_threshold
from pyasr.io.audio import Audio

# In seconds.
WHOLE = 35  # A recording up to this long is not cut.
_SHORTEST, _LONGEST = 5, 20  # A segment of a longer one, unless it has a long pause.
_LONG_PAUSE = 1.0
_PAUSE = 0.4  # The stretch whose loudness is compared.
MUTE_SECONDS = 0.1  # The shortest digital silence that is filled.

_STEPS_PER_SECOND = 100
_FILL_DEPTH_DB = 30  # How far below the speech the sound that fills digital silence stays, at the least.


def split_at_pauses(clip: Clip) -> list[Clip]:
    """Parts that cover `clip`. Each ends in a long pause, or at the quietest moment that leaves it a usable length."""
    if len(clip.samples) <= WHOLE * clip.rate:
        return [clip]
    step, window = clip.rate // _STEPS_PER_SECOND, np.hanning(int(_PAUSE * _STEPS_PER_SECOND))
    loudness, cuts = np.convolve(power_levels(clip.samples, step), window / window.sum(), "same"), [0]
    shortest, longest = _SHORTEST * _STEPS_PER_SECOND, _LONGEST * _STEPS_PER_SECOND
    while len(loudness) - (last := cuts[-1]) > longest:
        allowed = loudness[last + shortest : min(last + longest, len(loudness) - shortest)]
        cuts.append(last + shortest + int(allowed.argmin()))
    for first, stop in itertools.pairwise([*cuts, len(loudness)]):
        cuts += [first + cut for cut in _long_pauses(loudness[first:stop])]
    edges = [*(cut * step for cut in sorted(cuts)), len(clip.samples)]
    return [clip.part(first, stop) for first, stop in itertools.pairwise(edges)]


def _long_pauses(loudness: np.ndarray) -> list[int]:
    """The quietest step of each long pause that has speech on both sides.

    A model that learnt from single sentences knows how a recording begins and ends. Between two sentences it would
    pass through its silence twice, which a graph allows only with a word between, so it would put a short one there.
    """
    floor, peak = np.percentile(loudness, [10, 95])
    loud = np.flatnonzero(loudness > loud_threshold(floor, peak, share=1 / 2))
    gaps = np.flatnonzero(np.diff(loud) > _LONG_PAUSE * _STEPS_PER_SECOND)
    return [int(first + loudness[first:stop].argmin()) for first, stop in zip(loud[gaps], loud[gaps + 1], strict=True)]


def with_background(clip: Clip) -> Clip:
    """Put the clip's own background, its quietest sound, where an editor or a noise gate left none.

    To a model of real rooms, zeros are so unlike silence that it would recognise words in them.
    """
    step, width = clip.rate // _STEPS_PER_SECOND, int(MUTE_SECONDS * _STEPS_PER_SECOND)
    level = power_levels(clip.samples, step)
    if len(level) < width:
        return clip
    windows = np.lib.stride_tricks.sliding_window_view(level, width)
    is_mute = np.convolve(windows.max(axis=1) == 0, np.ones(width)) > 0
    # The level of each window that has no mute step. The background is the quietest of those.
    loudest = np.where(np.convolve(is_mute, np.ones(width), "valid") > 0, np.inf, windows.max(axis=1))
    if not is_mute.any() or loudest.min() == np.inf:
        return clip
    first = int(loudest.argmin()) * step
    gain = 10 ** (min(level.max() - _FILL_DEPTH_DB - loudest.min(), 0) / 20)
    background = clip.samples[first : first + width * step] * np.float32(gain)
    # It is repeated forwards and backwards, so that it has no seams.
    filler = np.resize(np.append(background, background[::-1]), len(clip.samples))
    chosen = np.pad(np.repeat(is_mute, step), (0, len(clip.samples) % step), "edge")
    return replace(clip, audio=Audio(np.where(chosen, filler, clip.samples), clip.rate))


def power_levels(samples: np.ndarray, step: int) -> np.ndarray:
    """The power in decibels of each whole `step` of samples, about its own mean."""
    return decibels(np.maximum(block_powers(samples, step), 1))
