"""Placing the edges of speech exactly, with models of the recording itself.

The cues average over a second, so they find an edge only roughly. Even a fraction of a second of music beside a
sentence would come out as a word. So one Gaussian is fitted to the sound outside each edge and another to the speech
inside it, and the edge moves to where the second takes over from the first. Then a margin of quiet is put back.

Positions are frames of 10 ms.
"""

import numpy as np

from pyasr.feat.loudness import decibels, loud_threshold
from pyasr.feat.spectral import cosines
from pyasr.feat.windows import moving_average

_NUM_CEPSTRA = 9
_MAX_EXAMPLES = 500  # Each Gaussian is fitted to at most this many frames,
_UNSURE = 20  # leaving out this many on its side of the rough edge.
_MAX_MOVE = 120
_ADDED_VARIANCE = 2.0  # In dB squared. It lets a Gaussian cover sounds that differ a little from its few examples.
# A word must not be lost for the sake of the pause after it, so a frame counts more for speech than it can against.
_MIN_RATIO, _MAX_RATIO = -2.0, 8.0

# Models are trained on utterances with some quiet around the words. A margin below the minimum is widened.
_MIN_MARGIN, _MARGIN = 10, 30
_WORD_DB = 20  # A word is within this of the loudest speech near it.
_PAUSE_DB = 6  # A pause is within this of the quietest.
_SILENT_DB = 48  # The level of digital silence, after dither, is below this.


class EdgeFinder:
    """For one recording, whose `band_powers` are given."""

    def __init__(self, bands: np.ndarray) -> None:
        self.levels = decibels(bands.sum(axis=1) + 1)
        self._cepstra = decibels(bands + 1) @ cosines(bands.shape[1], _NUM_CEPSTRA)

    def start(self, previous_stop: int, start: int, stop: int) -> int:
        """The start of the speech that lies roughly from `start` to `stop`. There is none from `previous_stop` on."""
        first, stop = max(previous_stop, start - _MAX_EXAMPLES), min(stop, start + _MAX_EXAMPLES)
        return first + _find_onset(self._cepstra[first:stop], self.levels[first:stop], start - first)

    def stop(self, start: int, stop: int, next_start: int) -> int:
        """The same for its end."""
        start, last = max(start, stop - _MAX_EXAMPLES), min(next_start, stop + _MAX_EXAMPLES)
        return last - _find_onset(self._cepstra[start:last][::-1], self.levels[start:last][::-1], last - stop)


def _find_onset(cepstra: np.ndarray, levels: np.ndarray, rough: int) -> int:
    """The frames are background up to about `rough`, and speech from there on."""
    outside, inside = rough, len(cepstra) - rough
    background = cepstra[: rough - min(_UNSURE, outside // 2)]
    speech = cepstra[rough + min(_UNSURE, inside // 4) :]
    first, last = rough - min(_MAX_MOVE, outside), rough + min(_MAX_MOVE, inside // 2)
    ratios = _log_likelihoods(cepstra[first:last], speech) - _log_likelihoods(cepstra[first:last], background)
    onset = first + int(np.append(0, np.cumsum(np.clip(ratios, _MIN_RATIO, _MAX_RATIO))).argmin())
    return onset - _missing_margin(levels, onset)


def _log_likelihoods(frames: np.ndarray, examples: np.ndarray) -> np.ndarray:
    """Of `frames` under a full-covariance Gaussian that is fitted to `examples`, without the constant."""
    covariance = np.cov(examples.T, bias=True) + _ADDED_VARIANCE * np.eye(frames.shape[1])
    centred = frames - examples.mean(axis=0)
    return -0.5 * (np.linalg.slogdet(covariance)[1] + (centred @ np.linalg.inv(covariance) * centred).sum(axis=1))


def _missing_margin(levels: np.ndarray, onset: int) -> int:
    """How many frames before `onset` to add, so that the first word has a margin.

    Frames are added while they are as quiet as the speech's own pauses, or fade away from the word.
    """
    speech = moving_average(levels[onset:], 5)
    peak, floor = np.percentile(speech, [95, 5])
    own_margin = int(np.argmax(speech >= loud_threshold(floor, peak, _WORD_DB)))
    before = levels[:onset][::-1][: _MARGIN - own_margin if own_margin < _MIN_MARGIN else 0]
    limit = np.maximum(floor + _PAUSE_DB, speech[0] + 3 - np.arange(len(before)))
    is_quiet = (moving_average(before, 5) <= limit) & (before > _SILENT_DB)
    return int(np.argmin(np.append(is_quiet, False)))
