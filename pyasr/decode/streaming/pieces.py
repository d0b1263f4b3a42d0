"""Audio in pieces of any size, as blocks of one size. All later work goes by blocks, so the pieces leave no trace."""

from typing import Any

import numpy as np

from pyasr.data.clips import array_audio, as_clip
from pyasr.io.audio import ALL_CHANNELS, EACH_CHANNEL, Audio, channel_mean

Piece = bytes | bytearray | memoryview | np.ndarray

_RUN_SECONDS = 0.02  # Channels are mixed, and audio is resampled, this much at a time.
_PHASE_RUNS = 10  # So many of the last runs show whether a channel has the opposite phase.


class BlockCutter:
    """From pieces at `rate` to blocks of `size` samples at `model_rate`, on the 16-bit scale."""

    def __init__(self, rate: Any, channel: int, model_rate: int, size: int) -> None:
        as_clip(np.zeros(0, np.int16), rate, model_rate)  # It refuses a bad rate, and notes a change of rate.
        self._rate, self._size, self._run_size = rate, size, round(_RUN_SECONDS * rate)
        self._channel, self._mixer = EACH_CHANNEL if channel == ALL_CHANNELS else channel, _ChannelMixer(self._run_size)
        self._odd_byte, self._resampler = b"", None
        self._given = self._resampled = np.zeros(0, np.float32)
        if rate != model_rate:
            import soxr

            self._resampler = soxr.ResampleStream(rate, model_rate, 1)

    def cut(self, piece: Piece) -> list[np.ndarray]:
        """The blocks that `piece` completes. Bytes are 16-bit little-endian samples of one channel."""
        if isinstance(piece, bytes | bytearray | memoryview):
            data = self._odd_byte + bytes(piece)
            piece, self._odd_byte = np.frombuffer(data, "<i2", len(data) // 2), data[len(data) // 2 * 2 :]
        parts = self._mixer.mix(array_audio(np.asarray(piece), self._rate, self._channel))
        if self._resampler:
            *parts, self._given = _divided([self._given, *parts], self._run_size)
            parts = list(map(self._resampler.resample_chunk, parts))
        *blocks, self._resampled = _divided([self._resampled, *parts], self._size)
        return blocks

    def rest(self) -> np.ndarray:
        """The samples that fill no block. What is cut after this starts anew."""
        last = np.concatenate([self._given, *self._mixer.rest()])
        if self._resampler:
            last = self._resampler.resample_chunk(last, last=True)
            self._resampler.clear()
        rest = np.append(self._resampled, last)
        self._given = self._resampled = np.zeros(0, np.float32)
        return rest


class _ChannelMixer:
    """The `channel_mean` of a stream. It goes by runs of `size` samples, as a piece may be too short to show phase."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._recent = self._waiting = np.zeros((0, 0), np.float32)  # (samples, channels)

    def mix(self, piece: Audio) -> list[np.ndarray]:
        """The mono samples that `piece` completes. One without `channels` is mono already."""
        if not len(piece.samples):
            return []
        mixed = []
        if len(piece.channels) != self._waiting.shape[1]:
            mixed = self.rest()
            self._recent = self._waiting = np.zeros((0, len(piece.channels)), np.float32)
        if not piece.channels:
            return [*mixed, piece.samples]
        *runs, self._waiting = _divided([self._waiting, np.column_stack(piece.channels)], self._size)
        return [*mixed, *map(self._mean, runs)]

    def rest(self) -> list[np.ndarray]:
        """The mono samples that fill no run."""
        waiting, self._waiting = self._waiting, self._waiting[:0]
        return [self._mean(waiting)] if len(waiting) else []

    def _mean(self, run: np.ndarray) -> np.ndarray:
        self._recent = np.concatenate([self._recent, run])[-_PHASE_RUNS * self._size :]
        return channel_mean(self._recent, 1)[-len(run) :]


def _divided(parts: list[np.ndarray], size: int) -> list[np.ndarray]:
    """The samples of `parts` as runs of `size`, and then what is left, which may be nothing."""
    samples = np.concatenate(parts)
    whole = len(samples) // size * size
    return [*samples[:whole].reshape(-1, size, *samples.shape[1:]), samples[whole:].copy()]
