"""Which tree a file was made with, noted beside it, as Kaldi's formats have no place for that.

A folder has one hidden list for all its files. A line is `IDENTITY FINGERPRINT NAME`, and it counts only while the file
still has that fingerprint. The list is an aid: where it is missing, stale or cannot be written, nothing fails.
"""

import contextlib
import fcntl
import os
import re
import zlib
from pathlib import Path

from pyasr.io.streams import Source
from pyasr.io.tables import parse_specifier

LIST_NAME = ".pyasr-identities"
_LINE = re.compile(rb"^([0-9a-f]{16}) (\d+:[0-9a-f]{8}) (.+)$", re.MULTILINE)
_SAMPLE_BYTES = 1 << 16


def record_identity(specifier: Source | None, identity: str | None) -> None:
    """Note that the file or archive which was just written belongs to the model with `identity`."""
    if not (identity and specifier and (path := _plain_file(specifier))):
        return
    with contextlib.suppress(OSError), open(path.with_name(LIST_NAME), "a+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # Parallel jobs write to one folder.
        file.seek(0)
        lines = {line[3]: line[0] for line in _LINE.finditer(file.read())}
        own = os.fsencode(path.name)
        lines[own] = b"%s %s %s" % (identity.encode(), fingerprint(path).encode(), own)
        file.truncate(0)
        file.writelines(lines[name] + b"\n" for name in sorted(lines) if (path.parent / os.fsdecode(name)).exists())


def recorded_identity(specifier: Source) -> str | None:
    """The identity of the model that a file was made with, or None if that is not known."""
    if path := _plain_file(specifier):
        with contextlib.suppress(OSError):
            for identity, recorded, name in _LINE.findall(path.with_name(LIST_NAME).read_bytes()):
                if name == os.fsencode(path.name) and recorded.decode() == fingerprint(path):
                    return identity.decode()
    return None


def _plain_file(specifier: Source) -> Path | None:
    """The file that holds all of an archive or an object. A pipe, a device or a script file has none."""
    flags, name = parse_specifier(specifier)
    if "scp" in flags or name == "-" or str(name).startswith(("/dev/std", "/dev/fd/")) or not os.path.isfile(name):
        return None
    return Path(name).resolve()


def fingerprint(path: Path) -> str:
    """The size of a file and a checksum of its two ends, which take no longer to read when it is large."""
    with open(path, "rb") as file:
        head, size = file.read(_SAMPLE_BYTES), file.seek(0, os.SEEK_END)
        file.seek(max(size - _SAMPLE_BYTES, len(head)))
        return f"{size}:{zlib.crc32(head + file.read()):08x}"
