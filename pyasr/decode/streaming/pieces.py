"""Audio in pieces of any size, as blocks of one size. All later work goes by blocks, so the pieces leave no trace."""

from typing import Any

import numpy as np

from pyasr.data.clips import array_audio, as_clip

Piece = bytes | bytearray | memoryview | np.ndarray

_RESAMPLED_SECONDS = 0.02


class BlockCutter:
    """From pieces at `rate` to blocks of `size` samples at `model_rate`, on the 16-bit scale."""

    def __init__(self, rate: Any, channel: int, model_rate: int, size: int) -> None:
        as_clip(np.zeros(0, np.int16), rate, model_rate)  # It refuses a bad rate, and notes a change of rate.
        self._rate, self._channel, self._size = rate, channel, size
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
        parts = [array_audio(np.asarray(piece), self._rate, self._channel, is_piece=True).samples]
        if self._resampler:
            *parts, self._given = _divided([self._given, *parts], round(_RESAMPLED_SECONDS * self._rate))
            parts = list(map(self._resampler.resample_chunk, parts))
        *blocks, self._resampled = _divided([self._resampled, *parts], self._size)
        return blocks

    def rest(self) -> np.ndarray:
        """The samples that fill no block. What is cut after this starts anew."""
        rest = self._resampled
        if self._resampler:
            rest = np.append(rest, self._resampler.resample_chunk(self._given, last=True))
            self._resampler.clear()
        self._given = self._resampled = np.zeros(0, np.float32)
        return rest


def _divided(parts: list[np.ndarray], size: int) -> list[np.ndarray]:
    """The samples of `parts` as runs of `size`, and then what is left, which may be nothing."""
    samples = np.concatenate(parts)
    whole = len(samples) // size * size
    return [*samples[:whole].reshape(-1, size), samples[whole:].copy()]
