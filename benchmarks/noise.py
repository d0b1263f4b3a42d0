"""The WER on AN4's test set with noise added, for a TDNN that is trained without noisy copies and for one with them.

usage: .venv/bin/python benchmarks/noise.py AN4 WORK

Both take as many steps. Training hears other noise than the test does: another seed, and no babble.
"""

import sys
from pathlib import Path

import numpy as np
from corpora import RATE, set_sentences
from figures import ROOT, record
from runs import run, run_recipe, run_tool, wer_of

from pyasr.io.audio import Audio, write_wav

CONFIGS = {
    "plain": "tdnn: {epochs: 12}",
    "augmented": 'tdnn: {epochs: 4}\naugment: {copies: 2, speed: "0.9:1.1", snr: "5:25", noise: "white,pink,brown"}',
}
NOISES, SNRS = {"pink": "pink", "babble": "babble.wav"}, (20, 10)
BABBLE_VOICES, BABBLE_SECONDS = 6, 40


def write_babble(work):
    """Several streams of training utterances at once."""
    sentences = set_sentences(work, "train")
    streams = (np.concatenate([one.read().samples for one in sentences[7 * n :: 41]]) for n in range(BABBLE_VOICES))
    streams = [stream[: BABBLE_SECONDS * RATE] for stream in streams]
    write_wav(work / NOISES["babble"], Audio(sum(1000 * stream / stream.std() for stream in streams), RATE))


def noisy_wer(work, noise, snr):
    data, decode = f"data/test_{noise}_{snr}", f"exp/tdnn/decode_{noise}_{snr}"
    if not (work / data / "feats.scp").exists():
        options = ("--prefix=", "--seed=1000", f"--noise={NOISES[noise]}", f"--snr={snr}")
        run_tool("augment-data", *options, "data/test", data, cwd=work)
        run(ROOT / "steps/make_features.sh", "--config=conf/mfcc.conf", data, f"{data}/features", cwd=work)
    run(ROOT / "steps/decode.sh", "exp/tdnn/graph", data, decode, cwd=work)
    return wer_of(work / decode)


def main(corpus, work):
    rows = {}
    for name, config in CONFIGS.items():
        run_recipe("an4", corpus, work, "--stop-after", "tdnn", config=config)
        write_babble(work)
        rows[name] = {"clean": wer_of(work / "exp/tdnn/decode_test")}
        rows[name] |= {f"{noise}, {snr} dB": noisy_wer(work, noise, snr) for noise in NOISES for snr in SNRS}
    record("noise", rows)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
