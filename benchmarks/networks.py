"""Time transcribe with a neural model, against another checkout in the same run.

usage: .venv/bin/python benchmarks/networks.py OTHER-CHECKOUT MODEL FOLDER [ROUNDS]

Both checkouts use the same MODEL: on the recordings of FOLDER, and then on half a minute of those as one file.
Each time is from start to finish, and the median of ROUNDS, or 3, after one that fills the page cache.
"""

import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from start_up import ROOT, compare

from pyasr.io.audio import Audio, read_audio, write_wav

RATE, SECONDS = 16000, 30


def write_half_minute(folder, path):
    samples = np.zeros(0, np.float32)
    for file in sorted(file for file in folder.rglob("*") if file.suffix in (".wav", ".flac", ".opus")):
        samples = np.append(samples, read_audio(file, rate=RATE).samples)
        if len(samples) >= RATE * SECONDS:
            return write_wav(path, Audio(samples[: RATE * SECONDS], RATE))
    sys.exit(f"{folder} has less than {SECONDS} s of WAV, FLAC or Opus")


def main():
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    other, model, folder = map(Path, sys.argv[1:4])
    rounds = int(sys.argv[4]) if sys.argv[4:] else 3
    with tempfile.TemporaryDirectory() as scratch:
        write_half_minute(folder, file := Path(scratch, "half-minute.wav"))
        for title, audio in (("the folder", folder), ("half a minute", file)):
            print(title, flush=True)
            checkouts = {"this checkout": ROOT, "the other": other}
            compare({name: [root / "bin/transcribe", model, audio] for name, root in checkouts.items()}, rounds)


if __name__ == "__main__":
    main()
