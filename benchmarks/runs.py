"""Running commands and recipes for a benchmark, and what they cost."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from figures import ROOT

_JOB_COSTS = re.compile(r"^# finished in ([\d.]+) s; ([\d.]+) s of CPU, (\d+) MB", re.MULTILINE)


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float

    @property
    def cells(self):
        seconds, cpu_seconds = (f"{value:.1f}" if value >= 1 else f"{value:.2f}" for value in self[:2])
        return {"seconds": seconds, "CPU seconds": cpu_seconds, "peak MB": f"{self.peak_mb:.0f}"}


class Job(NamedTuple):
    """`kind` is the name of its log without the numbers, such as align."""

    folder: str
    kind: str
    cost: Cost


def run(*command, cwd=None):
    """A command's output and its cost. Its messages are shown only if it fails.

    The peak is that of its largest process, and is at least what this process has had at its own peak.
    """
    began, command = time.perf_counter(), list(map(str, command))
    with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, cwd=cwd, encoding="utf-8")
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(f"{log.read()[-4000:]}\nthis failed: {' '.join(command)}")
    return output, Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def cost_of(*command, cwd=None):
    return run(*command, cwd=cwd)[1]


def run_tool(name, *arguments, cwd=None):
    return run(ROOT / "bin" / name, *arguments, cwd=cwd)


def run_recipe(recipe, corpus, work, *options, config="{}", checkout=ROOT):
    """The cost of a run that goes on in the folder `work`. `config` is YAML."""
    work.parent.mkdir(parents=True, exist_ok=True)
    (file := work.with_name(f"{work.name}.yaml")).write_text(f"{config}\n", "utf-8")
    return cost_of(checkout / "recipes/run.sh", recipe, "--corpus", corpus, "--work", work, "--config", file, *options)


def time_recipe(recipe, corpus, work, nj=2, rescore=False, checkout=ROOT):
    """The cost of a whole run in `work`, which is emptied first. Kaldi's recorded times have no rescoring."""
    if work.exists():
        shutil.rmtree(work)
    config = "{}" if rescore else "rescore: {order: 0}"
    return run_recipe(recipe, corpus, work, "--nj", nj, config=config, checkout=checkout)


def wer_of(decode_folder):
    """In percent, as the recipe printed it."""
    return (decode_folder / "wer").read_text().split()[1]


def read_jobs(work):
    return [
        Job(str(log.parents[1].relative_to(work)), log.name.split(".")[0], Cost(*map(float, found.groups())))
        for log in sorted(work.glob("**/log/*.log"))
        if (found := _JOB_COSTS.search(log.read_text()))
    ]


def parse_with_checks(parser, checks, default=None):
    """The command line, whose last arguments are among the names `checks`. With none, it gets `default` or all."""
    parser.add_argument("checks", nargs="*")
    given = parser.parse_intermixed_args()
    if unknown := set(given.checks) - set(checks):
        parser.error(f"there is no check '{min(unknown)}'")
    given.checks = given.checks or list(default or checks)
    return given
