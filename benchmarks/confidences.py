"""What minimum Bayes risk decoding gains, and how well a lattice's posteriors tell right words from wrong.

usage: .venv/bin/python benchmarks/confidences.py WORK STAGE SET
"""

import sys
from pathlib import Path

import numpy as np
from figures import percent, record
from scipy.stats import rankdata

from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.mbr import consensus
from pyasr.lattice.sweep import read_weights
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import align, total_errors


def area_under_roc(confidences, right):
    """The chance that a right word has a higher confidence than a wrong one."""
    return (rankdata(confidences)[right].mean() - (right.sum() + 1) / 2) / (~right).sum()


def main(work, stage, name):
    folder, said = work / "exp" / stage / f"decode_{name}", read_transcripts(work / "data" / name / "text")
    symbols, scales = read_symbols(folder.parent / "graph/words.txt"), read_weights(folder / "weights").scales
    lattices = [entry for file in sorted(folder.glob("lat.*.gz")) for entry in read_table(file, LATTICE)]
    rows = {}
    for method, improve in (("best path", False), ("minimum Bayes risk", True)):
        found = {key: consensus(lattice, lattice.costs(scales), improve) for key, lattice in lattices}
        heard = {key: symbols.spell(one.words.tolist()) for key, one in found.items()}
        right = np.array([ref == hyp for key in heard for ref, hyp in align(said[key], heard[key]) if hyp])
        confidences = np.concatenate([one.confidences for one in found.values()])
        errors = total_errors((said[key], heard.get(key, [])) for key in said)
        rows[method] = {"WER": percent(errors.rate, 2), "AUC": f"{area_under_roc(confidences, right):.3f}"}
    record("confidences", rows)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *sys.argv[2:])
