"""Trains each of the classical methods on the same data, and writes docs/results/methods.md.

usage: methods.py [WORK-DIR]
"""

import re
import subprocess
import sys
from pathlib import Path

from pyasr.io.arrays import MATRIX
from pyasr.io.objects import read_object
from pyasr.io.tables import read_table
from pyasr.model.acoustic import ANY_MODEL

ROOT = Path(__file__).resolve().parents[1]
CORPORA = ROOT.parent / "shared/corpora"

# A name, a stage and its config. Each run redoes only what its config changes, so the order saves time.
AN4 = [
    ("monophones", "mono", ""),
    ("cross-word triphones, tied by a tree", "tri", ""),
    ("... word-internal", "tri", "tree: {word_internal: true}"),
    ("... tied by bottom-up state clustering", "tri", "tree: {sharing: states}\ntri: {leaves: 500}"),
    ("... tied as generalised triphones", "tri", "tree: {sharing: triphones}\ntri: {leaves: 500}"),
    ("... with tied mixtures", "tri", "tri: {mixtures: tied, codebook_size: 1024, growth_iterations: 5}"),
    ("... with full covariances", "tri", "tri: {mixtures: full, gaussians: 1200, growth_iterations: 5}"),
    ("speaker-adaptive training", "sat", ""),
    ("... then MMI", "mmi", "mmi: {boost: 0}"),
    ("... then boosted MMI", "mmi", ""),
    ("monophones by Baum-Welch", "mono", "train: {method: baum-welch}"),
    ("triphones by Baum-Welch", "tri", "train: {method: baum-welch}"),
]
DIGITS = [("nearest template by DTW", "dtw", ""), ("whole-word HMMs", "word", ""), ("monophones", "mono", "")]


def count_parameters(folder):
    if (folder / "final.mdl").exists():
        return read_object(folder / "final.mdl", ANY_MODEL).gmms.num_parameters
    return sum(matrix.size for _, matrix in read_table(folder / "templates.ark", MATRIX))


def table(work, recipe, corpus, rows):
    lines = ["| method | config | WER % | parameters | training s | decoding s |", "| --- | --- |" + " ---: |" * 4]
    work.mkdir(parents=True, exist_ok=True)
    for name, stage, config in rows:
        (work / "config.yaml").write_text(f"decoded_stages: []\n{config}\n")
        options = ["--corpus", CORPORA / corpus, "--work", work, "--config", work / "config.yaml", "--nj", "2"]
        subprocess.run(
            [ROOT / "recipes/run.sh", recipe, *options, "--stop-after", stage], check=True, stdout=sys.stderr
        )
        folder = work / "exp" / stage
        wer = re.match(r"%WER (\S+)", (folder / "decode_test/wer").read_text())[1]
        seconds = " | ".join((part / ".seconds").read_text().strip() for part in (folder, folder / "decode_test"))
        shown = " ".join(f"`{line}`" for line in config.splitlines())
        lines.append(f"| {name} | {shown} | {wer} | {count_parameters(folder):,} | {seconds} |")
    return "\n".join(lines)


def main():
    work = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "work/methods"
    tables = {"digits": table(work / "digits", "digits", "fsdd", DIGITS), "an4": table(work / "an4", "an4", "an4", AN4)}
    (ROOT / "docs/results/methods.md").write_text(Path(__file__).with_suffix(".template").read_text().format(**tables))


if __name__ == "__main__":
    main()
