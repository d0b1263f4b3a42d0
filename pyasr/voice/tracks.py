"""Taking a recording by its channels where each has a speaker of its own, and otherwise by their mean."""

from typing import NamedTuple

import numpy as np

from pyasr.data.clips import Clip
from pyasr.errors import note
from pyasr.feat.crosstalk import STEPS_PER_SECOND, own_steps, step_powers
from pyasr.feat.windows import moving_average, moving_maximum, true_runs
from pyasr.io.audio import ALL_CHANNELS, Audio, note_mean
from pyasr.voice.detect import find_speech

_SMOOTHING_STEPS = 5  # The echo of a word is as loud on the other channels, and must not start a turn there.
_MARGIN_STEPS = 8  # A speaker's stretch reaches this far beyond their loud sound.
_CHECKED_SECONDS = 30  # This much of a channel's own sound must have speech in it.
_MAX_SHARED = 0.4  # The share of the loud time in which no channel is ahead: overlaps, or a speaker that several hear.


class Track(NamedTuple):
    """The audio of a `channel`, and the `stretches` of it that are no crosstalk."""

    channel: int
    clip: Clip
    stretches: list[Clip]


def find_tracks(clip: Clip, speakers: int | None = None) -> list[Track]:
    """A track for each channel that has a speaker of its own, or else just one of the clip's samples.

    The clip has channels if it was read with EACH_CHANNEL. If the number of `speakers` is given, only as many channels
    can stand for them.
    """
    channels = [Clip(clip.key, Audio(samples, clip.rate)) for samples in clip.audio.channels]
    own = own_steps(moving_average(step_powers(one.samples, one.rate), _SMOOTHING_STEPS) for one in channels)
    owners = np.sum(list(own.values()), axis=0)  # For each step, how many channels have sound of their own.
    if own and speakers in (None, len(own)) and np.sum(owners > 1) <= _MAX_SHARED * np.sum(owners > 0):
        tracks = [_track(index, channels[index], is_own) for index, is_own in own.items()]
        if all(map(_has_speech, tracks)):
            note(f"{clip.key} has a channel for each speaker, so those are used", kind="speakers' channels")
            return tracks
    note_mean(len(channels))
    return [Track(ALL_CHANNELS, clip, [clip])]


def _track(channel: int, clip: Clip, is_own: np.ndarray) -> Track:
    is_lasting, step = moving_average(is_own, _SMOOTHING_STEPS) > 0.7, clip.rate // STEPS_PER_SECOND
    spans = true_runs(moving_maximum(is_lasting, 2 * _MARGIN_STEPS))
    return Track(channel, clip, [clip.part(first * step, stop * step) for first, stop in spans])


def _has_speech(track: Track) -> bool:
    """A channel may also hold nothing but clicks or music."""
    samples, rate = np.zeros(0, np.float32), track.clip.rate
    for stretch in track.stretches:
        samples = np.append(samples, stretch.samples[: _CHECKED_SECONDS * rate - len(samples)])
    return bool(find_speech(samples, rate))
