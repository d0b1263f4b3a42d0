"""Keeping a user's files through a shell script, which may replace or remove anything in its folder.

`begin_guard` waits until no other script works in the folder, and sets aside a copy of each file that is not pyasr's.
`end_guard` moves to the backup the copies of those that changed, and drops the others. That a file changed meanwhile
does not make it pyasr's, as the user may have changed it: tools and `pyasr.io.script_outputs` record what they write.
"""

import contextlib
import os
import shutil
from collections.abc import Callable, Iterator

from pyasr.errors import note
from pyasr.io import script_outputs
from pyasr.io.changes import BACKUP, FilePath, duplicate
from pyasr.io.locks import lock
from pyasr.io.outputs import record_files, remove_stale, tracking, walk
from pyasr.io.ownership import RECORD, same_bytes
from pyasr.io.privacy import umask_for

GUARD = ".pyasr-guard"
# Only tools write recordings, and they make their own backups. A corpus is too large to set aside.
_MEDIA = (".wav", ".flac", ".sph", ".mp3", ".ogg", ".opus", ".m4a", ".mp4", ".webm", ".mkv", ".mov", ".aif", ".aiff")
# `cp` and `>` write into a file, which only a real copy survives. Deeper or larger files, and archives, are changed
# only by tools and `rm`. Those replace or unlink a file, so a hard link keeps its bytes.
_COPIED_DEPTH, _COPIED_BYTES = 2, 1 << 30

# For each folder that this process holds, what gives back its lock and the umask.
_held: dict[str, contextlib.ExitStack] = {}


def begin_guard(name: FilePath, *arguments: str) -> None:
    """`arguments` are the script's. Until `end_guard`, what this process makes is as private as they are.

    A folder that two arguments name is an input too, so even pyasr's own files in it are kept.
    """
    folder, paths = os.path.realpath(name), list(map(os.path.realpath, arguments))
    sources = [path for path in paths if path != folder]
    _hold(folder, sources)
    os.mkdir(new := os.path.join(folder, GUARD, "new"))
    with tracking() as changes:
        for file, path in _files(folder):
            if not file.lower().endswith(_MEDIA) and (paths.count(folder) > 1 or changes.must_keep(path)):
                _set_aside(path, os.path.join(new, file), file.count(os.sep) + 1)
    os.rename(new, os.path.join(folder, GUARD, "files"))  # Only now, so that half a copy is never backed up.


def lock_folder(name: FilePath) -> None:
    """Only lock the folder until `end_guard`, for a script that writes there by tools alone."""
    _hold(os.path.realpath(name), [])


def end_guard(*names: FilePath) -> None:
    for folder in map(os.path.realpath, reversed(names)):
        with _held.pop(folder, contextlib.ExitStack()):
            if os.path.isdir(guard := os.path.join(folder, GUARD)):
                _settle(folder)
                os.rmdir(guard)


def end_guards_below(name: FilePath) -> None:
    """Settle what killed scripts left in a folder and the folders in it, before those are removed."""
    end_guard(*(folder for folder, subfolders, _ in os.walk(name) if GUARD in subfolders))


ACTIONS: dict[str, Callable[..., None]] = {
    "begin": begin_guard,
    "lock": lock_folder,
    "end": end_guard,
    "write": script_outputs.write,
    "join": script_outputs.join,
    "merge": script_outputs.merge,
    "record": record_files,
    "remove": remove_stale,
}
"""What utils/outputs.sh can ask for, by name."""


def _hold(folder: str, sources: list[str]) -> None:
    """Lock the guard's own folder, set the umask for `sources`, and settle what a killed script left.

    A script removes that folder as it ends, so after waiting for one we may hold a stale lock, and must try again.
    """
    _held.pop(folder, contextlib.ExitStack()).close()
    guard = os.path.join(folder, GUARD)
    while folder not in _held:
        with contextlib.ExitStack() as stack, contextlib.suppress(FileNotFoundError):
            stack.callback(os.umask, os.umask(umask_for(sources, folder)))
            os.makedirs(guard, 0o700, exist_ok=True)
            stack.callback(os.close, descriptor := os.open(guard, os.O_RDONLY))
            try:
                lock(descriptor, timeout=0)
            except TimeoutError:
                note(f"another step is working in {folder}; waiting for it to end")
                lock(descriptor)
            if os.path.samestat(os.fstat(descriptor), os.stat(guard)):
                _held[folder] = stack.pop_all()
    _settle(folder)


def _settle(folder: str) -> None:
    """Back up the copies whose files have changed or gone, and empty the guard's folder."""
    guard, unchanged = os.path.join(folder, GUARD), set()
    if os.path.isdir(copies := os.path.join(guard, "files")):
        with tracking() as changes:
            for copy in walk(copies):
                path = os.path.join(folder, os.path.relpath(copy, copies))
                if _same(copy, path):
                    unchanged.add(path)
                else:
                    parent = os.path.dirname(path)
                    changes.back_up(path, parent if os.path.isdir(parent) else folder, copy)
            for _, path in _files(folder):
                if path not in unchanged and _is_log(path) and not changes.is_ours(path):
                    changes.record(path)  # Its job was stopped before it could sign off.
    for entry in list(os.scandir(guard)):
        if entry.is_dir(follow_symlinks=False):
            shutil.rmtree(entry)
        else:
            os.unlink(entry)


def _files(folder: str) -> Iterator[tuple[str, str]]:
    """Each file's name within `folder`, and its path. Hidden folders are no script's business."""
    for parent, subfolders, names in os.walk(folder):
        links = [name for name in subfolders if os.path.islink(os.path.join(parent, name))]
        subfolders[:] = sorted(name for name in subfolders if name[0] != ".")
        for name in sorted({*names, *links} - {RECORD, BACKUP}):
            path = os.path.join(parent, name)
            yield os.path.relpath(path, folder), path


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
    if os.path.islink(copy):
        return os.path.realpath(copy) == os.path.realpath(path)
    return os.path.exists(path) and (os.path.samefile(copy, path) or same_bytes(copy, path))


def _is_log(path: str) -> bool:
    """Whether a job wrote it: such a log is in log/, and starts with its command."""
    if not (path.endswith(".log") and os.path.basename(os.path.dirname(path)) == "log" and os.path.isfile(path)):
        return False
    with open(path, "rb") as file:
        return file.read(2) == b"# "
