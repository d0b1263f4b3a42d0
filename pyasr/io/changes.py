"""One command's account of its files, by which `pyasr.io.outputs` decides what to back up and who may read what."""

import contextlib
import functools
import itertools
import os
import stat
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from pyasr.errors import note
from pyasr.io import kinds
from pyasr.io.atomic import copy_permissions
from pyasr.io.ownership import BOOKKEEPING, Entry, checksum, is_ours, read_record, same_bytes, update_record
from pyasr.io.privacy import Sources

BACKUP = ".backup"
MIXED = "mixed"  # In a record, in place of the tool: pyasr wrote the file, with something of the user's in it.
FilePath = str | os.PathLike[str]
Inode = tuple[int, int] | None


class Changes:
    """What one command has read, written and backed up. Paths are those of `pyasr.io.outputs.locate`."""

    def __init__(self, tool: str, arguments: Iterable[str]) -> None:
        self.tool = tool
        self._arguments = [files_in(argument) for argument in arguments]
        self._named = {os.path.abspath(file) for files in self._arguments for file in files if file}
        self._inputs: set[Inode] = set()
        self._sources = Sources()
        self._new_folders: list[str] = []
        self._records: dict[str, dict[str, Entry]] = {}
        self._written: dict[str, dict[str, Entry]] = defaultdict(dict)
        self._replaced: set[str] = set()
        self._removed: dict[str, os.stat_result] = {}
        self._backups: dict[str, str] = {}
        self._saved: list[str] = []

    def mark_input(self, file: FilePath | int) -> None:
        if (inode := _inode(file)) not in self._inputs:
            self._inputs.add(inode)
            self._sources.add(file)

    def is_named(self, name: FilePath) -> bool:
        """Whether the user gave this very file as an argument. Inside a folder that is one too, it may be an input."""
        path = Path(os.path.abspath(name))
        return str(path) in self._named and self._named.isdisjoint(map(str, path.parents))

    def is_input(self, path: str) -> bool:
        """Whether the command read the file, or has it in two arguments, of which only one can be the output."""
        if path in self._replaced or not os.path.isfile(path):
            return False
        return _inode(path) in self._inputs or self._mentions[_inode(path)] > 1

    @functools.cached_property
    def _mentions(self) -> Counter[Inode]:
        return Counter(inode for files in self._arguments for inode in set(map(_inode, files)))

    def record_of(self, folder: str) -> dict[str, Entry]:
        if folder not in self._records:
            self._records[folder] = read_record(folder)
        return self._records[folder]

    def disown(self, folder: str, unless_wrote: str) -> None:
        """Treat a folder's files as the user's, unless this tool wrote the file `unless_wrote`, and so is rerun."""
        record = self.record_of(folder)
        if unless_wrote not in record or record[unless_wrote].tool != self.tool:
            record.clear()

    def is_ours(self, path: str) -> bool:
        return is_ours(path, self.record_of(os.path.dirname(path)))

    def must_keep(self, path: str) -> bool:
        """Whether there is something at `path` that may not be destroyed unasked."""
        if not os.path.lexists(path) or (not os.path.islink(path) and os.path.getsize(path) == 0):
            return False
        entry = self.record_of(os.path.dirname(path)).get(os.path.basename(path))
        if entry and entry.tool == MIXED:
            return True
        return not self.is_ours(path) or (not os.path.islink(path) and self.is_input(path))

    def record(self, path: str, tool: str = "") -> None:
        """Count the file as pyasr's, as it is now, or forget it if it is gone."""
        folder, name = os.path.split(path)
        self.record_of(folder)[name] = self._written[folder][name] = Entry(checksum(path), tool or self.tool)

    def back_up(self, path: str, folder: str, source: str | None = None) -> None:
        """Put the file, or its copy `source`, in the backup of a `folder` above it. The caller removes the original."""
        source, name = source or path, os.path.relpath(path, folder)
        backups = os.path.join(folder, BACKUP)
        self.make_folder(backups)
        earlier = (os.path.join(backups, number, name) for number in sorted(os.listdir(backups)))
        # Behind a link may be the very file that is about to go.
        target = next((file for file in earlier if same_bytes(file, source) and os.path.realpath(file) == file), None)
        if target is None:
            if folder not in self._backups or os.path.lexists(os.path.join(self._backups[folder], name)):
                self._backups[folder] = _numbered_folder(backups)
                self._sources.restrict(self._backups[folder])
            _copy_folders(os.path.dirname(name), folder, self._backups[folder])
            duplicate(source, target := os.path.join(self._backups[folder], name))
        self._saved.append(target)

    def make_way(self, new: str, path: str, named: bool = False) -> bool:
        """Get ready for the file `new` to replace `path`. Returns whether it will then count as pyasr's."""
        self.set_mode(new, path)
        if not self.must_keep(path) or (named and self._is_update(new, path)):
            return True
        if same_bytes(new, path) and not os.path.islink(path):
            return self.is_ours(path)  # Nothing is lost, and a user's file stays the user's.
        self.back_up(path, os.path.dirname(path))
        return True

    def _is_update(self, new: str, path: str) -> bool:
        """Whether pyasr's own model or archive is being updated in place."""
        kind = kinds.kind_of(path)
        return kind not in (None, kinds.TEXT, kinds.RECORDING) and kind == kinds.kind_of(new) and self.is_ours(path)

    def put(self, new: str, path: str, ours: bool) -> None:
        """Rename `new` to `path`, after `make_way`."""
        os.replace(new, path)
        self.mark_replaced(path, ours)

    def mark_replaced(self, path: str, ours: bool) -> None:
        self._replaced.add(path)
        if ours:
            self.record(path)

    def remove(self, path: str) -> None:
        """Remove a file or an empty folder. What takes its place later gets its permissions."""
        self._removed[path] = status = os.lstat(path)
        if stat.S_ISDIR(status.st_mode):
            os.rmdir(path)
        else:
            os.unlink(path)

    def set_mode(self, new: str, path: str) -> None:
        """Give `new` the permissions of what is or was at `path`, less those that a source denies."""
        if old := os.lstat(path) if os.path.lexists(path) else self._removed.get(path):
            copy_permissions(old, new)
        self._sources.restrict(new)

    def make_folder(self, folder: str) -> None:
        """Make a folder and those above it, where they are missing, with permissions as for a file."""
        if not os.path.isdir(folder):
            self.make_folder(os.path.dirname(folder))
            os.makedirs(folder, exist_ok=True)
            if folder in self._removed:
                copy_permissions(self._removed[folder], folder)
            self._sources.restrict(folder)
            self._new_folders.append(folder)

    def finish(self) -> None:
        for folder, entries in self._written.items():
            update_record(folder, entries)
            for name in BOOKKEEPING:
                self._sources.restrict(os.path.join(folder, name))
        for folder in self._new_folders:  # A folder may have been made before a private file was read.
            self._sources.restrict(folder)
        if count := len(self._saved):
            shown = ", ".join(map(_short, self._saved[:3])) + (f" and {count - 3} more" if count > 3 else "")
            subject = f"{count} files were in the way, and are" if count > 1 else "a file was in the way, and is"
            note(f"{subject} kept as {shown}")


def duplicate(source: str, target: str) -> None:
    """Give a file a second name, or failing that a copy. A symbolic link still leads to the same place."""
    os.makedirs(os.path.dirname(target), exist_ok=True)
    if os.path.islink(source):
        os.symlink(os.path.realpath(source), target)
        return
    try:
        os.link(source, target)
    except OSError:
        import shutil

        shutil.copy2(source, target)


def files_in(argument: str) -> set[str]:
    """The names that an argument may stand for: itself, or those in `ark:A` and `ark,scp:A,B`."""
    flags, colon, names = argument.partition(":")
    if not (colon and {"ark", "scp"} & set(flags.split(","))):
        return {argument}
    if "," not in flags:
        return {names}
    # Either name may have commas of its own, so each comma may be the one between them.
    commas = [index for index, character in enumerate(names) if character == ","]
    return {names, *(names[:comma] for comma in commas), *(names[comma + 1 :] for comma in commas)}


def _inode(file: FilePath | int) -> Inode:
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _copy_folders(name: str, source: str, target: str) -> None:
    """Make the folders of the relative path `name` in `target`, closed to those who cannot enter them in `source`."""
    for part in Path(name).parts:
        source, target = os.path.join(source, part), os.path.join(target, part)
        with contextlib.suppress(FileExistsError):
            os.mkdir(target, 0o700 | (os.stat(source).st_mode if os.path.isdir(source) else 0) & 0o777)


def _numbered_folder(backups: str) -> str:
    last = max((int(name) for name in os.listdir(backups) if name.isdecimal()), default=0)
    for number in itertools.count(last + 1):
        with contextlib.suppress(FileExistsError):  # A parallel job was first.
            os.mkdir(folder := os.path.join(backups, str(number)))
            break
    return folder


def _short(path: str) -> str:
    return min(path, os.path.relpath(path), key=len)
