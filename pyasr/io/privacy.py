"""Keeping an output from those who may not read what it was made from.

A file is closed to the group or to others by its own mode, or by a folder above it that they cannot enter. Such a
folder does not count where it also holds the output, which it then protects just as well.
"""

import contextlib
import functools
import os
import stat
import sys
from collections.abc import Iterable
from typing import NamedTuple

_GROUP, _OTHERS = stat.S_IRWXG, stat.S_IRWXO
_PACKAGE = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
_own_folders = {_PACKAGE, os.path.join(os.path.dirname(_PACKAGE), "conf"), os.path.join(sys.prefix, "lib")}


class _Barrier(NamedTuple):
    """What keeps others out: a `folder`, or the file itself if that is empty. Members of `group` are let in."""

    folder: str
    group: int | None


class Sources:
    """The barriers around the files that an output is made from, which the output must have too."""

    def __init__(self) -> None:
        self._barriers: set[_Barrier] = set()
        self._add_folder = functools.cache(self._add_folder_and_parents)

    def add(self, file: str | os.PathLike[str] | int) -> None:
        """A file, a folder or a descriptor. Pipes, devices and pyasr's own files tell nothing."""
        with contextlib.suppress(OSError, ValueError):
            status, path = os.stat(file), "" if isinstance(file, int) else os.path.realpath(file)
            if any(_holds(folder, path) for folder in _own_folders):
                return
            if stat.S_ISDIR(status.st_mode) and path:
                self._add_folder(path)
            elif stat.S_ISREG(status.st_mode):
                self._add_barrier("", status, stat.S_IROTH, stat.S_IRGRP)
                if path:
                    self._add_folder(os.path.dirname(path))

    def denied(self, path: str, group: int) -> int:
        """The permission bits that a file of `group` may not have at the real path `path`."""
        bits = 0
        for barrier in list(self._barriers):
            if not (barrier.folder and _holds(barrier.folder, path)):
                bits |= _OTHERS if barrier.group == group else _OTHERS | _GROUP
        return bits

    def restrict(self, path: str) -> None:
        """Take the `denied` bits from a new file or folder, where its file system has such bits."""
        with contextlib.suppress(OSError):
            status = os.lstat(path)
            if not stat.S_ISLNK(status.st_mode) and (bits := status.st_mode & self.denied(path, status.st_gid)):
                os.chmod(path, stat.S_IMODE(status.st_mode) & ~bits)

    def _add_folder_and_parents(self, folder: str) -> None:
        self._add_barrier(folder, os.stat(folder), stat.S_IXOTH, stat.S_IXGRP)
        if (parent := os.path.dirname(folder)) != folder:
            self._add_folder(parent)

    def _add_barrier(self, folder: str, status: os.stat_result, for_others: int, for_group: int) -> None:
        if not status.st_mode & for_others:
            self._barriers.add(_Barrier(folder, status.st_gid if status.st_mode & for_group else None))


def umask_for(sources: Iterable[str | os.PathLike[str]], target: str | os.PathLike[str]) -> int:
    """The present umask, made strict enough for what a script writes in `target` from these files and folders."""
    found = Sources()
    for source in sources:
        found.add(source)
        for folder, subfolders, names in os.walk(source):
            subfolders[:] = [name for name in subfolders if name[0] != "."]
            for name in names:
                if name[0] != ".":
                    found.add(os.path.join(folder, name))
    path = existing = os.path.realpath(target)
    while not os.path.exists(existing):
        existing = os.path.dirname(existing)
    status = os.stat(existing)
    umask = os.umask(0o077)  # It can be read only by setting it.
    os.umask(umask)
    return umask | found.denied(path, status.st_gid if status.st_mode & stat.S_ISGID else os.getegid())


def mark_own_folder(folder: str | os.PathLike[str]) -> None:
    """Say that `folder` holds only what pyasr made from other sources, so that its privacy is not passed on."""
    _own_folders.add(os.path.realpath(folder))


def _holds(folder: str, path: str) -> bool:
    return path.startswith(os.path.join(folder, ""))
