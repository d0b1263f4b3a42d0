"""A spectrogram as a picture, and the PNG format, with no library for either."""

import struct
import zlib

import numpy as np

from pyasr.feat.options import FrameOptions
from pyasr.feat.spectral import compute_spectrogram
from pyasr.io.audio import Audio

SHADES = np.array(
    [(255, 255, 255), (222, 234, 246), (140, 181, 222), (49, 108, 176), (19, 47, 104), (8, 12, 36)], np.float64
)
"""Evenly spaced colours from quiet to loud."""

_RANGE_DB = 55
_LEVELS = 32  # More shades would not be visible, and would make the PNG larger.


def loudness(audio: Audio) -> np.ndarray:
    """Frequencies, from the lowest, by times: 0 for the quiet and 1 for the loudest, evenly in decibels.

    Frames are shorter and closer than those of features, so that formants and bursts show.
    """
    options = FrameOptions(sample_frequency=audio.rate, frame_length=16, frame_shift=4, snip_edges=False)
    # The first bin holds the frame's energy.
    decibels = compute_spectrogram(audio.samples, options)[:, 1:].T * np.float32(10 / np.log(10))
    if not decibels.size:
        return np.zeros((1, 1))
    return np.clip(1 + (decibels - np.percentile(decibels, 99.9)) / _RANGE_DB, 0, 1)


def png_bytes(values: np.ndarray) -> bytes:
    """A picture of `values` between 0 and 1 in SHADES, with the first row at the bottom."""

    def chunk(name: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    steps = np.linspace(0, len(SHADES) - 1, _LEVELS)
    palette = np.column_stack([np.interp(steps, range(len(SHADES)), channel) for channel in SHADES.T])
    # Each row starts with the number of its filter, and 0 is none.
    rows = np.pad(np.rint(values[::-1] * (_LEVELS - 1)).astype(np.uint8), ((0, 0), (1, 0)))
    header = struct.pack(">IIBBBBB", values.shape[1], values.shape[0], 8, 3, 0, 0, 0)  # Eight bits into a palette.
    parts = {b"IHDR": header, b"PLTE": palette.astype(np.uint8).tobytes(), b"IDAT": zlib.compress(rows.tobytes(), 3)}
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*part) for part in parts.items()) + chunk(b"IEND", b"")
