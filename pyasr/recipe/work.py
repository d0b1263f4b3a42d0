"""A recipe's work folder, which is the current one: doing only the tasks that are out of date, and losing no file."""

import contextlib
import errno
import fcntl
import os
import re
import shutil
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

from pyasr.errors import InputError, note
from pyasr.io import outputs
from pyasr.io.guard import begin_guard, end_guard, end_guards_below
from pyasr.io.ownership import is_ours, read_record, same_bytes
from pyasr.recipe.places import Places, read_places, update_lists, write_places
from pyasr.recipe.stamps import SECONDS, STAMP, STARTED, is_current, make_stamp, read_stamp
from pyasr.recipe.upgrade import earlier_places, record_earlier_files

PARTS = ["data", "features", "exp", "model"]
CURRENT, RESUMED, NEW = "current", "resumed", "new"

# The jobs of a run that was just killed take a moment to stop.
_LOCK_SECONDS = 3.0
_MOST_JOBS = 8
_LINKS = ("G.fst", "graph", "graph_open")
# The inputs whose paths reach the stamps of training. If another is moved, only the data is prepared again.
_FOLLOWED = ("corpus", "data.test", "data.model", "tree.phonetic_classes", "augment.noise", "augment.impulse_responses")


def lock(descriptor: int) -> None:
    """The lock is the kernel's. It lasts until the last process that has inherited the descriptor is gone."""
    deadline = time.monotonic() + _LOCK_SECONDS
    while True:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EWOULDBLOCK, errno.EACCES):
                return note(
                    f"{os.getcwd()} cannot be locked on its file system ({error.strerror}), "
                    "so take care that no other run uses it at the same time"
                )
        if time.monotonic() > deadline:
            raise InputError(f"another run is using {os.getcwd()}; wait for it to end, or choose another --work")
        time.sleep(0.05)


def default_jobs() -> int:
    """As many as the folder was made with, since another number would redo everything; or else one for each core."""
    stamp = read_stamp(Path("features/train", STAMP))
    for count in range(1, _MOST_JOBS + 1):
        if stamp and f"--nj={count}" in stamp.command:
            return count
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_JOBS)


class WorkFolder:
    """`root` is the folder of pyasr's scripts, and `defaults` has the options that a recipe passes unasked."""

    def __init__(self, root: str = "", defaults: Collection[str] = ()) -> None:
        self.places = Places({})
        self._root, self._defaults = root, defaults
        self._inputs: list[str] = []
        self._began: dict[str, float] = {}

    def open(self, inputs: Mapping[str, str]) -> None:
        """Begin a run. `inputs` has the absolute paths of the user's files and folders, by role."""
        self._inputs = list(inputs.values())
        paths = {role: path for role, path in inputs.items() if role in _FOLLOWED}
        for role in paths.keys() & {"corpus", "data.test"}:
            if not os.path.isdir(paths[role]):  # A table of recordings stands for the folder that holds them.
                paths[role] = os.path.dirname(paths[role])
        before = recorded = read_places()
        if before is None:
            before = earlier_places()
            record_earlier_files(PARTS)
            lines = [line for line in _lines(Path("RESULTS")) if not line.startswith("# synthetic speech")]
            if lines and lines == results(before):
                outputs.record_files("RESULTS")
        self.places = before.moved_to({"work": os.getcwd(), **paths})
        if not recorded or self.places.places != recorded.places:
            _record_links_and_copies(PARTS)
            update_lists(PARTS, before, self.places)
            write_places(self.places)

    def begin_task(self, name: str, needs: Iterable[str], command: Iterable[str]) -> str:
        """Make the folder ready for its command, unless it is CURRENT. A needed file that ends in ? is optional."""
        folder, files = Path(name), []
        for need in filter(None, needs):
            if os.path.exists(file := need.removesuffix("?")):
                files.append(file)
            elif file == need:
                raise InputError(f"{name} needs {need}, which does not exist")
        wanted = make_stamp(command, files, self.places)

        def holds(marker: str) -> bool:
            stamp = read_stamp(folder / marker)
            return bool(stamp and stamp.holds_for(wanted, self._defaults))

        if holds(STAMP):
            return CURRENT
        self._began[name] = time.monotonic()
        if holds(STARTED):
            for partial in list(folder.rglob(".*.partial")):
                shutil.rmtree(partial) if partial.is_dir() else partial.unlink(missing_ok=True)
            begin_guard(folder)
            return RESUMED
        if folder.is_symlink() or folder.is_file():
            self.remove([name])
        with self._removing([name]):
            for marker in (STAMP, STARTED):  # First, so that a half-emptied folder never passes for a finished one.
                outputs.remove(folder / marker)
            outputs.clear_folder(folder)
        begin_guard(folder)
        (folder / STARTED).write_bytes(wanted.as_bytes(self._root))
        outputs.record_files(folder / STARTED)
        return NEW

    def end_task(self, name: str) -> None:
        folder = Path(name)
        (folder / SECONDS).write_text(f"{round(time.monotonic() - self._began.pop(name))}\n")
        end_guard(folder)
        (folder / STARTED).replace(folder / STAMP)
        outputs.record_files(folder / STAMP)

    def close(self) -> None:
        """Record what the tasks that failed or were stopped have written so far."""
        while self._began:
            end_guard(self._began.popitem()[0])

    def remove(self, paths: list[str]) -> None:
        with self._removing(paths):
            outputs.remove(*paths)

    def move(self, source: str, target: str) -> None:
        """Move what a task has made into place."""
        outputs.record_files(source)
        outputs.move_files(source, target)

    def write(self, name: str, lines: Iterable[str]) -> None:
        path, content = Path(name), os.fsencode("".join(f"{line}\n" for line in lines))
        if path.is_file() and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.partial")
        partial.write_bytes(content)
        outputs.move_files(partial, path)

    @contextlib.contextmanager
    def _removing(self, paths: list[str]) -> Iterator[None]:
        """Around the removal of `paths`. The run's inputs among them go to the backup too, and are then put back."""
        for path in paths:
            end_guards_below(path)
        _record_links_and_copies(paths)
        below = tuple(outputs.locate(path) + "/" for path in paths)
        inputs = [file for path in self._inputs if f"{path}/".startswith(below) for file in outputs.walk(path)]
        copies = {file: f".input.{os.getpid()}.{number}.partial" for number, file in enumerate(inputs)}
        try:
            with outputs.tracking() as changes:
                for file, copy in copies.items():
                    outputs.duplicate(file, os.path.abspath(copy))
                    changes.mark_input(file)
                yield
        finally:
            for file, copy in copies.items():
                if os.path.lexists(copy):
                    if not os.path.lexists(file):
                        os.makedirs(os.path.dirname(file), exist_ok=True)
                        shutil.copy2(copy, file)
                    os.unlink(copy)


def _record_links_and_copies(paths: list[str]) -> None:
    """Count as pyasr's what a recipe adds between its tasks, and which holds nothing of its own.

    Those are links from one task's folder to another's, and a data directory's copies of its lists of features.
    """
    ours = []
    for file in (Path(file) for path in paths for file in outputs.walk(path, skip=(outputs.BACKUP,))):
        if file.is_symlink():
            if file.name in _LINKS and re.fullmatch(rf"\.\./\w+/{re.escape(file.name)}", os.readlink(file)):
                ours.append(file)
        elif len(file.parts) == 3 and file.parts[0] in ("data", "features"):
            copy, original = Path("data", *file.parts[1:]), Path("features", *file.parts[1:])
            if same_bytes(str(copy), str(original)) and is_ours(str(original), read_record(str(original.parent))):
                ours.append(copy)
    outputs.record_files(*ours)


def results(places: Places) -> list[str]:
    """The error rate of each decode that is up to date, in the order in which they were made."""
    known: dict[Path, bool] = {}
    files = sorted(Path("exp").glob("*/decode_*/wer"), key=lambda file: (file.stat().st_mtime_ns, file))
    return [
        f"{line} {file.parts[1]}/{file.parts[2].removeprefix('decode_')}"
        for file in files
        if is_current(file.parent, places, known)
        for line in _lines(file)[:1]
    ]


def _lines(path: Path) -> list[str]:
    return path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
