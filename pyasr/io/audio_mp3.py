"""Finding the frames of an MP3 file, past its tags and across the joins of files that were put end to end.

libsndfile takes the length from a Xing frame, or else guesses it from the size of the first frame, and silently stops
reading there. So a run of frames with no true count is given a Xing frame with a huge one.
"""

import functools
import os
import re
import struct
from typing import NamedTuple

from pyasr.io.audio_lengths import Part, note_cut_off

_MPEG_1 = 3
_RATES = {_MPEG_1: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}
_KILOBITS_1 = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_KILOBITS_2 = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")
_MAX_TAGS = 100
# The first frame must start this soon after the tags, and is believed if this many follow each other.
_SEARCHED_BYTES, _FRAMES_IN_A_ROW = 1 << 17, 4
_LARGEST_FRAME = 1441


class _Frame(NamedTuple):
    """What the four bytes at the start of a Layer III frame say."""

    size: int
    rate: int
    mono: bool
    side_info: int


class _Counts(NamedTuple):
    """What a Xing frame says of its stream, or 0 where it does not say."""

    frames: int
    size: int


def after_tags(descriptor: int) -> int:
    """The offset that follows the ID3 tags at the start of a file."""
    position = 0
    for _ in range(_MAX_TAGS):
        if not (size := _tag_size(os.pread(descriptor, 10, position))):
            break
        position += size
    return position


def mp3_parts(descriptor: int, name: str) -> list[Part]:
    """A part for each run of frames of one format under one Xing frame. There are none if the file is not MP3."""
    offset, end = after_tags(descriptor), os.fstat(descriptor).st_size
    start = os.pread(descriptor, _SEARCHED_BYTES, offset)
    if (position := _next_frame(start, 0)) is None:
        return []
    counts = _counts(start, position)
    if position == 0 and counts and counts.frames and 0 <= end - offset - counts.size < _LARGEST_FRAME:
        return [Part(0, end)]
    with open(descriptor, "rb", closefd=False) as file:
        file.seek(offset)
        data = file.read()
    parts = []
    while position is not None:
        first, counts = position, _counts(data, position)
        frames, stop, position = _walk(data, first)
        if counts and frames < counts.frames < 2**31 - 1:
            note_cut_off(name, f"it has {frames - 1} of the {counts.frames} frames that it claims")
        if counts and frames - counts.frames in (0, 1):
            parts.append(Part(offset + first, offset + stop))
        elif frames > 2:
            sound = first + (frame.size if counts and (frame := _frame(data[first : first + 4])) else 0)
            parts.append(Part(offset + sound, offset + stop, _endless_xing_frame(data[first : first + 4])))
    return parts


def _walk(data: bytes, position: int) -> tuple[int, int, int | None]:
    """The number of frames in the run that starts at `position`, where it ends, and where the next run starts."""
    first, frames = _frame(data[position : position + 4]), 0
    while (frame := _frame(data[position : position + 4])) and position + frame.size <= len(data):
        if frames and first and (frame[1:] != first[1:] or _counts(data, position)):
            return frames, position, position
        frames, position = frames + 1, position + frame.size
    following = position + max(_tag_size(data[position : position + 10]), 1)
    return frames, position, _next_frame(data, following)


def _next_frame(data: bytes, start: int) -> int | None:
    for sync in _SYNC.finditer(data, start):
        position = sync.start()
        for _ in range(_FRAMES_IN_A_ROW):
            if not (frame := _frame(data[position : position + 4])):
                break
            position += frame.size
        else:
            return sync.start()
    return None


@functools.lru_cache(1024)
def _frame(header: bytes) -> _Frame | None:
    if len(header) < 4 or not _SYNC.match(header):
        return None
    version, mono = header[1] >> 3 & 3, header[3] >> 6 == 3
    bit_rate, rate_index, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if not 0 < bit_rate < 15 or rate_index == 3:
        return None
    rate = _RATES[version][rate_index]
    samples, kilobits, side_info = (1152, _KILOBITS_1, (32, 17)) if version == _MPEG_1 else (576, _KILOBITS_2, (17, 9))
    return _Frame(samples // 8 * 1000 * kilobits[bit_rate - 1] // rate + padding, rate, mono, side_info[mono])


def _counts(data: bytes, position: int) -> _Counts | None:
    """None unless the frame at `position` is a Xing frame, which is called Info where the bit rate is constant."""
    frame = _frame(data[position : position + 4])
    position += 4 + (frame.side_info if frame else 0)
    if not data.startswith((b"Xing", b"Info"), position) or len(data) < position + 16:
        return None
    flags, first, second = struct.unpack_from(">3I", data, position + 4)
    return _Counts(first, second if flags & 2 else 0) if flags & 1 else _Counts(0, 0)


def _endless_xing_frame(like: bytes) -> bytes:
    header = bytes([0xFF, like[1] | 1, 9 << 4 | like[2] & 0x0C, like[3]])
    frame = _frame(header)
    assert frame
    return (header + bytes(frame.side_info) + struct.pack(">4sII", b"Xing", 1, 2**31 - 1)).ljust(frame.size, b"\0")


def _tag_size(header: bytes) -> int:
    """The size of the ID3 tag that starts with these ten bytes, or 0. It is stored in seven bits to a byte."""
    if len(header) < 10 or not header.startswith(b"ID3"):
        return 0
    return 10 + sum((byte & 0x7F) << shift for byte, shift in zip(header[6:], (21, 14, 7, 0), strict=True))
