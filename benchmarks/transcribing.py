"""Time transcribe from start to finish, on a folder of recordings and on half a minute of those as one file.

usage: .venv/bin/python benchmarks/transcribing.py [--against CHECKOUT] [--rounds N] MODEL FOLDER

Each time is the median of N rounds, or 3, after one that fills the page cache. Another checkout takes turns with this
one, and uses the same model.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from corpora import RATE
from figures import ROOT, record
from runs import Cost, cost_of

from pyasr.corpus.folders import is_audio, list_files
from pyasr.io.audio import Audio, read_audio, write_wav

SHORT_SECONDS = 30


def write_short_file(folder, path):
    """Returns the seconds of the whole folder."""
    samples, seconds = np.zeros(0, np.float32), 0.0
    for file in sorted(filter(is_audio, list_files(folder))):
        audio = read_audio(file, rate=RATE)
        samples, seconds = np.append(samples, audio.samples)[: RATE * SHORT_SECONDS], seconds + audio.duration
    if seconds < SHORT_SECONDS:
        sys.exit(f"{folder} has less than {SHORT_SECONDS} s of audio")
    write_wav(path, Audio(samples, RATE))
    return seconds


def median_cost(costs):
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def measure(checkouts, model, audio, seconds, rounds):
    turns = [[cost_of(root / "bin/transcribe", model, audio) for root in checkouts] for _ in range(1 + rounds)]
    ours, *others = map(median_cost, zip(*turns[1:], strict=True))
    cells = ours.cells | {"CPU for a second": f"{ours.cpu_seconds / seconds:.3f}"}
    for theirs in others:
        cells["ratio of seconds"] = f"{ours.seconds / theirs.seconds:.2f}"
        cells["ratio of CPU"] = f"{ours.cpu_seconds / theirs.cpu_seconds:.2f}"
    return cells


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--against", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("model", type=Path)
    parser.add_argument("folder", type=Path)
    given = parser.parse_args()
    checkouts = [ROOT, given.against] if given.against else [ROOT]
    with tempfile.TemporaryDirectory() as scratch:
        seconds = write_short_file(given.folder, short := Path(scratch, "short.wav"))
        inputs = {"folder": (given.folder, seconds), "half a minute": (short, SHORT_SECONDS)}
        rows = {name: measure(checkouts, given.model, *one, given.rounds) for name, one in inputs.items()}
    record("transcribing", rows)


if __name__ == "__main__":
    main()
