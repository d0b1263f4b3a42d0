"""Run the jobs that a step asks for, each with a log.

run_jobs in utils/jobs.sh starts this once, and writes requests to it: a count, and that many fields, each ended by
a zero byte. The fields are the current folder, `resume` or nothing, `cluster` or `here`, the number of jobs, the
log and the command. The answer is a line: `done` or `failed`. With `ask` in place of `here`, the fields
that follow are a question about the work folder, and lines that start with = come before the answer.

Example:
  printf '%s\\0' 7 . '' here 2 log/%JOB.log feat-to-dim feats.%JOB.ark | serve-jobs
"""

import atexit
import contextvars
import importlib
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.recipes._local import run_locally
from pyasr.cli.recipes._questions import Questions
from pyasr.cli.tally import NUM_JOBS
from pyasr.errors import InputError, cause_of
from pyasr.io.outputs import remove
from pyasr.recipe.jobs import Job, make_jobs
from pyasr.recipe.slurm import Slurm

# Slow modules that many tools import lazily. They are imported once, before the forks.
_PRELOADED = ("gzip", "kaldifst", "numpy.random", "platformdirs", "soundfile", "webencodings")
_LINES_SHOWN = 12
_DID_NOTHING = re.compile(r"[a-z0-9-]+: [a-z ]+ 0 [a-z-]+, skipped [0-9]")


@tool
@option("--cmd", "local", "Where jobs run.", choices=["local", "slurm"])
@option("--script", 0, "The process id of a script to end with, besides the parent.", minimum=0)
def main(*, cmd: str, script: int) -> None:
    _end_with_parent(script)
    for module in _PRELOADED:
        importlib.import_module(module)
    # In a context of its own, or every job would count as a part of this command.
    contextvars.Context().run(_serve, Slurm() if cmd == "slurm" else None)


def _serve(slurm: Slurm | None) -> None:
    questions = Questions(slurm)
    try:
        for folder, resume, place, *fields in _requests():
            os.chdir(folder)
            if place == "ask":
                answer = _answer(questions, *fields)
            else:
                answer = _run(slurm if place == "cluster" else None, bool(resume), *fields)
            with open(1, "wb", closefd=False) as pipe:
                pipe.write(os.fsencode("".join(f"{line}\n" for line in answer)))
    finally:
        questions.close()


def _run(slurm: Slurm | None, resume: bool, count: str, log: str, *words: str) -> list[str]:
    os.environ[NUM_JOBS] = count
    every = make_jobs(int(count), log, list(words))
    jobs = [job for job in every if not (resume and job.has_finished())]
    for job in jobs:
        job.log.parent.mkdir(parents=True, exist_ok=True)
        remove(job.log)
    if slurm and jobs:
        slurm.run(jobs)
    else:
        run_locally(jobs)
    failed = [job for job in jobs if not job.has_finished()]
    if not failed and all(any(map(_DID_NOTHING.match, job.last_lines(_LINES_SHOWN))) for job in every):
        failed = every
    if failed:
        _show_failure(failed)
    return ["failed" if failed else "done"]


def _answer(questions: Questions, name: str, *words: str) -> list[str]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"  note: {message}", file=sys.stderr, flush=True)
        try:
            return [*(f"={line}" for line in getattr(questions, name)(*words) or ()), "done"]
        except (InputError, OSError) as error:
            print(f"error: {cause_of(error)}", file=sys.stderr, flush=True)
            return ["failed"]


def _requests() -> Iterator[list[str]]:
    """Read without sys.stdin, whose buffer the forked tools would inherit."""
    data = b""
    while chunk := os.read(0, 1 << 16):
        data += chunk
        *fields, rest = data.split(b"\0")
        while fields and len(fields) > (count := int(fields[0])):
            yield [os.fsdecode(field) for field in fields[1 : count + 1]]
            fields = fields[count + 1 :]
        data = b"\0".join([*fields, rest])


def _show_failure(unfinished: list[Job]) -> None:
    job = next((job for job in unfinished if job.has_failed()), unfinished[0])
    lines = "".join(f"  | {line}\n" for line in job.last_lines(_LINES_SHOWN))
    print(f"\n{lines}error: a job failed; its log is {job.log.absolute()}", file=sys.stderr, flush=True)


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError:
        return False
    return True


def _end_with_parent(script: int = 0) -> None:
    """Exit, which stops the jobs, on a signal or when the script that started this is gone, however it went."""
    parent, cause, is_leaving = os.getppid(), 0, False
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        numbers.append(signal.SIGHUP)

    def stop(number: int, _: Any) -> None:
        nonlocal cause, is_leaving
        if number != signal.SIGALRM or os.getppid() != parent or (script and not _is_running(script)):
            cause = cause or number
        if cause and not is_leaving:
            is_leaving = True
            signal.pthread_sigmask(signal.SIG_BLOCK, numbers)  # A second one must not cut short the cancelling of jobs.
            sys.exit(128 + cause)

    def on_unraisable(error: Any) -> None:
        """Python drops an exception that is raised in a hook of a fork, so the timer has to raise the exit again."""
        nonlocal is_leaving
        if error.exc_type is SystemExit:
            is_leaving = False
        else:
            sys.__unraisablehook__(error)

    sys.unraisablehook = on_unraisable
    for number in (*numbers, signal.SIGALRM):
        signal.signal(number, stop)
    signal.setitimer(signal.ITIMER_REAL, 0.1, 0.1)
    atexit.register(signal.setitimer, signal.ITIMER_REAL, 0)  # Python drops its handlers as it ends.
