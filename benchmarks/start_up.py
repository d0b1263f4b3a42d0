"""Time transcribe from start to finish, against another checkout in the same run.

usage: .venv/bin/python benchmarks/start_up.py MODEL AUDIO [OTHER-CHECKOUT OTHER-MODEL]

With another checkout, AUDIO is one short file, and the result is this checkout's time over the other's.
Without one, AUDIO is a folder, and the result is the time with two threads over the time with one.
The two take turns, after a run each that fills the page cache. Times are medians.
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def measure(command):
    """Wall seconds, CPU seconds and peak megabytes."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"this failed: {' '.join(map(str, command))}")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def compare(commands, rounds):
    runs = [[measure(command) for command in commands.values()] for _ in range(1 + rounds)][1:]
    medians = [[statistics.median(values) for values in zip(*own, strict=True)] for own in zip(*runs, strict=True)]
    for name, (wall, cpu, megabytes) in zip(commands, medians, strict=True):
        print(f"{name}: {wall:.2f} s, {cpu:.2f} CPU s, {megabytes:.0f} MB")
    ours, theirs = medians
    print(f"ratio: {ours[0] / theirs[0]:.2f} of the time, {ours[1] / theirs[1]:.2f} of the CPU time")


def main():
    if len(sys.argv) not in (3, 5):
        sys.exit(__doc__)
    ours = [ROOT / "bin/transcribe", *sys.argv[1:3]]
    if len(sys.argv) == 5:
        theirs = [Path(sys.argv[3], "bin/transcribe"), sys.argv[4], sys.argv[2]]
        compare({"this checkout": ours, "the other": theirs}, rounds=9)
    else:
        compare({"two threads": [*ours, "--nj=2"], "one thread": [*ours, "--nj=1"]}, rounds=3)


if __name__ == "__main__":
    main()
