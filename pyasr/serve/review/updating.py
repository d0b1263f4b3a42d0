"""The page's one button: update the model from the corrections, and draft the rest again."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.ownership import checksum
from pyasr.serve.review.corrections import is_checked
from pyasr.serve.review.folder import OWN_FOLDER, Reviewed, ReviewFolder
from pyasr.serve.review.jobs import Job
from pyasr.serve.review.redrafting import Redrafter
from pyasr.system.folder import MANIFEST

_TOOL = "update-model"


class ModelVersions:
    """The model that the user gave, which is never changed, and its updates. `current` is the newest of them."""

    def __init__(self, original: Path, folder: ReviewFolder) -> None:
        self._original, self._folder = original, folder
        self.current = Model.open(original)
        # So that the updates of one model are never taken for those of another.
        self._prefix = f"model-{checksum(os.path.realpath(original / MANIFEST))[-8:]}-"
        if count := self._count():
            self.current = Model.open(self._path(count))

    def update_and_draft(self, job: Job) -> str:
        """Each update starts from the original, with all the corrections so far."""
        job.begin("Looking for corrections")
        told = []
        if any(map(self._has_corrections, self._folder.scan())):
            self._update(job, path := self._path(self._count() + 1))
            self.current = Model.open(path)
            told.append("The model has learned from the corrections.")
        job.begin("Preparing to draft")
        redrafter = Redrafter(self._folder, self.current, self.current.decoding_graph())
        redrafter.run(lambda seconds: job.begin("Drafting what is not checked", seconds), job.advance)
        count, problems = redrafter.drafted, redrafter.problems
        told.append(f"{count} recordings have new drafts." if count != 1 else "One recording has new drafts.")
        return " ".join(told + [f"{len(problems)} could not be drafted: {problem}" for problem in problems[:1]])

    def _update(self, job: Job, out: Path) -> None:
        """In a process of its own, whose messages are the progress."""
        given = {"tier": self._folder.tier, "encoding": self._folder.encoding}
        options = [f"--{name}={value}" for name, value in given.items() if value]
        arguments = [_TOOL, *options, *(path.absolute() for path in (self._original, self._folder.path, out))]
        command = [sys.executable, "-I", "-X", "utf8", "-c", "from pyasr.cli.launcher import main; main()", *arguments]
        job.begin("Learning from the corrections")
        said = [""]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8", start_new_session=True
        ) as process:
            reader = threading.Thread(target=said.extend, args=[process.stderr])
            reader.start()
            try:
                while reader.is_alive():
                    job.advance()
                    reader.join(0.2)
            finally:
                if reader.is_alive():
                    os.killpg(process.pid, signal.SIGTERM)
        if process.returncode:
            raise InputError(said[-1].strip().removeprefix(f"{_TOOL}: ").removeprefix("error: "))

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
