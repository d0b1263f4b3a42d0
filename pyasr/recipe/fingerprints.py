"""Checksums of files' names, sizes and times, which stand in a stamp for inputs that are too large to read.

The texts that are summed may not change in any detail, or every existing work folder would be trained again.
"""

import hashlib
import os
import stat
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from pyasr.recipe.places import Places


def fingerprint(paths: Iterable[str], places: Places) -> str:
    """Of the files at or below `paths`. Links are followed, but not into the current folder."""
    here = os.stat(".")
    found = (pair for path in paths for pair in _files(path, frozenset([(here.st_dev, here.st_ino)])))
    lines = (f"{places.as_first(path)} {status.st_size} {_seconds(status.st_mtime_ns)}\n" for path, status in found)
    return _short_sum(b"".join(sorted(map(os.fsencode, lines))))


def audio_fingerprint(data: str) -> str:
    """Of the recordings of a data directory. Those that come from commands are stood for by the data's own stamp."""
    names = [line.split(b" ", 1)[-1] for line in Path(data, "wav.scp").read_bytes().splitlines()]
    found = [status for status in map(_status, names) if status]
    rest = Path("data/local/.stamp").read_bytes() if len(found) < len(names) else b""

    def in_zone(zone: tzinfo | None) -> str:
        return _short_sum("".join(f"{one.st_size} {_date(one.st_mtime_ns, zone)}\n" for one in found).encode() + rest)

    # Version 0.1 wrote the times in the local zone.
    stamp = Path("features", Path(data).name, ".stamp")
    universal, recorded = in_zone(UTC), stamp.read_text("utf-8", "replace") if stamp.exists() else ""
    return local if recorded and universal not in recorded and (local := in_zone(None)) in recorded else universal


def _files(path: str, passed: frozenset[tuple[int, int]]) -> Iterator[tuple[str, os.stat_result]]:
    """`passed` has the folders that may not be entered, among them those above, as links can make a loop."""
    status = _status(path)
    if status and stat.S_ISREG(status.st_mode):
        yield path, status
    elif status and stat.S_ISDIR(status.st_mode) and (inode := (status.st_dev, status.st_ino)) not in passed:
        try:
            names = os.listdir(path)
        except OSError:
            return
        passed |= {inode}
        for name in names:
            yield from _files(f"{path}/{name}", passed)


def _status(path: str | bytes) -> os.stat_result | None:
    try:
        return os.stat(path)
    except (OSError, ValueError):
        return None


def _seconds(nanoseconds: int) -> str:
    return f"{nanoseconds // 10**9}.{nanoseconds % 10**9:09d}0"


def _date(nanoseconds: int, zone: tzinfo | None) -> str:
    moment = datetime.fromtimestamp(nanoseconds // 10**9, UTC).astimezone(zone)
    return moment.strftime(f"%Y-%m-%d %H:%M:%S.{nanoseconds % 10**9:09d} %z")


def _short_sum(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:16]
