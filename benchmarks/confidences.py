"""How well confidences tell right words from wrong, and what minimum Bayes risk decoding gains.

usage: .venv/bin/python benchmarks/confidences.py WORK-DIR/exp/STAGE/decode_dev WORK-DIR/data/dev/text
"""

import sys
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.mbr import consensus
from pyasr.lattice.sweep import read_weights
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import align, total_errors

CLIP = 0.005  # Half the last digit of a CTM. Without it, one wrong word with a confidence of 1 would cost infinitely.
BANDS = [0, 0.5, 0.7, 0.9, 0.99, 1]


def area_under_roc(confidences: np.ndarray, right: np.ndarray) -> float:
    """The chance that a right word has a higher confidence than a wrong one."""
    return (rankdata(confidences)[right].mean() - (right.sum() + 1) / 2) / (~right).sum()


def normalised_cross_entropy(confidences: np.ndarray, right: np.ndarray) -> float:
    """NIST's measure: 1 is perfect, and 0 is no better than giving every word the share that are right."""

    def entropy(guesses: np.ndarray) -> float:
        return -np.log(np.where(right, guesses, 1 - guesses)).sum()

    return 1 - entropy(confidences.clip(CLIP, 1 - CLIP)) / entropy(right.mean())


def main(folder: Path, text: Path) -> None:
    symbols, said = read_symbols(folder.parent / "graph/words.txt"), read_transcripts(text)
    scales = read_weights(folder / "weights").scales
    lattices = [entry for name in sorted(folder.glob("lat.*.gz")) for entry in read_table(name, LATTICE)]
    for name, improve in (("best path", False), ("MBR", True)):
        found = {key: consensus(lattice, lattice.costs(scales), improve) for key, lattice in lattices}
        heard = {key: symbols.spell(one.words.tolist()) for key, one in found.items()}
        right = np.array([ref == hyp for key in heard for ref, hyp in align(said[key], heard[key]) if hyp])
        confidences = np.concatenate([one.confidences for one in found.values()])
        print(f"{name}: {total_errors((said[key], heard.get(key, [])) for key in said).line()}")
        print(f"  AUC {area_under_roc(confidences, right):.3f}, NCE {normalised_cross_entropy(confidences, right):.3f}")
        counts, hits = (np.histogram(values, BANDS)[0] for values in (confidences, confidences[right]))
        for low, high, count, hit in zip(BANDS, BANDS[1:], counts, hits, strict=False):
            print(f"  confidence {low:.2f} to {high:.2f}: {count:6d} words, {hit / (count or 1):.0%} right")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
