"""Mending the headers of audio that was written to a pipe, where a program cannot go back to fill in the length."""

import os
import struct

from pyasr.errors import note

UNKNOWN_LENGTH = 0x7F00_0000
"""Such a program gives a length of 0, or a number from here up."""

_MAX_CHUNKS = 1000
_MPEG_1 = 3
_MP3_RATES = {_MPEG_1: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}


def mended_start(descriptor: int, name: str) -> tuple[bytes, int] | None:
    """New bytes for the start of a file and the offset at which it goes on, or None if it needs no mending."""
    magic = os.pread(descriptor, 4, 0)
    if magic in (b"RIFF", b"RIFX", b"FORM"):
        return _mend_chunks(descriptor, struct.Struct("<I" if magic == b"RIFF" else ">I"), name)
    return _mend_mp3(descriptor)


def _mend_chunks(descriptor: int, field: struct.Struct, name: str) -> tuple[bytes, int] | None:
    """Let the sound of a WAV or AIFF file run to its end. A file that is merely cut off gets a note."""
    position, end = 12, os.fstat(descriptor).st_size
    for _ in range(_MAX_CHUNKS):
        chunk = os.pread(descriptor, 12, position)
        if len(chunk) < 12:
            break
        (size,), present = field.unpack(chunk[4:8]), end - position - 8
        if chunk[:4] in (b"data", b"SSND"):
            if (size == 0 and chunk[8:] != b"LIST") or size > max(present, UNKNOWN_LENGTH - 1):
                start = os.pread(descriptor, position + 4, 0)
                whole, sound = (field.pack(min(length, 2**32 - 2)) for length in (end - 8, present))
                return start[:4] + whole + start[8:] + sound, position + 8
            if size > present + 1:
                note(f"{name} is cut off: it has {present} of the {size} bytes of sound that it claims")
            break
        position += 8 + size + size % 2
    return None


def _mend_mp3(descriptor: int) -> tuple[bytes, int] | None:
    """Give an MP3 file that has no count of its frames a Xing frame with a huge one.

    libsndfile would guess the length from the size of the first frame, and silently stop reading there.
    """
    tag, position = os.pread(descriptor, 10, 0), 0
    if tag.startswith(b"ID3"):
        position = 10 + sum(byte << shift for byte, shift in zip(tag[6:], (21, 14, 7, 0), strict=False))
    frame = os.pread(descriptor, 48, position).ljust(4)
    is_layer_3 = frame[0] == 0xFF and frame[1] & 0xE6 == 0xE2
    version, rate_index, mono = frame[1] >> 3 & 3, frame[2] >> 2 & 3, frame[3] >> 6 == 3
    if not is_layer_3 or version not in _MP3_RATES or rate_index == 3 or b"Xing" in frame or b"Info" in frame:
        return None
    # Bit rate 9 is 128 kbit/s with 1152 samples a frame in MPEG-1, and 80 kbit/s with 576 in the later versions.
    header = bytes([0xFF, frame[1] | 1, 9 << 4 | rate_index << 2, frame[3]])
    bytes_by_rate, side_info = (144 * 128_000, (32, 17)) if version == _MPEG_1 else (72 * 80_000, (17, 9))
    xing = header + bytes(side_info[mono]) + struct.pack(">4sII", b"Xing", 1, 2**31 - 1)
    return xing.ljust(bytes_by_rate // _MP3_RATES[version][rate_index], b"\0"), position
