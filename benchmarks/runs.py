"""Running a recipe for a benchmark, and reading from its logs what its jobs cost."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import soundfile

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
CORPORA = {"an4": "an4", "librispeech": "librispeech-mini"}

_COSTS = re.compile(r"^# finished in ([\d.]+) s; ([\d.]+) s of CPU, (\d+) MB", re.MULTILINE)


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float
    results: dict[str, float]


class Job(NamedTuple):
    """`kind` is the name of its log without the numbers, such as align."""

    folder: str
    kind: str
    seconds: float
    cpu_seconds: float
    peak_mb: float


def as_wav(corpus, copy):
    """Kaldi was timed on WAV files, and decoding Opus takes longer than computing the features."""
    if not (copy / "done").exists():
        for file in (path for path in corpus.rglob("*") if path.is_file()):
            target = copy / file.relative_to(corpus)
            target.parent.mkdir(parents=True, exist_ok=True)
            if file.suffix in (".flac", ".opus"):
                samples, rate = soundfile.read(file, dtype="float32")
                soundfile.write(target.with_suffix(".wav"), samples, rate)
            else:
                shutil.copyfile(file, target)
        (copy / "done").touch()
    return copy


def run_recipe(checkout, recipe, corpus, folder, *options, nj=2, rescore=False):
    """A whole run in `folder`, which is emptied first. Kaldi's recorded times have no rescoring."""
    if folder.exists():
        shutil.rmtree(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    config, log = (folder.with_name(folder.name + suffix) for suffix in (".yaml", ".log"))
    config.write_text("{}\n" if rescore else "rescore: {order: 0}\n")
    command = [checkout / "recipes/run.sh", recipe, "--corpus", corpus, "--work", folder, "--config", config]
    began = time.perf_counter()
    with open(log, "w") as output:
        child = subprocess.Popen([*command, "--nj", str(nj), *options], stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"the recipe failed; see {log}")
    rows = (line.split() for line in (folder / "RESULTS").read_text().splitlines() if line.startswith("%WER"))
    results = {row[-1]: float(row[1]) for row in rows}
    return Run(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, results)


def read_jobs(folder):
    return [
        Job(str(log.parents[1].relative_to(folder)), log.name.split(".")[0], *map(float, found.groups()))
        for log in sorted(folder.glob("**/log/*.log"))
        if (found := _COSTS.search(log.read_text()))
    ]


def print_table(heading, rows):
    for row in (heading, ["---"] * len(heading), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
