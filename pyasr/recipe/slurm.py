"""Running jobs as a Slurm job array. The nodes must see the same folders as this machine."""

import os
import shlex
import shutil
import subprocess
import time
import zlib

from pyasr.errors import InputError
from pyasr.recipe.jobs import FAILED, FINISHED, Job

_LONGEST_POLL = 5.0
# A log that a node wrote can take this many seconds to show on a network file system.
_FILE_SYSTEM_DELAY = 30.0


class Slurm:
    """Submits under a name of its own for each work folder, so that what a killed run left queued can be found."""

    def __init__(self, resources: dict[str, str]) -> None:
        if not shutil.which("sbatch"):
            raise InputError("--cmd slurm needs Slurm's sbatch, which is not on PATH")
        self._name = f"--job-name=pyasr-{zlib.crc32(os.fsencode(os.getcwd())):08x}"
        self.configure(resources)

    def configure(self, settings: dict[str, str]) -> None:
        resources = {key.replace("memory", "mem"): value for key, value in settings.items()}
        self._resources = [f"--{key}={value}" for key, value in resources.items() if value]

    def cancel_strays(self) -> None:
        selection = ["--me", self._name.replace("job-name", "name")]
        while strays := _ask("squeue", "--noheader", "--format=%F", *selection).split():
            _ask("scancel", *strays)
            time.sleep(0.5)

    def run(self, jobs: list[Job]) -> None:
        """Return when all the jobs have finished, or one has ended in any other way."""
        numbers = ",".join(str(job.number) for job in jobs)
        options = [self._name, f"--array={numbers}", "--output=/dev/null", "--no-requeue", *self._resources]
        array = _ask("sbatch", "--parsable", *options, script=_script(jobs)).split(";")[0].strip()
        try:
            began = time.monotonic()
            while jobs := [job for job in jobs if not job.has_finished()]:
                if any(job.has_failed() for job in jobs) or _lost_one(array, jobs):
                    return
                time.sleep(min(0.1 + (time.monotonic() - began) / 20, _LONGEST_POLL))
        finally:
            if jobs:
                subprocess.run(["scancel", "--quiet", array], check=False)


def _script(jobs: list[Job]) -> str:
    cases = [
        f"{job.number}) exec >{shlex.quote(str(job.log))} 2>&1; echo {shlex.quote('# ' + job.shell_form())}\n"
        f"  {job.shell_form()} ;;"
        for job in jobs
    ]
    ending = [
        "status=$?",
        f'if ((status)); then echo "{FAILED} status $status"; else echo "{FINISHED} $SECONDS s"; fi',
        "exit $status",
    ]
    return "\n".join(
        ["#!/usr/bin/env bash", "set -o pipefail", "case $SLURM_ARRAY_TASK_ID in", *cases, "esac", *ending]
    )


def _lost_one(array: str, jobs: list[Job]) -> bool:
    """Whether a task ended without a word in its log: cancelled, out of time or memory, or on a node that died."""
    command = ["squeue", "--noheader", "--array", "--states=all", "--format=%K %T", f"--jobs={array}"]
    answer = subprocess.run(command, capture_output=True, text=True, check=False)
    if answer.returncode and "Invalid job id" not in answer.stderr:
        return False  # The controller is busy; the next poll will tell.
    states = dict(line.split()[:2] for line in answer.stdout.splitlines())
    for job in jobs:
        state = states.get(str(job.number), "GONE")
        if state in ("PENDING", "CONFIGURING", "RUNNING", "COMPLETING", "SUSPENDED", "STOPPED"):
            continue
        deadline = time.monotonic() + (_FILE_SYSTEM_DELAY if state == "COMPLETED" else 2)
        while not (job.has_finished() or job.has_failed()):
            if time.monotonic() > deadline:
                job.write(f"{FAILED} Slurm says that task {array}_{job.number} is {state}")
                return True
            time.sleep(0.2)
    return False


def _ask(*command: str, script: str = "") -> str:
    answer = subprocess.run(command, input=os.fsencode(script), capture_output=True, check=False)
    if answer.returncode:
        raise InputError(f"{command[0]} failed: {os.fsdecode(answer.stderr).strip()}")
    return os.fsdecode(answer.stdout)
