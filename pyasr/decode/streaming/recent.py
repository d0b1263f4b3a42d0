"""The last seconds of a stream: its audio, the frames of its feature source, and which of those are speech."""

import math
from typing import NamedTuple

import numpy as np

from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.feat.windows import moving_average
from pyasr.io.audio import Audio
from pyasr.system.description import Features
from pyasr.voice.pauses import MUTE_SECONDS, power_levels
from pyasr.voice.scores import SCORES

# In seconds before the first new frame: where speech detection starts to read, and from where its verdicts count.
_QUICK_LOOK, _LONG_LOOK = (3.0, 1.0), (8.0, 3.0)
_NEAR_WORD = 0.4  # Seconds: about as much as a training utterance has before its first word.


class Pace(NamedTuple):
    """In seconds: how much audio is taken at a time, and how much before and after it the source's frames need."""

    step: float
    before: float = 0.0
    after: float = 0.0


def pace_of(features: Features) -> Pace:
    """A plain step has as many frames as the kernels score at once. Pitch and encoders see all that they are given."""
    if features.source == "embeddings":
        return Pace(1.0, before=4.0, after=0.5)
    if features.plain_pitch or features.options.add_pitch:
        return Pace(0.16, before=2.0, after=0.1)
    return Pace(0.16)


class RecentAudio:
    """Frame 0 starts with `clip`. Speech detection has judged the first `num_judged` frames.

    Those have its `scores`, and later ones are taken to be speech if the last of those is. A frame `is_mute` if it is
    digital silence, to a model that has never heard any. It `is_heard` if the search's best path has it in a word.
    """

    def __init__(self, model: Model, offset: int = 0) -> None:
        """`offset` is the number of samples that the stream has had."""
        self._model, self._chain, features = model, model.acoustics.chain, model.system.features
        self._frame_shift = self._chain.frame_shift
        self._options, pace = features.options, pace_of(features)
        overhang = math.ceil(self._options.window_size / self._options.window_shift) - 1
        self._before, self._after = (overhang + self.frames_in(seconds) for seconds in (pace.before, pace.after))
        self.clip = Clip("", Audio(np.zeros(0, np.float32), self._chain.rate), offset)
        self.frames = np.zeros((0, self._chain.source_dim), np.float32)
        self.is_speech = self.is_mute = self.is_heard = np.zeros(0, bool)
        self.scores, self.ends_in_speech = np.zeros(0, SCORES), False

    @property
    def num_judged(self) -> int:
        return len(self.scores)

    def frames_in(self, seconds: float) -> int:
        return round(seconds / self._frame_shift)

    def from_frame(self, frame: int) -> Clip:
        return self.clip.part(frame * self._options.window_shift, len(self.clip.samples))

    def extend(self, samples: np.ndarray, is_last: bool = False) -> None:
        """Add audio, and the frames that have all the audio they need."""
        self.clip = Clip("", Audio(np.append(self.clip.samples, samples), self.clip.rate), self.clip.offset)
        done, shift = len(self.frames), self._options.window_shift
        first = max(done - self._before, 0)
        window = self.from_frame(first)
        ready = None if is_last else max(len(window.samples) // shift - self._after, 0)
        new = self._chain.compute(window.samples, key=str(window.offset))[done - first : ready]
        is_mute = np.zeros(len(new), bool)
        if not self._model.system.features.knows_digital_silence:
            levels = power_levels(self.from_frame(done).samples, shift)[: len(new)]
            is_mute[: len(levels)] = levels == 0
        self.frames, self.is_mute = np.concatenate([self.frames, new]), np.append(self.is_mute, is_mute)
        self.is_speech = np.append(self.is_speech, np.full(len(new), self.ends_in_speech))
        self.is_heard = np.append(self.is_heard, np.zeros(len(new), bool))

    def detect_speech(self) -> bool:
        """Judge the new frames, and those just before them again. Return whether that changed any verdict."""
        if self.num_judged == len(self.frames):
            return False
        is_speech, scores = self._verdicts(*_QUICK_LOOK)
        if has_changed := bool((is_speech != self.is_speech).any()):  # To place a change well takes more context.
            is_speech, scores = self._verdicts(*_LONG_LOOK)
        self.is_speech, self.scores, self.ends_in_speech = is_speech, scores, bool(is_speech[-1])
        return has_changed

    def _verdicts(self, read: float, judged: float) -> tuple[np.ndarray, np.ndarray]:
        """`is_speech` and `scores` after a new look. `read` and `judged` are as in _QUICK_LOOK."""
        first_read, first = (max(self.num_judged - self.frames_in(seconds), 0) for seconds in (read, judged))
        found, is_speech = self._model.detection(self.from_frame(first_read)), np.zeros(len(self.frames), bool)
        for edges in found.ranges:
            start, stop = (first_read + self.frames_in(sample / self.clip.rate) for sample in edges)
            is_speech[start:stop] = True
        scores = found.scores_at((np.arange(first, len(self.frames)) - first_read) * self._frame_shift)
        return np.append(self.is_speech[:first], is_speech[first:]), np.append(self.scores[:first], scores)

    def audible(self, first: int, stop: int) -> np.ndarray:
        """Some frames, with the nearest other one in place of each that is mute. Zeros would spoil their neighbours."""
        frames, with_sound = self.frames[first:stop], np.flatnonzero(~self.is_mute[first:stop])
        if len(with_sound) in (0, len(frames)):
            return frames
        nearest = np.rint(np.interp(np.arange(len(frames)), with_sound, np.arange(len(with_sound)))).astype(int)
        return frames[with_sound[nearest]]

    def known_pauses(self, first: int, stop: int) -> np.ndarray:
        """Which of some frames surely have no speech, or have been mute for longer than a dropout lasts."""
        is_settled = np.arange(first, stop) < self.num_judged - self.frames_in(_QUICK_LOOK[1])
        is_pause = ~self.is_speech[first:stop] & is_settled
        if self.is_mute[first:stop].any():
            least = self.frames_in(MUTE_SECONDS)
            padded = np.append(np.ones(least - 1, bool), self.is_mute)[first : stop + least - 1]
            is_pause |= np.convolve(padded, np.ones(least), "valid") == least
        return is_pause

    @property
    def is_spoken(self) -> np.ndarray:
        """The frames that tell of the speaker. Those far from any word would drag the mean towards silence."""
        is_spoken = self.is_speech & ~self.is_mute
        if not (is_word := is_spoken & self.is_heard).any():
            return is_spoken
        return is_spoken & (moving_average(is_word, 2 * self.frames_in(_NEAR_WORD)) > 0)

    def forget(self, count: int) -> None:
        """Drop the first frames and their audio."""
        self.clip, self.scores = self.from_frame(count), self.scores[count:]
        self.frames, self.is_mute = self.frames[count:], self.is_mute[count:]
        self.is_speech, self.is_heard = self.is_speech[count:], self.is_heard[count:]
