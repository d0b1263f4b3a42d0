"""Replacing and removing files so that none of a user's is lost.

A command may replace files that pyasr wrote and nobody has changed. Anything else in its way, even a file that it was
told to write, first goes to `.backup/N/` beside it. What it writes is no more readable than what it read. `open_output`
follows these rules by itself, so a tool needs this module only to remove files, or to replace several together.
"""

import contextlib
import itertools
import os
import threading
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from pyasr.errors import InputError
from pyasr.io.atomic import atomic_write
from pyasr.io.changes import BACKUP, MIXED, Changes, FilePath
from pyasr.io.ownership import RECORD, update_record

_current: ContextVar[Changes | None] = ContextVar("changes", default=None)
_tools: list[Changes] = []


def _running() -> Changes | None:
    """Threads do not inherit the context of the tool that starts them, but their files are its files."""
    is_worker = threading.current_thread() is not threading.main_thread()
    return _current.get() or (_tools[-1] if _tools and is_worker else None)


@contextlib.contextmanager
def tracking(tool: str = "pyasr", arguments: Iterable[str] = (), nested: bool = True) -> Iterator[Changes]:
    """Treat the block as one command with these arguments or, if `nested`, as part of the one that is running."""
    if nested and (changes := _running()):
        yield changes
        return
    changes = Changes(tool, arguments)
    token = _current.set(changes)
    if not nested:
        _tools.append(changes)
    try:
        yield changes
    finally:
        _current.reset(token)
        if not nested:
            _tools.remove(changes)
        changes.finish()


def mark_input(file: FilePath | int) -> None:
    """Tell the running command that it reads this file or descriptor. `open_input` does so by itself."""
    if changes := _running():
        changes.mark_input(file)


def mark_mixed(name: FilePath) -> None:
    """Say that a file just written carries something of the user's, so that it is backed up before it goes."""
    with tracking() as changes:
        if changes.is_ours(path := locate(name)):
            changes.record(path, MIXED)


def is_users(name: FilePath) -> bool:
    """Whether there is a file of this name that a user wrote or changed, or that carries something of theirs."""
    with tracking() as changes:
        return changes.must_keep(locate(name))


def remove(*names: FilePath) -> None:
    """Remove files, links or whole folders, where they exist. What is a user's goes to the backup beside them."""
    with tracking() as changes:
        for path in filter(os.path.lexists, map(locate, names)):
            files = list(walk(path))
            for file in [file for file in files if changes.must_keep(file)]:
                changes.back_up(file, os.path.dirname(path))
            for file in files:
                changes.remove(file)
            for folder, _, _ in os.walk(path, topdown=False):
                changes.remove(folder)
            changes.record(path)


def remove_stale(*names: FilePath) -> None:
    """Remove those of these files that pyasr wrote and nobody has changed. The others stay where they are."""
    with tracking() as changes:
        remove(*(path for path in map(locate, names) if changes.is_ours(path) and not changes.is_input(path)))


def clear_folder(folder: FilePath) -> None:
    """Leave nothing in `folder` but its `.backup`, which takes what is a user's."""
    if os.path.isdir(folder):
        remove(*(os.path.join(folder, name) for name in sorted(os.listdir(folder)) if name not in (BACKUP, RECORD)))


def record_files(*names: FilePath) -> None:
    """Count these files, and all the files in these folders, as written by pyasr."""
    with tracking() as changes:
        for name in names:
            for file in walk(locate(name), skip=(BACKUP, RECORD)):
                changes.record(file)


def save_record(*names: FilePath) -> None:
    """Put files that the command has written on record now, and not only when it ends, which a kill would prevent."""
    with tracking() as changes:
        for folder, own in itertools.groupby(sorted(map(locate, names)), os.path.dirname):
            record = changes.record_of(folder)
            update_record(folder, {name: record[name] for name in map(os.path.basename, own) if name in record})


@contextlib.contextmanager
def replacing_file(name: FilePath) -> Iterator[BinaryIO]:
    """A stream whose bytes take the place of a file once the block has ended well.

    Outside a command, the caller has named the file, and nothing else is known.
    """
    running = _running()
    changes = running or Changes("pyasr", [os.fspath(name)])
    # A link that the user named is written through. One that is merely in the way must not lead us elsewhere.
    named = changes.is_named(name)
    path = os.path.realpath(name) if named else locate(name)
    changes.make_folder(os.path.dirname(path))
    with atomic_write(path) as stream:
        changes.set_mode(stream.name, path)
        yield stream
        stream.close()
        ours = changes.make_way(stream.name, path, named)
    changes.mark_replaced(path, ours)
    if not running:
        changes.finish()


@contextlib.contextmanager
def replacing_files(folder: FilePath, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder to write in. Its files move to `folder` only once the block has ended well.

    `stale` has glob patterns for the files of an earlier version, which are removed unless they were written again.
    """
    import shutil

    staged = Path(os.path.realpath(folder), f".new.{os.getpid()}.partial")
    is_new = not staged.parent.exists()
    shutil.rmtree(staged, ignore_errors=True)
    try:
        with tracking() as changes:
            changes.make_folder(str(staged))
            yield staged
            old = {path.relative_to(staged.parent) for pattern in stale for path in staged.parent.glob(pattern)}
            unwanted = [name for name in old if name.parts[0][0] != "." and not os.path.lexists(staged / name)]
            move_files(staged, staged.parent)
            remove(*(staged.parent / name for name in sorted(unwanted)))
    except InputError as error:
        raise InputError(str(error).replace(str(staged), os.fspath(folder))) from None
    finally:
        shutil.rmtree(staged, ignore_errors=True)
        if is_new and staged.parent.is_dir() and not os.listdir(staged.parent):
            staged.parent.rmdir()


def move_files(source: FilePath, target: FilePath) -> None:
    """Move a new file, or the files of a folder, over `target`. All that needs room on the disk is done first."""
    source = locate(source)
    moves = {file: locate(os.fspath(target) + file[len(source) :]) for file in walk(source, skip=(RECORD,))}
    with tracking() as changes:
        for path in moves.values():
            changes.make_folder(os.path.dirname(path))
            if os.path.isdir(path) and not os.path.islink(path):
                remove(path)
        ours = {file: changes.make_way(file, path) for file, path in moves.items()}
        for file, path in moves.items():
            changes.put(file, path, ours[file])
        remove(source)


def locate(name: FilePath) -> str:
    """The one absolute path of a file. Links among its folders are followed, but not the file itself."""
    path = Path(name)
    return os.path.realpath(path) if path.name in ("", "..") else os.path.join(os.path.realpath(path.parent), path.name)


def walk(path: str, skip: tuple[str, ...] = ()) -> Iterator[str]:
    """The files and links at or below `path`, in order, but for files and folders with a name in `skip`."""
    if os.path.isdir(path) and not os.path.islink(path):
        for name in sorted(set(os.listdir(path)).difference(skip)):
            yield from walk(os.path.join(path, name), skip)
    elif os.path.lexists(path):
        yield path
