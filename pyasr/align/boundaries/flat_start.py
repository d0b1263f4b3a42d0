"""A first alignment of utterances for which there is no model yet.

The phones start evenly spread over the loud frames. EM then trains a model too small to learn anything but phones: a
mean for each state, which borrows from its phone and its phone's class, and one set of variances for each speaker.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyasr.align.boundaries.boundary_hmm import PAUSE, STATES, BoundaryHmm, States, find_boundaries, sums_between
from pyasr.align.boundaries.estimate import frame_costs, groups, squared_errors
from pyasr.align.phone_classes import broad_classes
from pyasr.feat.loudness import loud_threshold
from pyasr.transform.map import Level, shrunk_means

_ITERATIONS = 12
_WHOLE_PHONE_ITERATIONS = 6  # Until then a phone has one mean, so that none of its states can learn a neighbour.
_WIDE_ITERATIONS = 3  # In these, a boundary may move by _FIRST_REACH.
_FIRST_SCALE, _LAST_SCALE = 0.05, 0.1  # The acoustic scale rises from one to the other.
_LAST_SCALE_ITERATION = 9
_NO_PAUSE = 4.0  # The log weight of going from one word straight to the next, against each length of a pause.

# In frames of 10 ms.
_PRIOR, _SPEAKER_PRIOR, _UTTERANCE_PRIOR = 100, 100, 50  # The weight of the wider group's mean in a narrower one's.
_FIRST_REACH, _REACH = 150, 40  # How far a boundary may move in an iteration.
_MIN_PAUSE = 8  # Between two words.
_LONG_PAUSE = 25  # A quiet stretch of more begins as a pause.


class FlatStartInput(NamedTuple):
    """`phones` has a PAUSE wherever there may be one. The first column of `frames` grows with loudness."""

    speaker: str
    phones: Sequence[str]
    frames: np.ndarray


def flat_start(utterances: Sequence[FlatStartInput], map_over: Callable[..., Iterable[Any]] = map) -> list[np.ndarray]:
    """For each utterance, the frame at which each of its phones and pauses starts, and then its number of frames.

    `map_over` may be that of a pool of threads.
    """
    states = States.of([one.phones for one in utterances])
    speaker_of = np.unique([one.speaker for one in utterances], return_inverse=True)[1]
    speakers = np.repeat(speaker_of, np.diff(states.offsets))
    classes = np.array(broad_classes(states.names.tolist()))[states.phone]
    edges = [states.share_evenly(index, _spread_over_speech(one)) for index, one in enumerate(utterances)]
    frames = _normalised(utterances, speaker_of)
    sums = list(map(sums_between, frames, edges))
    squares = np.zeros((speaker_of.max() + 1, frames[0].shape[1]))
    np.add.at(squares, speaker_of, [np.square(matrix).sum(axis=0) for matrix in frames])

    def realign(means: np.ndarray, scales: np.ndarray, costs: np.ndarray, reach: int, index: int) -> None:
        span, scale = states.span(index), scales[speaker_of[index]]
        hmm = _hmm(states.is_pause[span], means[span] * scale, costs[span])
        if found := find_boundaries(hmm, frames[index] * scale, edges[index], reach):
            edges[index], sums[index] = found.means(), found.state_sums(frames[index])

    for iteration in range(_ITERATIONS):
        all_sums, lengths = np.vstack(sums), np.concatenate(list(map(np.diff, edges)))
        means = shrunk_means(all_sums, lengths, _levels(states, classes, speakers, iteration))
        variances = _variances(squares, all_sums, lengths, means, speakers)
        scales = np.sqrt(np.interp(iteration, [0, _LAST_SCALE_ITERATION], [_FIRST_SCALE, _LAST_SCALE]) / variances)
        costs = frame_costs(states, lengths, [classes])
        reach = _FIRST_REACH if iteration < _WIDE_ITERATIONS else _REACH
        list(map_over(functools.partial(realign, means, scales, costs, reach), range(len(utterances))))
    return [np.round(one[states.token_boundaries(index)]).astype(int) for index, one in enumerate(edges)]


def _levels(states: States, classes: np.ndarray, speakers: np.ndarray, iteration: int) -> list[Level]:
    """The groups of states whose means are estimated in turn, each with the frames that the means before count for."""
    levels: list[Level] = [(groups(states.is_pause), 1), (classes, _PRIOR), (states.phone, _PRIOR)]
    if iteration >= _WHOLE_PHONE_ITERATIONS:
        half = states.position * 2 // STATES
        levels += [(groups(classes, half), _PRIOR), (groups(states.phone, half), _PRIOR)]
    utterances = np.repeat(np.arange(len(states.offsets) - 1), np.diff(states.offsets))
    levels += [(groups(speakers, key), _SPEAKER_PRIOR) for key in (states.is_pause, classes, states.phone)]
    return [*levels, (groups(utterances, states.is_pause), _UTTERANCE_PRIOR)]


def _variances(
    squares: np.ndarray, sums: np.ndarray, lengths: np.ndarray, means: np.ndarray, speakers: np.ndarray
) -> np.ndarray:
    """Speakers by dimensions. Each speaker's borrow from those of all."""
    members = np.split(np.argsort(speakers), np.cumsum(np.bincount(speakers))[:-1])
    errors = np.array(
        [squared_errors(squares[n], sums[own], lengths[own], means[own]) for n, own in enumerate(members)]
    )
    return (errors + _PRIOR * errors.sum(axis=0) / lengths.sum()) / (np.bincount(speakers, lengths)[:, None] + _PRIOR)


def _hmm(is_pause: np.ndarray, means: np.ndarray, costs: np.ndarray) -> BoundaryHmm:
    """Any pause may be passed over. Those at the two ends may be of any length, and get no bonus for having none."""
    least, skips = np.where(is_pause, _MIN_PAUSE, 1), np.where(is_pause, _NO_PAUSE, -np.inf)
    least[[0, -1]], skips[[0, -1]] = 1, np.where(is_pause[[0, -1]], 0, -np.inf)
    return BoundaryHmm(means, costs, least, skips)


def _normalised(utterances: Sequence[FlatStartInput], speaker_of: np.ndarray) -> list[np.ndarray]:
    """CMVN by speaker, with the loud frames' mean. But column 0, the loudness, is 0 at each utterance's peak."""
    frames = [one.frames.astype(np.float32) for one in utterances]
    for speaker in range(speaker_of.max() + 1):
        own = [frames[index] for index in np.flatnonzero(speaker_of == speaker)]
        mean = np.vstack([matrix[_is_loud(matrix)] for matrix in own]).mean(axis=0)
        for matrix in own:
            mean[0] = np.percentile(matrix[:, 0], 95)
            matrix -= mean
        deviations = np.vstack(own).std(axis=0) + 1e-6
        for matrix in own:
            matrix /= deviations
    return frames


def _is_loud(frames: np.ndarray) -> np.ndarray:
    loudness = np.convolve(np.pad(frames[:, 0], 1, "edge"), np.ones(3), "valid")
    floor, peak = np.percentile(loudness, [10, 95])
    return loudness >= loud_threshold(floor, peak, np.inf)


def _spread_over_speech(utterance: FlatStartInput) -> np.ndarray:
    """Edges that give each phone an equal share of the speech. A long quiet stretch goes to the nearest PAUSE."""
    loud = np.flatnonzero(_is_loud(utterance.frames))
    gaps = np.flatnonzero(np.diff(loud) > _LONG_PAUSE)
    gap_lengths = loud[gaps + 1] - loud[gaps] - 1
    is_pause = np.equal(utterance.phones, PAUSE)
    lengths = np.where(is_pause, 0, (loud[-1] + 1 - loud[0] - gap_lengths.sum()) / (~is_pause).sum())
    pauses = np.flatnonzero(is_pause)
    speech_before = np.cumsum(lengths)[pauses]
    gap_starts = loud[gaps] - loud[0] - (np.cumsum(gap_lengths) - gap_lengths)  # In frames of speech before them.
    for start, length in zip(gap_starts, gap_lengths, strict=True):
        lengths[pauses[np.abs(speech_before - start).argmin()]] += length
    lengths[0] += loud[0]
    return np.concatenate([[0], np.cumsum(lengths[:-1]), [len(utterance.frames)]])
