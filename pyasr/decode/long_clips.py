"""Recordings that are too long to hold in memory, and are read a part at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.data.clips import Clip
from pyasr.io.audio import Audio, TooLongError, read_audio, read_samples
from pyasr.voice.pauses import split_at_pauses

PART_SECONDS = 900
_LEAST_SECONDS = 60  # Of the last part, so that it has enough speech to adapt to.
_SAMPLE_BYTES = 4


@dataclass(frozen=True)
class LongClip:
    """A channel of a file, to be read at `rate`. Only then may damage show, and `duration` prove inexact."""

    key: str
    path: Path
    channel: int
    rate: int
    duration: float

    def parts(self) -> Iterator[Clip]:
        """Clips of up to about PART_SECONDS that cover the recording. Each but the last ends in a pause."""
        data, offset = bytearray(), 0
        for block in read_samples(self.path, self.channel, self.rate):
            data += block.tobytes()
            if len(data) / _SAMPLE_BYTES >= PART_SECONDS * self.rate:
                held = self._clip(data, offset)
                near_end = held.between(held.end - 2 * _LEAST_SECONDS, held.end - _LEAST_SECONDS)
                size = split_at_pauses(near_end)[-1].offset - offset
                yield held.part(0, size)
                data, offset = data[_SAMPLE_BYTES * size :], offset + size
        yield self._clip(data, offset)

    def _clip(self, data: bytearray, offset: int) -> Clip:
        return Clip(self.key, Audio(np.frombuffer(data, np.float32), self.rate), offset)


AnyClip = Clip | LongClip


def open_clip(key: str, path: Path, channel: int, rate: int) -> AnyClip:
    """A pipe is read whole, as it cannot be read again."""
    max_seconds = PART_SECONDS if path.is_file() else math.inf
    try:
        return Clip(key, read_audio(path, channel, rate, max_seconds, trust_header=True))
    except TooLongError as error:
        return LongClip(key, path, channel, rate, error.seconds)


def whole(clip: AnyClip) -> Clip:
    return clip if isinstance(clip, Clip) else Clip(clip.key, read_audio(clip.path, clip.channel, clip.rate))
