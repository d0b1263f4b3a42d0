"""Running jobs as a Slurm job array. The nodes must see the same folders as this machine.

A task's end is read from its log, which costs Slurm nothing. Slurm is asked only now and then, to learn of the tasks
that ended without writing there.
"""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import time
import zlib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from pyasr.errors import InputError
from pyasr.recipe.jobs import FAILED, FINISHED, Job
from pyasr.recipe.resources import check_settings, last_value, sbatch_options

# The states in which a task has ended. Any other, also one that a later Slurm adds, means that it may yet finish.
_LOST = {"PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}
_FAILED = {"FAILED", "CANCELLED", "TIMEOUT", "DEADLINE", "OUT_OF_MEMORY"}
_MOST_SUBMISSIONS = 5

# All in seconds.
_FIRST_QUERY, _LONGEST_QUERY, _LONGEST_LOG_POLL = 5.0, 60.0, 2.0
_FILE_SYSTEM_DELAY = 90.0  # NFS may hide what a node wrote for a minute.
_RETRY_DELAYS = (2, 5, 15, 30, 60, 120, 300)

_OWN_JOBS = f"--user={os.getuid()}"
_TRANSIENT_ERROR = re.compile(
    "timed out|unable to contact|temporarily|connection re|zero bytes|standby|communication.* failure", re.IGNORECASE
)
_KILLED = re.compile(rf"{FAILED} status (129|1[3-9]\d)")


class Slurm:
    def __init__(self) -> None:
        if not shutil.which("sbatch"):
            raise InputError("--cmd slurm needs Slurm's sbatch, which is not on PATH")
        # Jobs are named for the work folder, so that those which a killed run left can be found.
        self._name = f"pyasr-{zlib.crc32(os.fsencode(os.getcwd())):08x}"
        self._settings: dict[str, str] = {}

    def configure(self, settings: Mapping[str, str]) -> None:
        """`settings` are those of the config's section `slurm`."""
        check_settings(settings)
        self._settings = dict(settings)

    def cancel_leftover_jobs(self) -> None:
        while True:
            listed = map(str.split, _insist("squeue", _OWN_JOBS, "--noheader", "--all", "--format=%F %j").splitlines())
            if not (arrays := {row[0] for row in listed if len(row) == 2 and row[1].startswith(self._name)}):
                return
            _call("scancel", *sorted(arrays))
            time.sleep(2)

    def run(self, jobs: list[Job]) -> None:
        """Return when all the jobs have finished, or one has failed."""
        options = sbatch_options(jobs[0], self._settings, _largest_node)
        array = _Array(f"{self._name}-{os.urandom(3).hex()}", jobs, options)
        try:
            array.submit(jobs)
            array.wait()
        finally:
            array.close()


class _Array:
    """The tasks of one call of run_jobs. Those that the cluster loses are submitted again, under the same name."""

    def __init__(self, name: str, jobs: list[Job], options: list[str]) -> None:
        self._name, self._jobs, self._options = name, jobs, options
        cluster = last_value(options, "--clusters", "-M")
        self._selection = [_OWN_JOBS, f"--name={name}", *([f"--clusters={cluster}"] if cluster else [])]
        self._array_of: dict[int, str] = {}
        self._ids: set[str] = set()
        self._submissions: Counter[int] = Counter()
        self._missing_since: dict[int, float] = {}
        self._may_have_duplicate = False

    def submit(self, jobs: list[Job]) -> None:
        # These files are made here first, because NFS remembers for a minute that a name did not exist.
        for job in jobs:
            job.write(f"# {job.shell_form()}")
            self._messages(job.number).write_bytes(b"")
        numbers = ",".join(str(job.number) for job in jobs)
        own = [f"--job-name={self._name}", f"--array={numbers}", f"--output={self._messages_pattern()}"]
        command = ["sbatch", "--export=ALL", "--requeue", *self._options, *own, "--open-mode=append", "--parsable"]
        array = self._submit(command, _script(jobs))
        self._ids.add(array)
        self._array_of |= {job.number: array for job in jobs}
        self._submissions.update(job.number for job in jobs)

    def wait(self) -> None:
        began = asked = time.monotonic()
        waiting = self._jobs
        while waiting := [job for job in waiting if not job.has_finished()]:
            # A task that a signal killed may be about to run again, and if not then Slurm knows why it was killed.
            if any(job.has_failed() and not _KILLED.fullmatch(job.last_lines(1)[0]) for job in waiting):
                return
            now = time.monotonic()
            if now - asked >= min(max(_FIRST_QUERY, (now - began) / 4), _LONGEST_QUERY):
                if not self._settle(waiting):
                    return
                asked = time.monotonic()
            time.sleep(min(0.1 + (now - began) / 20, _LONGEST_LOG_POLL))

    def close(self) -> None:
        if self._may_have_duplicate or not all(job.has_finished() for job in self._jobs):
            for delay in (*_RETRY_DELAYS[:2], 0):
                if not _TRANSIENT_ERROR.search(_call("scancel", *self._selection).stderr):
                    break
                time.sleep(delay)
        for job in self._jobs:
            self._messages(job.number).unlink(missing_ok=True)
        _refresh_folders(self._jobs)

    def _submit(self, command: list[str], script: str) -> str:
        for delay in (*_RETRY_DELAYS, None):
            answer = _call(*command, script=script)
            if answer.returncode == 0 and (found := re.findall(r"^(\d+)(?:;.*)?$", answer.stdout, re.MULTILINE)):
                return str(found[-1])
            if delay is None or not _TRANSIENT_ERROR.search(answer.stderr):
                break
            self._may_have_duplicate = True
            time.sleep(delay)
            # Often only the answer was lost, and the array is in the queue.
            listed = _insist(*self._query())
            if accepted := {array for array, _ in _states(listed)} - self._ids:
                return min(accepted)
        raise InputError(f"sbatch failed: {answer.stderr.strip()}")

    def _settle(self, jobs: list[Job]) -> bool:
        """Act on what Slurm says of these tasks. Returns whether they may all still finish."""
        answer = _call(*self._query())
        if answer.returncode:
            return True  # The controller is busy, and the next query will tell.
        states, lost = _states(answer.stdout), []
        for job in (job for job in jobs if not job.has_finished()):
            array = self._array_of[job.number]
            task, state = f"{array}_{job.number}", states.get((array, str(job.number)))
            if state:
                self._missing_since.pop(job.number, None)
            if state == "COMPLETED":
                job.write(f"{FINISHED} task {task}, by Slurm's account")
            elif state in _LOST and self._submissions[job.number] < _MOST_SUBMISSIONS:
                job.write(f"# Slurm says that task {task} is {state}, so it is submitted again")
                _call("scancel", *self._selection, task)
                lost.append(job)
            elif state in _LOST | _FAILED or (state is None and self._is_overdue(job)):
                for line in self._messages(job.number).read_text("utf-8", "replace").splitlines():
                    job.write(line)
                advice = {"OUT_OF_MEMORY": "; raise slurm.memory", "TIMEOUT": "; raise slurm.time"}.get(state or "", "")
                job.write(f"{FAILED} Slurm says that task {task} is {state or 'no longer known'}{advice}")
                return False
        if lost:
            self.submit(lost)
        return True

    def _is_overdue(self, job: Job) -> bool:
        """Slurm forgets a task a few minutes after its end, and then only the log can tell how it went."""
        return time.monotonic() - self._missing_since.setdefault(job.number, time.monotonic()) > _FILE_SYSTEM_DELAY

    def _query(self) -> list[str]:
        return ["squeue", *self._selection, "--noheader", "--all", "--array", "--states=all", "--format=%F %K %T"]

    def _messages(self, number: int) -> Path:
        """Where Slurm writes its own messages about a task, such as that it ran out of memory."""
        return self._jobs[0].log.absolute().with_name(f".{self._name}.{number}.partial")

    def _messages_pattern(self) -> str:
        folder = str(self._messages(0).parent)
        # A backslash would turn off Slurm's patterns.
        return os.devnull if "\\" in folder else f"{folder.replace('%', '%%')}/.{self._name}.%a.partial"


def _script(jobs: list[Job]) -> str:
    # The path is set here too, for a cluster that passes no environment on.
    names = ("PATH", "PYTHONUTF8", "PYASR_NUM_JOBS")
    kept = [f"{name}={shlex.quote(os.environ[name])}" for name in names if name in os.environ]
    return "\n".join(
        [
            "#!/usr/bin/env bash",
            "set -o pipefail",
            f"export {' '.join(kept)}",
            f"cd {shlex.quote(os.getcwd())} || exit",
            "case $SLURM_ARRAY_TASK_ID in",
            *(f"{job.number}) exec >>{shlex.quote(str(job.log))} 2>&1; {job.shell_form()} ;;" for job in jobs),
            "esac",
            "status=$?",
            f'if ((status)); then echo "{FAILED} status $status"; else echo "{FINISHED} $SECONDS s"; fi',
            "exit $status\n",
        ]
    )


def _states(listing: str) -> dict[tuple[str, str], str]:
    """The state of each task, by its array and its number."""
    return {(row[0], row[1]): row[2] for row in map(str.split, listing.splitlines()) if len(row) == 3}


def _largest_node(options: list[str]) -> int | None:
    partition = last_value(options, "--partition", "-p") or os.environ.get("SBATCH_PARTITION")
    listing = _call(
        "sinfo", "--noheader", "--exact", "--format=%P %c", *([f"--partition={partition}"] if partition else [])
    )
    # The default partition is marked with a star.
    return max(map(int, re.findall(r" (\d+)" if partition else r"\* (\d+)", listing.stdout)), default=None)


def _refresh_folders(jobs: list[Job]) -> None:
    """Open the folders that the jobs wrote in, which makes NFS forget the names that it did not find there."""
    names = {part for command in jobs[0].commands for word in command for part in re.split("[=:,]", word)}
    for folder in {jobs[0].log.parent.parent, *map(Path, names), *(Path(name).parent for name in names)}:
        with contextlib.suppress(OSError), os.scandir(folder):
            pass


def _insist(*command: str) -> str:
    """The output of a command that does no harm if it is run twice, and so is tried again while Slurm is busy."""
    for delay in (*_RETRY_DELAYS, None):
        answer = _call(*command)
        if answer.returncode == 0:
            return answer.stdout
        if delay is None or not _TRANSIENT_ERROR.search(answer.stderr):
            break
        time.sleep(delay)
    raise InputError(f"{command[0]} failed: {answer.stderr.strip()}")


def _call(*command: str, script: str = "") -> subprocess.CompletedProcess[str]:
    """Without the user's variables that would hide tasks, and in a session of its own, which Ctrl-C does not reach."""
    unwanted = ("SQUEUE_", "SCANCEL_", "SINFO_", "SBATCH_WAIT", "SBATCH_ERROR")
    return subprocess.run(
        command,
        input=script,
        env={name: value for name, value in os.environ.items() if not name.startswith(unwanted)},
        capture_output=True,
        encoding="utf-8",
        errors="surrogateescape",
        start_new_session=True,
        check=False,
    )
