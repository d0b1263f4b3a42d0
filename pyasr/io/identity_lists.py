"""Storing what a file was made with beside it, as Kaldi's formats have no place for that.

A folder has one hidden list for all its files. After a line with the format's version, each line is
`FINGERPRINT CRC {"name": ..., "facts": ...}`. It counts only for a file that still has that fingerprint, and only while
the JSON has that CRC. The list is an aid: where it is missing, damaged or cannot be written, nothing fails.

A file that people copy by itself may also end in its facts, where other programs do not read that far.
"""

import contextlib
import json
import os
import re
import zlib
from pathlib import Path
from typing import Any

from pyasr.io.atomic import atomic_write
from pyasr.io.locks import locked
from pyasr.io.upgrade import identity_entries

Facts = dict[str, Any]
"""What a file was made with, by the names in `pyasr.io.facts`. The values are those of JSON."""

LIST_NAME = ".pyasr-identities"
_HEADER = b"pyasr identities 2\n"
_LINE = re.compile(rb"^(\d+:[0-9a-f]{8}) ([0-9a-f]{8}) (.+)$", re.MULTILINE)
_TRAILER = re.compile(rb"\npyasr identity 1 ([0-9a-f]{8}) (.+)\n\Z")
_SAMPLE_BYTES, _TRAILER_BYTES = 1 << 16, 1 << 10


def read_facts(path: Path) -> Facts:
    """What is on record for a file, or for the file in its folder that it is a copy of. Links are followed."""
    with contextlib.suppress(OSError):
        path = Path(os.path.realpath(path))
        if path.is_file() and path.stat().st_size:
            listed = _read_list(path.parent)
            own = fingerprint(path) if listed else ""
            if entries := [json.loads(text) for recorded, text in listed if recorded == own]:
                return max(entries, key=lambda entry: entry["name"] == path.name)["facts"]
            return _read_trailer(path)
    return {}


def trailer(facts: Facts) -> bytes:
    """What a file ends in, to carry its own facts."""
    text = _as_json("", facts)
    return b"\npyasr identity 1 %08x %s\n" % (zlib.crc32(text), text)


def write_facts(path: Path, facts: Facts) -> None:
    """Put a file on record as it is now, in place of any earlier record of it. Files that are gone are forgotten."""
    path = Path(os.path.realpath(path))
    listing = path.with_name(LIST_NAME)
    if not (path.is_file() and (facts or listing.exists())):
        return
    with contextlib.suppress(OSError), locked(path.parent):  # Parallel jobs write to one folder.
        lines = {json.loads(text)["name"]: (recorded, text) for recorded, text in _read_list(path.parent)}
        lines.pop(path.name, None)
        if facts:
            lines[path.name] = fingerprint(path), _as_json(path.name, facts)
        with atomic_write(listing) as stream:
            stream.write(_HEADER)
            for recorded, text in (lines[name] for name in sorted(lines.keys() & os.listdir(path.parent))):
                stream.write(b"%s %08x %s\n" % (recorded.encode(), zlib.crc32(text), text))


def fingerprint(path: Path) -> str:
    """The size of a file and a checksum of its two ends, which take no longer to read when it is large."""
    with open(path, "rb") as file:
        head, size = file.read(_SAMPLE_BYTES), file.seek(0, os.SEEK_END)
        file.seek(max(size - _SAMPLE_BYTES, len(head)))
        return f"{size}:{zlib.crc32(head + file.read()):08x}"


def _read_list(folder: Path) -> list[tuple[str, bytes]]:
    """The fingerprint and the JSON of each line that is whole."""
    listing = folder / LIST_NAME
    content = listing.read_bytes() if listing.is_file() else b""
    if not content.startswith(_HEADER):
        return [(recorded, _as_json(name, facts)) for recorded, name, facts in identity_entries(content)]
    lines = _LINE.findall(content)
    return [(recorded.decode(), text) for recorded, crc, text in lines if zlib.crc32(text) == int(crc, 16)]


def _read_trailer(path: Path) -> Facts:
    with open(path, "rb") as file:
        file.seek(max(path.stat().st_size - _TRAILER_BYTES, 0))
        found = _TRAILER.search(file.read())
    return json.loads(found[2])["facts"] if found and zlib.crc32(found[2]) == int(found[1], 16) else {}


def _as_json(name: str, facts: Facts) -> bytes:
    return json.dumps({"name": name, "facts": facts}, sort_keys=True, separators=(",", ":")).encode()
