"""Finding all of the sound in a file whose header is wrong about its length.

A program that writes to a pipe cannot go back to fill in the length, a copy may be cut off, and MP3 or Ogg files may
have been joined end to end. libsndfile would stop at the header's length, or at the end of the first part.
"""

import contextlib
import os
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from pyasr.errors import note

UNKNOWN_LENGTH = 0x7F00_0000
"""A program that writes to a pipe gives a length of 0, or a number from here up."""

_MAX_CHUNKS = 1000
_OGG_PAGE = struct.Struct("<4sxB20xB")
_OGG_FIRST_PAGE, _OGG_LAST_PAGE = 2, 4


class Part(NamedTuple):
    """A stream that libsndfile reads rightly: `header`, and then the file's bytes from `start` to `end`."""

    start: int
    end: int
    header: bytes = b""


def note_cut_off(name: str, detail: str) -> None:
    note(f"{name} is cut off: {detail}", "audio that is cut off, and is read as far as it goes")


def chunked_part(descriptor: int, name: str) -> Part:
    """A WAV or AIFF file, whose sound runs to its end where the header has no length."""
    field = struct.Struct("<I" if os.pread(descriptor, 4, 0) == b"RIFF" else ">I")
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
                return Part(position + 8, end, start[:4] + whole + start[8:] + sound)
            if size > present + 1:
                note_cut_off(name, f"it has {present} of the {size} bytes of sound that it claims")
            break
        position += 8 + size + size % 2
    return Part(0, end)


def sphere_part(descriptor: int, name: str) -> Part:
    header, end = os.pread(descriptor, 1024, 0), os.fstat(descriptor).st_size
    fields = dict(re.findall(rb"(\w+) -\w+ (\d{1,15})\s", header))
    with contextlib.suppress(KeyError, ValueError):
        size = int(fields[b"sample_count"]) * int(fields[b"sample_n_bytes"]) * int(fields.get(b"channel_count", 1))
        present = max(end - int(header[8:16]), 0)
        if present < size and b"shorten" not in header:
            note_cut_off(name, f"it has {present} of the {size} bytes of sound that it claims")
    return Part(0, end)


def ogg_parts(descriptor: int, name: str) -> list[Part]:
    """The streams of a chained Ogg file. Each starts with pages that are flagged as first, and ends with a last one."""
    end = os.fstat(descriptor).st_size
    starts, previous = [0], _OGG_FIRST_PAGE
    for position, flags in _ogg_pages(descriptor, end):
        if flags & _OGG_FIRST_PAGE and not previous & _OGG_FIRST_PAGE:
            starts.append(position)
        previous = flags
    if not previous & (_OGG_FIRST_PAGE | _OGG_LAST_PAGE):
        note_cut_off(name, "its last page is missing")
    return [Part(start, stop) for start, stop in zip(starts, [*starts[1:], end], strict=True)]


def _ogg_pages(descriptor: int, end: int) -> Iterator[tuple[int, int]]:
    """The position and the flags of each whole page. Anything between pages, such as a tag, is skipped."""
    position = 0
    while len(header := os.pread(descriptor, _OGG_PAGE.size + 255, position)) >= _OGG_PAGE.size:
        magic, flags, segments = _OGG_PAGE.unpack_from(header)
        if magic != b"OggS":
            found = os.pread(descriptor, 1 << 16, position).find(b"OggS")
            position += found if found > 0 else (1 << 16) - 3
            continue
        size = _OGG_PAGE.size + segments + sum(header[_OGG_PAGE.size : _OGG_PAGE.size + segments])
        if position + size <= end:
            yield position, flags
        position += size
