"""Keeping a user's files through a shell script, which may replace or remove anything in its folder.

`begin_guard` sets aside a copy of each file that is not pyasr's. `end_guard` moves to the backup the copies of those
that changed, drops the others, and records what the script wrote.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Iterator

from pyasr.io.outputs import BACKUP, FilePath, duplicate, tracking, walk
from pyasr.io.ownership import RECORD, same_bytes

GUARD = ".pyasr-guard"
# Only tools write recordings, and they make their own backups. A corpus is too large to set aside.
_MEDIA = (".wav", ".flac", ".sph", ".mp3", ".ogg", ".opus", ".m4a", ".mp4", ".webm", ".mkv", ".mov", ".aif", ".aiff")
# `cp` and `>` write into a file, so it needs a real copy. Tools and `rm` leave its bytes to a hard link.
_COPIED_DEPTH, _COPIED_BYTES = 2, 1 << 30


def begin_guard(name: FilePath, is_input: bool = False) -> None:
    """With `is_input`, the script also reads from this folder, so even pyasr's own files are kept."""
    folder = os.path.realpath(name)
    end_guard(folder, was_killed=True)
    guard = os.path.join(folder, GUARD)
    os.makedirs(guard)
    before = {}
    with tracking() as changes:
        for file, path in _files(folder):
            before[file] = _identity(path)
            if not file.lower().endswith(_MEDIA) and (is_input or changes.must_keep(path)):
                _set_aside(path, os.path.join(guard, "files", file), file.count(os.sep) + 1)
    with open(os.path.join(guard, "state"), "w", encoding="ascii") as state:
        json.dump({"inode": os.fstat(state.fileno()).st_ino, "files": before}, state)


def end_guard(name: FilePath, was_killed: bool = False) -> None:
    """After a script that `was_killed`, only what is no newer than its last log is known to be its work."""
    folder = os.path.realpath(name)
    guard = os.path.join(folder, GUARD)
    if not os.path.isdir(guard):
        return
    try:
        with open(os.path.join(guard, "state"), encoding="ascii") as stream:
            state, inode = json.load(stream), os.fstat(stream.fileno()).st_ino
    except (FileNotFoundError, ValueError):  # It was killed before it began.
        shutil.rmtree(guard)
        return
    now = dict(_files(folder))
    changed = {file for file, path in now.items() if _identity(path) != state["files"].get(file)}
    with tracking() as changes:
        for copy in walk(copies := os.path.join(guard, "files")):
            file = os.path.relpath(copy, copies)
            path = os.path.join(folder, file)
            if file in now and (file not in changed or _same(copy, path)):
                changed.discard(file)
            else:
                changes.back_up(path, os.path.dirname(path) if os.path.isdir(os.path.dirname(path)) else folder, copy)
        if was_killed:
            times = {file: os.lstat(now[file]).st_ctime_ns for file in changed}
            last = max((time for file, time in times.items() if _is_log(now[file])), default=0)
            # In a copy of the folder, times tell nothing.
            changed = {file for file in changed if times[file] <= last and inode == state["inode"]}
        for file in changed:
            if changes.must_keep(now[file]):  # Or a tool has recorded it already.
                changes.record(now[file])
    shutil.rmtree(guard)


def end_guards_below(name: FilePath) -> None:
    """Settle what killed scripts left in a folder and the folders in it, before those are removed."""
    for folder, subfolders, _ in os.walk(name, topdown=False):
        if GUARD in subfolders:
            end_guard(folder, was_killed=True)


def _files(folder: str) -> Iterator[tuple[str, str]]:
    """Each file's name within `folder`, and its path. Hidden folders are no script's business."""
    for parent, subfolders, names in os.walk(folder):
        links = [name for name in subfolders if os.path.islink(os.path.join(parent, name))]
        subfolders[:] = sorted(name for name in subfolders if name[0] != ".")
        for name in sorted({*names, *links} - {RECORD, BACKUP}):
            path = os.path.join(parent, name)
            yield os.path.relpath(path, folder), path


def _identity(path: str) -> list[int]:
    """What changes when a file is written or replaced, also through a link."""
    numbers: list[int] = []
    for status_of in (os.lstat, os.stat) if os.path.isfile(path) else (os.lstat,):
        with contextlib.suppress(OSError):
            status = status_of(path)
            numbers += [status.st_ino, status.st_size, status.st_mtime_ns]
    return numbers


def _set_aside(path: str, copy: str, depth: int) -> None:
    os.makedirs(os.path.dirname(copy), exist_ok=True)
    with contextlib.suppress(PermissionError):  # Another user's file.
        if not os.path.isfile(path):
            if os.path.islink(path):
                duplicate(path, copy)
        elif depth <= _COPIED_DEPTH and os.path.getsize(path) <= _COPIED_BYTES and not path.endswith(".ark"):
            shutil.copy2(path, copy)
        else:
            duplicate(os.path.realpath(path), copy)


def _same(copy: str, path: str) -> bool:
    return os.path.realpath(copy) == os.path.realpath(path) if os.path.islink(copy) else same_bytes(copy, path)


def _is_log(path: str) -> bool:
    """Whether a job wrote it: such a log is in log/, and starts with its command."""
    if not (path.endswith(".log") and os.path.basename(os.path.dirname(path)) == "log" and os.path.isfile(path)):
        return False
    with open(path, "rb") as file:
        return file.read(2) == b"# "
