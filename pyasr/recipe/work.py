"""A recipe's work folder, which is the current one: doing only the tasks that are out of date, and losing no file."""

import contextlib
import os
import shutil
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.errors import InputError, note
from pyasr.io import locks, outputs
from pyasr.io.changes import duplicate
from pyasr.io.guard import begin_guard, end_guard, end_guards_below
from pyasr.io.text import write_lines
from pyasr.recipe import upgrade
from pyasr.recipe.commands import Command, shell_lines
from pyasr.recipe.places import Places, read_places, update_lists, write_places
from pyasr.recipe.sharing import share_task
from pyasr.recipe.stamps import (
    FORMAT,
    SECONDS,
    STAMP,
    STARTED,
    Stamp,
    Stamper,
    find_needs,
    needs_of,
    read_stamp,
    write_stamp,
)

PARTS = ["data", "features", "exp", "model"]
CURRENT, RESUMED, NEW = "current", "resumed", "new"

# The jobs of a run that was just killed take a moment to stop.
_LOCK_SECONDS = 3.0
# In a task's folder, the lines for commands.sh that could not be known before it ran.
_LISTED = ".commands"
# The inputs whose paths reach the stamps of training. If another is moved, only the data is prepared again.
_FOLLOWED = ("corpus", "data.test", "data.model", "tree.phonetic_classes", "augment.noise", "augment.impulse_responses")


def lock(descriptor: int) -> None:
    """Hold the work folder until the last process that has inherited the descriptor is gone."""
    try:
        if not locks.lock(descriptor, _LOCK_SECONDS):
            note(f"{os.getcwd()} cannot be locked on its file system, so let no other run use it at the same time")
    except TimeoutError:
        raise InputError(f"another run is using {os.getcwd()}; wait for it to end, or choose another --work") from None


class WorkFolder:
    """`defaults` has the options that a recipe passes unasked, and `settings` the config's values for each option."""

    def __init__(self, defaults: Collection[str] = ()) -> None:
        self.settings: Mapping[str, Collection[str]] = {}
        self.lines: list[str] = []  # For commands.sh.
        self.lenders: Sequence[Path] = ()  # Other work folders of the same run, whose exp/ may have a task done.
        self._defaults = defaults
        self._stamper = Stamper(Places({}))
        self._inputs: list[str] = []
        self._asked: set[Path] = set()  # The folders of this run's tasks, whether or not they were done already.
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
            before = self._stamper.places = upgrade.earlier_places()
            upgrade.record_earlier_files(PARTS, [f"{line} {label}" for label, (line, _) in self.results().items()])
        upgrade.record_links_and_copies(PARTS)
        places = self._stamper.places = before.moved_to({"work": os.getcwd(), **paths})
        if not recorded or places.places != recorded.places:
            update_lists(PARTS, before, places)
            write_places(places)

    def begin_task(self, name: str, needs: Iterable[str], commands: Sequence[Command]) -> str:
        """Make the folder ready for its commands, unless it is CURRENT. A needed file that ends in ? is optional."""
        folder, listed = Path(name), []
        for need in needs:
            if os.path.exists(file := need.removesuffix("?")):
                listed.append(file)
            elif file == need:
                raise InputError(f"{name} needs {need}, which does not exist")
        wanted = self._stamper.make(commands, find_needs(name, listed, commands))
        self._asked.add(folder)
        self.list_lines(shell_lines(commands))
        if self._is_done(folder, wanted):
            self.list_lines(map(self._stamper.places.as_now, _lines(folder / _LISTED)))
            return CURRENT
        self._began[name] = time.monotonic()
        if read_stamp(folder / STARTED) == wanted:  # Even in its number of jobs, as their files are half made.
            outputs.remove(folder / _LISTED)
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
        if self._borrow(folder, wanted):
            del self._began[name]
            return CURRENT
        begin_guard(folder)
        write_stamp(folder / STARTED, wanted)
        return NEW

    def end_task(self, name: str) -> None:
        folder = Path(name)
        self.write(folder / SECONDS, [str(round(time.monotonic() - self._began.pop(name)))])
        end_guard(folder)
        (folder / STARTED).replace(folder / STAMP)
        outputs.record_files(folder / STAMP)

    def close(self) -> None:
        """Record what the tasks that failed or were stopped have written so far."""
        while self._began:
            end_guard(self._began.popitem()[0])
        self._stamper.fingerprints.save()

    def list_lines(self, lines: Iterable[str]) -> None:
        """Add to commands.sh what it lacks. A task that is running keeps its lines, for the runs that pass over it."""
        for line in lines:
            if line not in self.lines:
                self.lines.append(line)
            for name in self._began:
                self.write(Path(name, _LISTED), [*_lines(Path(name, _LISTED)), self._stamper.places.as_first(line)])

    def results(self, model_stage: str = "") -> dict[str, tuple[str, Path]]:
        """The error rate and the folder of each decode that is up to date, by STAGE/SET, the oldest first.

        Of `model_stage`, only this run's are listed. An earlier run's other vocabulary would pass for the model's.
        """
        known: dict[str, bool] = {}
        files = sorted(Path("exp").glob("*/decode_*/wer"), key=lambda file: (file.stat().st_mtime_ns, file))
        return {
            f"{file.parts[1]}/{file.parts[2].removeprefix('decode_')}": (line, file.parent)
            for file in files
            if file.parts[1] != model_stage or file.parent in self._asked
            if self._stamper.is_current(str(file.parent), known)
            for line in _lines(file)[:1]
        }

    def remove(self, paths: list[str]) -> None:
        with self._removing(paths):
            outputs.remove(*paths)

    def write(self, name: str | Path, lines: Sequence[str]) -> None:
        """A file that would not change is left as it is."""
        if not os.path.isfile(name) or _lines(Path(name)) != list(lines):
            write_lines(name, lines)

    def _is_done(self, folder: Path, wanted: Stamp) -> bool:
        """A stamp of an earlier format that still holds is written in today's, with the identity that it had."""
        stamp = read_stamp(folder / STAMP)
        if not stamp or stamp.format == FORMAT:
            return bool(stamp and stamp.holds_for(wanted, self._defaults))
        places = self._stamper.places
        holds = (
            self._stamper.has_its_inputs(stamp)
            and upgrade.has_same_settings(stamp.commands[0], wanted.commands, self.settings, self._defaults)
            and upgrade.has_same_needs(stamp.needs, wanted.needs, needs_of)
            and upgrade.has_same_recordings(stamp.commands[0], list(map(places.as_now, wanted.needs)), places)
        )
        if holds:
            write_stamp(folder / STAMP, replace(wanted, identity=stamp.identity, earlier=stamp.earlier))
        return holds

    def _borrow(self, folder: Path, wanted: Stamp) -> bool:
        """Only a task of exp/ can be taken over, as the others also write outside their own folders."""
        for source in (lender / folder for lender in self.lenders if folder.is_relative_to("exp")):
            if (stamp := read_stamp(source / STAMP)) and stamp.holds_for(wanted, self._defaults):
                share_task(source, folder)
                return True
        return False

    @contextlib.contextmanager
    def _removing(self, paths: list[str]) -> Iterator[None]:
        """Around the removal of `paths`. The run's inputs among them go to the backup too, and are then put back."""
        for path in paths:
            end_guards_below(path)
        below = tuple(outputs.locate(path) + "/" for path in paths)
        inputs = [file for path in self._inputs if f"{path}/".startswith(below) for file in outputs.walk(path)]
        copies = {file: f".input.{os.getpid()}.{number}.partial" for number, file in enumerate(inputs)}
        try:
            with outputs.tracking() as changes:
                for file, copy in copies.items():
                    duplicate(file, os.path.abspath(copy))
                    changes.mark_input(file)
                yield
        finally:
            for file, copy in copies.items():
                if os.path.lexists(copy):
                    if not os.path.lexists(file):
                        os.makedirs(os.path.dirname(file), exist_ok=True)
                        shutil.copy2(copy, file)
                    os.unlink(copy)


def _lines(path: Path) -> list[str]:
    return os.fsdecode(path.read_bytes()).splitlines() if path.is_file() else []
