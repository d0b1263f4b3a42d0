"""A long recording's transcript as one left-to-right HMM, and its alignment within a band of states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.align.long_recordings.frames import FRAMES_PER_SECOND
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.io.posteriors import Posteriors
from pyasr.kernels.banded import forward_backward, loop_log_likelihoods

PAUSE = 0
"""The pdf of a pause. Phone p, from 0, has the STATES_PER_PHONE pdfs from 1 + p * STATES_PER_PHONE."""
STATES_PER_PHONE = 2
FILLER = -1
"""In place of a state, for a frame that the transcript does not account for."""

_PAUSE_AFTER_WORD, _PAUSE_STAY = 0.15, 0.95  # The probabilities of entering a pause, and of its self-loop.
_JUMP = 1e-7  # The probability of going between the transcript's states and the filler.
_MIN_LOG_LIKELIHOOD = -20.0  # Relative to a frame's best pdf.
_MIN_POSTERIOR = 0.01
_FRAMES_AT_ONCE = 4096
# Where a stretch finds no text within the band, it is tried again within these many states: about 3 and 20 minutes.
_WIDER_REACHES = (4000, 25_000)
_SHORTEST_GAP = 3 * FRAMES_PER_SECOND  # Loud frames of the filler that are worth trying again.


@dataclass(frozen=True)
class BandedHmm:
    """A recording's frames, and the left-to-right HMM of its transcript.

    `pdfs` are those of the states: each word's phones, with an optional pause before and after. `stay` is the
    self-loop probability of a phone's states, and `centre` has the state that is expected at each frame.
    """

    features: np.ndarray
    is_loud: np.ndarray
    pdfs: np.ndarray
    stay: float
    centre: np.ndarray
    has_start: bool = True
    has_end: bool = True

    def ends(self, seconds: float) -> list["BandedHmm"]:
        """The first and last `seconds`, each with the whole HMM, or all of it if it is no longer than both.

        The filler lets a path start or stop anywhere in the HMM. An excerpt has only the start or the end.
        """
        count = int(seconds * FRAMES_PER_SECOND)
        if len(self.features) <= count * sum([self.has_start, self.has_end]):
            return [self]
        first = [self._excerpt(slice(count), has_start=True)] if self.has_start else []
        return first + ([self._excerpt(slice(-count, None), has_start=False)] if self.has_end else [])

    def _excerpt(self, frames: slice, has_start: bool) -> "BandedHmm":
        features, is_loud, centre = (values[frames].copy() for values in (self.features, self.is_loud, self.centre))
        return BandedHmm(features, is_loud, self.pdfs, self.stay, centre, has_start, not has_start)

    def centred_on(self, states: np.ndarray) -> "BandedHmm":
        """The same HMM with its band around an alignment, and at an even pace where that has only the filler."""
        progress, known = _speech_frames(self.is_loud), states != FILLER
        if not known.any():
            return self
        shift = np.interp(progress, progress[known], states[known] - self.centre[known])
        return replace(self, centre=self.centre + shift)


@dataclass(frozen=True)
class BandOptions:
    """The band has `reach` states on each side of its centre, and with `widens` more where it has to.

    `loudness_penalty` is the cost of a pause in a loud frame, and of a phone in a quiet one. `filler_penalty` is the
    filler's cost for each loud frame.
    """

    reach: int = 400
    widens: bool = True
    acoustic_scale: float = 0.2
    loudness_penalty: float = 1.0
    filler_penalty: float = 0.05


@dataclass(frozen=True)
class BandAlignment:
    """For each frame: the posterior of each pdf, the likeliest state, and the fit.

    The fit is the log of how much likelier the frame is given the transcript than given any phones in any order.
    """

    posteriors: np.ndarray
    states: np.ndarray
    fit: np.ndarray

    def add_moments(self, gmms: DiagonalGmms, features: np.ndarray, moments: np.ndarray) -> None:
        frames, pdfs = (ids.astype(np.int32) for ids in np.nonzero(self.posteriors > _MIN_POSTERIOR))
        gmms.accumulate(moments, features, Posteriors(len(features), frames, pdfs, self.posteriors[frames, pdfs]))


def make_hmm(features: np.ndarray, is_loud: np.ndarray, words: Sequence[Sequence[int]]) -> BandedHmm:
    """`words` are sequences of phones, which are expected to pass at an even pace during the loud frames."""
    pdfs = [PAUSE]
    for word in words:
        pdfs += [1 + phone * STATES_PER_PHONE + state for phone in word for state in range(STATES_PER_PHONE)]
        pdfs.append(PAUSE)
    stay = float(np.clip(1 - np.count_nonzero(pdfs) / (is_loud.sum() + 1), 0.2, 0.85))
    progress = _speech_frames(is_loud)
    return BandedHmm(features, is_loud, np.array(pdfs, np.int32), stay, progress * (len(pdfs) / progress[-1]))


def align(gmms: DiagonalGmms, hmm: BandedHmm, options: BandOptions) -> BandAlignment:
    likelihoods, arcs = _likelihoods(gmms, hmm, options), _arcs(hmm)

    def in_band(frames: slice, centre: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        width = min(2 * reach, len(hmm.pdfs))
        lows = (centre[frames] - reach).clip(0, len(hmm.pdfs) - width).astype(np.int32)
        return forward_backward(likelihoods[frames], hmm.pdfs, arcs, lows, width, _JUMP)

    posteriors, states, fit = in_band(slice(None), hmm.centre, reach := options.reach)
    for wider in _WIDER_REACHES if options.widens else ():
        if 2 * reach < len(hmm.pdfs):
            centre, reach = hmm.centred_on(states).centre, wider
            for gap in _gaps(states, hmm.is_loud):
                posteriors[gap], states[gap], fit[gap] = in_band(gap, centre, reach)
    return BandAlignment(posteriors, states, fit - options.filler_penalty * hmm.is_loud)


def _speech_frames(is_loud: np.ndarray) -> np.ndarray:
    """The cumulative count of speech frames. Quiet frames count a little, so that it always rises."""
    return np.cumsum(is_loud + 0.01)


def _arcs(hmm: BandedHmm) -> np.ndarray:
    """The probability of reaching each state from itself, from the one before, and over a pause."""
    is_pause = hmm.pdfs == PAUSE
    after_pause, leave = np.roll(is_pause, 1), 1 - hmm.stay
    stay = np.where(is_pause, _PAUSE_STAY, hmm.stay)
    step = np.select([is_pause, after_pause], [leave * _PAUSE_AFTER_WORD, 1 - _PAUSE_STAY], leave)
    return np.array([stay, step, after_pause * leave * (1 - _PAUSE_AFTER_WORD)])


def _likelihoods(gmms: DiagonalGmms, hmm: BandedHmm, options: BandOptions) -> np.ndarray:
    """Frames by pdfs, relative to the filler, which is a loop of all phones at their frequencies in the transcript."""
    pdfs = np.arange(gmms.num_pdfs)
    result = np.empty((len(hmm.features), len(pdfs)), np.float32)
    for start in range(0, len(result), _FRAMES_AT_ONCE):
        part = slice(start, start + _FRAMES_AT_ONCE)
        scores = options.acoustic_scale * gmms.scores(hmm.features[part]).matrix()
        scores[:, PAUSE] += options.loudness_penalty * (1 - 2 * hmm.is_loud[part])
        np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), _MIN_LOG_LIKELIHOOD), out=result[part])
    counts = np.bincount(hmm.pdfs, minlength=len(pdfs))
    # The loop enters a phone at its first state, and a pause after only some of the words.
    priors = counts * np.where(pdfs == PAUSE, _PAUSE_AFTER_WORD, (pdfs - 1) % STATES_PER_PHONE == 0)
    stay = np.where(pdfs == PAUSE, _PAUSE_STAY, hmm.stay)
    filler = loop_log_likelihoods(result, stay, priors / priors.sum(), STATES_PER_PHONE)
    result *= np.exp(options.filler_penalty * hmm.is_loud - filler).astype(np.float32)[:, None]
    return result


def _gaps(states: np.ndarray, is_loud: np.ndarray) -> list[slice]:
    """The stretches in which the filler has much of the speech, each with a margin that fits."""
    lost = np.flatnonzero((states == FILLER) & is_loud)
    runs = np.split(lost, np.flatnonzero(np.diff(lost) > 4 * _SHORTEST_GAP) + 1)
    return [slice(max(run[0] - _SHORTEST_GAP, 0), run[-1] + _SHORTEST_GAP) for run in runs if len(run) > _SHORTEST_GAP]
