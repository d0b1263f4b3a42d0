"""Moving the boundaries of an alignment to where one speaker's sound really changes.

A recogniser's model sees 100 ms at a time and knows each phone's neighbours, so it has no reason to care where one
phone ends. The model here sees 12 ms, knows no neighbours, and is estimated from the speaker's own first alignment.

The constants were chosen with benchmarks/alignment.py. Nothing is gained by shorter steps, other windows from 8 to 25
ms, more cepstra or passes, classes of phones, final lengthening, posterior medians or the first model's scores.
Optional pauses between all words, deltas, a full covariance and a reach of 50 ms or more make it worse. Giving words
the faint sounds at the edges of pauses helps in quiet, and does as much harm in noise.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyasr.align.boundaries.boundary_hmm import PAUSE, STATES, BoundaryHmm, States, find_boundaries, sums_between
from pyasr.align.boundaries.estimate import frame_costs, groups, squared_errors
from pyasr.align.boundaries.releases import with_releases
from pyasr.feat.options import FbankOptions
from pyasr.feat.spectral import compute_fbank, cosines
from pyasr.transform.map import shrunk_means

_STEP_MS, _WINDOW_MS = 5, 12
_BANDS, _CEPSTRA = 23, 13
_COMPRESSION = 0.1  # Band energies are raised to this power. A logarithm makes too much of faint echoes.
_PASSES = 2
_ACOUSTIC_SCALE = 0.1
# A boundary between two phones is favoured by (the spectrum's rate of change + _MIN_CHANGE) ** _CHANGE_WEIGHT.
_CHANGE_WEIGHT, _MIN_CHANGE = 2.0, 6e-5
_SKIPS = (-np.inf, -1.0, -1.0, -np.inf)  # Log weights of passing over each state, so that a phone may last two frames.

# In frames.
_REACH, _PAUSE_REACH = 6, 20  # How far a boundary may move in a pass.
_UTTERANCE_PRIOR, _PHONE_PRIOR, _STATE_PRIOR, _TOKEN_PRIOR = 200, 10, 40, 12
_CHANGE_WIDTH = 2  # The standard deviation of the Gaussian that smooths the spectrum's slope.
_MIN_PAUSE = 4


class PhoneEdges(NamedTuple):
    """Phone or PAUSE i of an utterance runs from `edges[i]` to `edges[i + 1]` seconds, and they cover its samples."""

    samples: np.ndarray
    phones: Sequence[str]
    edges: np.ndarray


def refine_boundaries(utterances: Sequence[PhoneEdges], rate: int) -> list[np.ndarray]:
    """New edges for utterances of one speaker. A pause may be left with no length."""
    options = _options(rate)
    step, result = options.window_shift / rate, [one.edges for one in utterances]
    usable = [
        index
        for index, one in enumerate(utterances)
        if any(one.phones) and options.num_frames(len(one.samples)) > STATES * len(one.phones)
    ]
    if not usable:
        return result
    bands = [compute_fbank(utterances[index].samples, options) for index in usable]
    frames = list(map(_cepstra, bands))
    changes = list(map(_log_change, frames))
    states = States.of([utterances[index].phones for index in usable])
    edges = [
        states.share_evenly(number, np.minimum(result[index] / step, len(frames[number])))
        for number, index in enumerate(usable)
    ]
    for _ in range(_PASSES):
        means, scales, costs = _estimate(states, frames, edges)
        for number, index in enumerate(usable):
            span, between_tokens = states.span(number), states.token_boundaries(number)
            is_pause = states.is_pause[span]
            skips = np.where(is_pause, 0, np.take(_SKIPS, states.position[span]))
            hmm = BoundaryHmm(means[span] * scales, costs[span], np.ones(len(is_pause), int), skips)
            # Whether each boundary is within a phone of a pause.
            by_pause = np.convolve(is_pause, np.ones(2 * STATES))[STATES - 1 : -STATES + 1] > 0
            weights = np.bincount(between_tokens) * _CHANGE_WEIGHT
            reach = np.where(by_pause, _PAUSE_REACH, _REACH)
            if found := find_boundaries(hmm, frames[number] * scales, edges[number], reach, (changes[number], weights)):
                edges[number] = found.means()
                result[index] = _in_seconds(edges[number][between_tokens], utterances[index], step)
    for index, own in zip(usable, bands, strict=True):
        phones = utterances[index].phones
        result[index] = with_releases(_with_repeats_shared(result[index], phones), phones, own, step)
    return result


def _estimate(
    states: States, frames: list[np.ndarray], edges: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each state's mean, the factor of each dimension that scales the variance that all share, and the frame costs."""
    sums, lengths = np.vstack(list(map(sums_between, frames, edges))), np.concatenate(list(map(np.diff, edges)))
    squares, speech = np.vstack(list(map(sums_between, map(np.square, frames), edges))), ~states.is_pause
    utterances = np.repeat(np.arange(len(frames)), np.diff(states.offsets))
    levels = [
        (groups(states.is_pause), 1e-3),
        (groups(utterances, states.is_pause), _UTTERANCE_PRIOR),  # Each may have another noise.
        (states.phone, _PHONE_PRIOR),
        (groups(states.phone, states.position), _STATE_PRIOR),
    ]
    means = shrunk_means(sums, lengths, levels)
    errors = squared_errors(squares[speech].sum(axis=0), sums[speech], lengths[speech], means[speech])
    scales = np.sqrt(_ACOUSTIC_SCALE * lengths[speech].sum() / errors)
    return shrunk_means(sums, lengths, [(states.token, _TOKEN_PRIOR)], means), scales, frame_costs(states, lengths)


def _in_seconds(edges: np.ndarray, utterance: PhoneEdges, step: float) -> np.ndarray:
    """Also closes the pauses that have become too short to be real."""
    seconds = edges * step
    closed = np.flatnonzero(np.equal(utterance.phones, PAUSE) & (np.diff(edges) < _MIN_PAUSE))
    seconds[closed] = seconds[closed + 1] = (seconds[closed] + seconds[closed + 1]) / 2
    for end, neighbour in ((0, 1), (-1, -2)):
        if seconds[end] == seconds[neighbour]:
            seconds[neighbour] = utterance.edges[end]
        seconds[end] = utterance.edges[end]
    return seconds


def _with_repeats_shared(edges: np.ndarray, phones: Sequence[str]) -> np.ndarray:
    """A repeated phone, as in "this staff", is one sound with no change inside it, so each gets an even share.

    The search would put their boundary near an end of that sound, where the spectrum is already changing.
    """
    changes = np.flatnonzero([True, *(one != following for one, following in itertools.pairwise(phones)), True])
    return np.interp(np.arange(len(edges)), changes, edges[changes])


@functools.lru_cache
def _options(rate: int) -> FbankOptions:
    """Frame t is centred on the middle of the step from t to t + 1, so a boundary needs no offset."""
    return FbankOptions(
        sample_frequency=rate, frame_shift=_STEP_MS, frame_length=_WINDOW_MS, snip_edges=False, num_mel_bins=_BANDS
    )


def _cepstra(bands: np.ndarray) -> np.ndarray:
    """(frames, _CEPSTRA), from log band energies. These are taken relative to the loud ones, and compressed."""
    compressed = np.exp(_COMPRESSION * (bands - np.percentile(bands[::4], 95)))
    return compressed @ cosines(_BANDS, _CEPSTRA)


def _log_change(frames: np.ndarray) -> np.ndarray:
    """The log of how fast the spectrum changes, before each frame and after the last."""
    half = 3 * _CHANGE_WIDTH
    lags = np.arange(2 * half) - half + 0.5
    slope = (lags * np.exp(-0.5 * (lags / _CHANGE_WIDTH) ** 2)).astype(np.float32)
    padded = np.pad(frames, ((half, half), (0, 0)), "edge")
    slopes = sum(weight * padded[lag : lag + len(frames) + 1] for lag, weight in enumerate(slope))
    return np.log(np.linalg.norm(slopes, axis=1) + _MIN_CHANGE, dtype=np.float64)
