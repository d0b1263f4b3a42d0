"""Time whole recipes beside those of another checkout, such as a release. Run it on a quiet machine.

The checkouts take turns, and each one's best time counts. Both must be set up. The audio is in WAV and there is no
rescoring, as for Kaldi's recorded times, unless --plain is given.
"""

import argparse
import collections
from pathlib import Path

from corpora import CORPORA, RECIPE_CORPORA, as_wav
from figures import ROOT, markdown_table, record
from runs import parse_with_checks, read_jobs, time_recipe, wer_of


def compare(recipe, checkouts, work, rounds, plain):
    corpus = CORPORA / RECIPE_CORPORA[recipe]
    if not plain:
        corpus = as_wav(corpus, work / "wav" / corpus.name)
    costs, rows = {name: [] for name in checkouts}, {}
    for _ in range(rounds):
        for name, checkout in checkouts.items():
            costs[name].append(time_recipe(recipe, corpus, work / f"{recipe}-{name}", rescore=plain, checkout=checkout))
    for name, own in costs.items():
        rows[name] = min(own).cells | {"each round": ", ".join(cost.cells["seconds"] for cost in own)}
        rows[name]["WER"] = wer_of(work / f"{recipe}-{name}/exp/sat/decode_test")
    if "other" in costs:
        rows["this"]["ratio"] = f"{min(costs['this']).seconds / min(costs['other']).seconds:.2f}"
    record(f"recipe-{recipe}", rows)


def show_jobs(work):
    """The CPU seconds of each folder's jobs, by their kind."""
    costs = collections.defaultdict(collections.Counter)
    for job in read_jobs(work):
        costs[job.folder][job.kind] += job.cost.cpu_seconds
    rows = {
        folder: {
            "CPU seconds": f"{own.total():.1f}",
            "of which": ", ".join(f"{kind} {seconds:.1f}" for kind, seconds in own.most_common(6)),
        }
        for folder, own in costs.items()
        if own.total() >= 0.1
    }
    print(markdown_table(rows, "this checkout's jobs"), end="\n\n")


def main():
    parser = argparse.ArgumentParser(description=f"{__doc__} The checks are {' and '.join(RECIPE_CORPORA)}.")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--plain", action="store_true", help="from the corpus's own audio, with rescoring")
    parser.add_argument("--work", type=Path, default=ROOT / "work/bench")
    given = parse_with_checks(parser, RECIPE_CORPORA)
    if not CORPORA.is_dir() or given.rounds < 1:
        parser.error(f"this needs the corpora in {CORPORA}, and a round or more")
    checkouts = {"this": ROOT} | ({"other": given.against.resolve()} if given.against else {})
    for recipe in given.checks:
        compare(recipe, checkouts, given.work.resolve(), given.rounds, given.plain)
        show_jobs(given.work / f"{recipe}-this")


if __name__ == "__main__":
    main()
