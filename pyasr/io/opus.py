"""Decoding Ogg Opus (RFC 7845) with the libopus in PyAV's wheels.

That one is three times as fast as the one inside soundfile's. FFmpeg would run it only at 48 kHz, and lose the gain
to resampling, so it is called directly.
"""

import ctypes
import functools
import importlib.util
import itertools
import os
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

# One or two channels, the pre-skip, any rate, no gain, and no mapping of channels.
_PLAIN_HEAD = re.compile(rb"OpusHead\x01[\x01\x02](..)....\0\0\0", re.DOTALL)
_PAGE_HEADER = struct.Struct("<14xII4sB")  # The stream's serial number, the page's, its checksum, and its segments.
_FULL_SEGMENT = 255  # Any shorter one ends a packet.
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_FULL_RATE, _LONGEST_PACKET = 48000, 5760
_BLOCK_FRAMES = 1 << 17


def opus_blocks(descriptor: int, rate: int, channels: int, frames: int) -> Iterator[np.ndarray]:
    """(frames, channels) blocks of a file's first `frames`, whose full scale is 1.

    They end early at any damage, and there are none if the header is unusual or PyAV has no libopus of its own.
    """
    packets = _packets(descriptor)
    if not ((head := _PLAIN_HEAD.fullmatch(next(packets, b""))) and (library := _libopus())):
        return
    skipped = int.from_bytes(head[1], "little") * rate // _FULL_RATE
    for block in _decoded(library, itertools.islice(packets, 1, None), rate, channels):  # The first has the tags.
        if len(block := block[skipped : skipped + frames]):
            yield block
        skipped, frames = 0, frames - len(block)


def _decoded(library: ctypes.PyDLL, packets: Iterator[bytes], rate: int, channels: int) -> Iterator[np.ndarray]:
    decoder = ctypes.create_string_buffer(library.opus_decoder_get_size(channels))
    if library.opus_decoder_init(decoder, rate, channels):
        return
    while True:
        buffer, filled = (ctypes.c_float * (channels * (_BLOCK_FRAMES + _LONGEST_PACKET)))(), 0
        while filled < _BLOCK_FRAMES and (packet := next(packets, b"")):
            place = ctypes.byref(buffer, 4 * channels * filled)
            if (count := library.opus_decode_float(decoder, packet, len(packet), place, _LONGEST_PACKET, 0)) < 0:
                break
            filled += count
        yield np.frombuffer(buffer, np.float32, filled * channels).reshape(filled, channels)
        if filled < _BLOCK_FRAMES:
            return


def _packets(descriptor: int) -> Iterator[bytes]:
    packet = bytearray()
    for sizes, body in _pages(descriptor):
        for size, end in zip(sizes, itertools.accumulate(sizes), strict=True):
            packet += body[end - size : end]
            if size < _FULL_SEGMENT:
                yield bytes(packet)
                packet.clear()


def _pages(descriptor: int) -> Iterator[tuple[bytes, bytes]]:
    """The sizes of each page's segments, and their bytes, up to a page that is damaged or out of order."""
    position, first_serial = 0, None
    for expected in itertools.count():
        if len(header := os.pread(descriptor, _PAGE_HEADER.size, position)) < _PAGE_HEADER.size:
            return
        serial, number, checksum, num_segments = _PAGE_HEADER.unpack(header)
        sizes = os.pread(descriptor, num_segments, position := position + len(header))
        body = os.pread(descriptor, sum(sizes), position := position + len(sizes))
        first_serial = serial if first_serial is None else first_serial
        unsigned = header[:-5] + bytes(4) + header[-1:] + sizes + body
        if (serial, number, checksum) != (first_serial, expected, _checksum(unsigned)):
            return
        yield sizes, body
        position += len(body)


def _checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in the other order, and with neither of its inversions."""
    inverted = zlib.crc32(page.translate(_REVERSED_BITS), 0xFFFFFFFF)
    return (inverted ^ 0xFFFFFFFF).to_bytes(4, "big").translate(_REVERSED_BITS)


@functools.cache
def _libopus() -> ctypes.PyDLL | None:
    """Importing av would take longer than a minute of sound. The GIL is kept, as each call is so short."""
    spec = importlib.util.find_spec("av")
    assert spec and spec.origin
    package = Path(spec.origin).parent
    files = [*package.parent.glob("av.libs/libopus[-.]*"), *package.glob(".dylibs/libopus[-.]*")]
    return ctypes.PyDLL(str(files[0])) if files else None
