"""Train each of the classical methods on the same data.

usage: .venv/bin/python benchmarks/methods.py [--corpora DIR] [--work DIR] [CHECK...]

  an4       ways to tie, shape and train Gaussian mixtures
  networks  the networks that are trained on frames, on AN4 too
  digits    templates, whole words and monophones, on speakers that are in training and on each that is left out
"""

import argparse
from pathlib import Path

from corpora import CORPORA
from figures import ROOT, percent, record
from runs import parse_with_checks, run_recipe, wer_of

from pyasr.io.objects import read_object
from pyasr.model.acoustic import ANY_MODEL
from pyasr.report.run import read_run
from pyasr.scoring.wer import Errors

# Each method's stage and config. A run redoes only what its config changes, so the order saves time.
AN4 = {
    "monophones": ("mono", ""),
    "triphones": ("tri", ""),
    "word-internal": ("tri", "tree: {word_internal: true}"),
    "clustered states": ("tri", "tree: {sharing: states}\ntri: {leaves: 500}"),
    "generalised triphones": ("tri", "tree: {sharing: triphones}\ntri: {leaves: 500}"),
    "tied mixtures": ("tri", "tri: {mixtures: tied, codebook_size: 1024, growth_iterations: 5}"),
    "full covariances": ("tri", "tri: {mixtures: full, gaussians: 1200, growth_iterations: 5}"),
    "sat": ("sat", ""),
    "MMI": ("mmi", "mmi: {boost: 0}"),
    "boosted MMI": ("mmi", ""),
    "Baum-Welch monophones": ("mono", "train: {method: baum-welch}"),
    "Baum-Welch triphones": ("tri", "train: {method: baum-welch}"),
}
NETWORKS = ("dnn", "tdnn", "lstm")
DIGIT_SPEAKERS = ("george", "jackson", "lucas", "nicolas", "theo", "yweweler")


def train_an4(corpora, work, stage, config=""):
    """The stage's folder."""
    run_recipe("an4", corpora / "an4", work / "an4", "--stop-after", stage, config=f"decoded_stages: []\n{config}")
    return work / "an4/exp" / stage


def an4(corpora, work):
    rows = {}
    for name, (stage, config) in AN4.items():
        folder = train_an4(corpora, work, stage, config)
        parameters = read_object(folder / "final.mdl", ANY_MODEL).gmms.num_parameters
        rows[name] = {"WER": wer_of(folder / "decode_test"), "parameters": f"{parameters:,}"}
    record("methods-an4", rows)


def networks(corpora, work):
    rates = {stage: wer_of(train_an4(corpora, work, stage) / "decode_test") for stage in NETWORKS}
    record("methods-networks", {stage: {"WER": rate} for stage, rate in rates.items()})


def digits(corpora, work):
    def errors(name, config):
        run_recipe("digits", corpora / "fsdd", work / name, config=config)
        return {decode.stage: decode.errors for decode in read_run(work / name).decodes}

    seen = errors("digits", "{}")
    unseen = [errors(f"digits-{speaker}", f"data: {{test_speaker: {speaker}}}") for speaker in DIGIT_SPEAKERS]
    totals = {stage: sum((one[stage] for one in unseen), Errors()) for stage in seen}
    rows = {stage: {"seen": percent(seen[stage].rate, 2), "left out": percent(totals[stage].rate, 2)} for stage in seen}
    record("methods-digits", rows)


def main():
    checks = {check.__name__: check for check in (an4, networks, digits)}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=CORPORA)
    parser.add_argument("--work", type=Path, default=ROOT / "work/methods")
    given = parse_with_checks(parser, checks)
    for name in given.checks:
        checks[name](given.corpora, given.work)


if __name__ == "__main__":
    main()
