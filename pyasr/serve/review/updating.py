"""The page's one button: update the model from the corrections, and draft the rest again."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.serve.review.corrections import is_checked
from pyasr.serve.review.folder import OWN_FOLDER, Reviewed, ReviewFolder
from pyasr.serve.review.jobs import BackgroundJob
from pyasr.serve.review.redrafting import Redrafter
from pyasr.serve.review.saving import version_of
from pyasr.system.folder import MANIFEST

_TOOL = "update-model"


class ModelVersions:
    """The model that the user gave, which is never changed, and its updates. `current` is the newest of them."""

    def __init__(self, original: Path, folder: ReviewFolder, announce: Callable[[Path], object]) -> None:
        """`announce` is given the folder of each update that comes into use."""
        self.current, self._announce = Model.open(original), announce
        self._original, self._folder = self.current.folder.path, folder
        # So that the updates of one model are never taken for those of another.
        self._prefix = f"model-{version_of(self._original / MANIFEST)[-8:]}-"
        if count := self._count():
            self._use(self._path(count))

    def update_and_draft(self, job: BackgroundJob) -> str:
        """Without an update, only what has no draft yet is drafted."""
        job.begin("Looking for corrections")
        earlier, outcome = self.current, []
        if has_corrections := any(map(self._has_corrections, self._folder.scan())):
            try:
                self._update(job, path := self._path(self._count() + 1))
                self._use(path)
                outcome.append("The model has learned from the corrections.")
            except InputError as error:
                outcome.append(f"The model could not learn from the corrections: {error}.")
        job.begin("Preparing to draft")
        redrafter = Redrafter(self._folder, self.current, self.current.decoding_graph(), self.current is not earlier)
        redrafter.run(lambda seconds: job.begin("Drafting what is not checked", seconds), job.advance)
        if count := redrafter.drafted:
            outcome.append(f"{count} recordings have new drafts." if count > 1 else "One recording has new drafts.")
        if problems := redrafter.problems:
            outcome.append(f"{len(problems)} could not be drafted: {problems[0]}.")
        if not has_corrections:
            outcome.append("The model can learn once you have corrected or confirmed some drafts.")
        return " ".join(outcome)

    def _use(self, path: Path) -> None:
        self.current = Model.open(path)
        self._announce(path)

    def _update(self, job: BackgroundJob, out: Path) -> None:
        """In a process of its own. It starts from the original each time, so what was undone is unlearned."""
        given = {"tier": self._folder.tier, "encoding": self._folder.encoding}
        options = [f"--{name}={value}" for name, value in given.items() if value]
        arguments = [_TOOL, *options, *(str(path.absolute()) for path in (self._original, self._folder.path, out))]
        command = [sys.executable, "-P", "-X", "utf8", "-c", "from pyasr.cli.launcher import main; main()", *arguments]
        job.begin("Learning from the corrections")
        messages = [""]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8", start_new_session=True
        ) as process:
            reader = threading.Thread(target=messages.extend, args=[process.stderr])
            reader.start()
            try:
                while reader.is_alive():
                    job.advance()
                    reader.join(0.2)
            finally:
                if reader.is_alive():
                    os.killpg(process.pid, signal.SIGTERM)
        if process.returncode < 0:  # Its last line is then no cause.
            raise InputError(f"{_TOOL} was ended by signal {-process.returncode}, perhaps for lack of memory")
        if process.returncode:
            raise InputError(messages[-1].strip().removeprefix(f"{_TOOL}: ").removeprefix("error: "))

    def _has_corrections(self, recording: Reviewed) -> bool:
        try:
            return any(is_checked(one) and one.text for one in self._folder.peek(recording).utterances.values())
        except InputError:
            return False

    def _count(self) -> int:
        models = (self._folder.path / OWN_FOLDER).glob(f"{self._prefix}*/{MANIFEST}")
        numbers = (path.parent.name.removeprefix(self._prefix) for path in models)
        return max((int(number) for number in numbers if number.isdecimal()), default=0)

    def _path(self, number: int) -> Path:
        return self._folder.path / OWN_FOLDER / f"{self._prefix}{number}"
