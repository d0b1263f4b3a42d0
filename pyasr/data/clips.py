"""Audio in memory that knows its place in a recording, from a file or from an array and its rate."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.errors import InputError
from pyasr.io.audio import ALL_CHANNELS, EACH_CHANNEL, FULL_SCALE, Audio, channel_mean, read_audio, resample
from pyasr.io.audio_streams import MAX_RATE, MIN_RATE
from pyasr.io.text import as_id

_HEADROOM = 8  # Filters and lossy codecs overshoot full scale a little.
_MAX_CHANNELS = 64


@dataclass(frozen=True, eq=False)
class Clip:
    """Decoded audio, from sample `offset` of its recording on. `start` and `end` are seconds of the recording.

    `key` seeds the dither. For a file it is the stem, as in a recipe.
    """

    key: str
    audio: Audio
    offset: int = 0

    @property
    def samples(self) -> np.ndarray:
        return self.audio.samples

    @property
    def rate(self) -> int:
        return self.audio.rate

    @property
    def start(self) -> float:
        return self.offset / self.rate

    @property
    def end(self) -> float:
        return (self.offset + len(self.samples)) / self.rate

    @property
    def duration(self) -> float:
        return self.audio.duration

    def part(self, first: int, stop: int) -> "Clip":
        """A range of the clip's own samples, sharing their memory."""
        return Clip(self.key, Audio(self.samples[first:stop], self.rate), self.offset + first)

    def between(self, start: float, end: float) -> "Clip":
        """What the clip has of these seconds of its recording."""
        first, stop = (round(min(max(time, self.start), self.end) * self.rate) - self.offset for time in (start, end))
        return self.part(first, stop)


Sound = str | os.PathLike[str] | np.ndarray


def as_clip(sound: Sound | Clip, rate: int | None, wanted_rate: int | None, channel: int = ALL_CHANNELS) -> Clip:
    """A channel of `sound`, at `wanted_rate` if there is one. `rate` is that of an array; a file knows its own."""
    if isinstance(sound, str | os.PathLike):
        return Clip(as_id(Path(sound).stem), read_audio(Path(sound), channel, wanted_rate))
    clip = sound if isinstance(sound, Clip) else Clip("", array_audio(np.asarray(sound), rate, channel))
    audio = resample(clip.audio, wanted_rate or clip.rate)
    return Clip(clip.key, audio, round(clip.start * audio.rate))


def array_audio(samples: np.ndarray, rate: int | None, channel: int) -> Audio:
    """A user's (time,) or (time, channels) array, as `read_audio` would give it from a file."""
    if rate is None or not MIN_RATE <= rate <= MAX_RATE or rate % 1:
        raise InputError(f"samples need their rate, a whole number from {MIN_RATE} to {MAX_RATE} Hz, as in rate=16000")
    if samples.dtype != np.int16 and samples.dtype.kind != "f":
        raise InputError(f"audio must be a path, or an array of int16 or of floats from -1 to 1, not {samples.dtype}")
    if not (samples.ndim == 1 or (samples.ndim == 2 and 1 <= samples.shape[1] <= _MAX_CHANNELS)):
        raise InputError(f"samples must have the shape (time,) or (time, channels), not {samples.shape}")
    scale = 1 if samples.dtype == np.int16 else FULL_SCALE
    if scale > 1 and not -_HEADROOM <= samples.min(initial=0) <= samples.max(initial=0) <= _HEADROOM:
        raise InputError("float samples must be numbers from -1 to 1; divide those on the 16-bit scale by 32768")
    has_channels = samples.ndim == 2 and samples.shape[1] > 1
    if has_channels and channel >= 0:
        if channel >= samples.shape[1]:
            raise InputError(f"the samples have no channel {channel}: they have {samples.shape[1]}, counted from 0")
        samples = samples[:, channel]
    if samples.ndim == 1:
        mono = samples
    elif not len(samples):
        mono = samples.mean(axis=1, dtype=np.float32)
    else:
        mono = channel_mean(samples.astype(np.float32, copy=False), 1)
    channels = samples.T if has_channels and channel == EACH_CHANNEL else ()
    mono, *kept = (np.multiply(one, scale, dtype=np.float32) for one in (mono, *channels))
    return Audio(mono, int(rate), tuple(kept))
