"""Times whole recipes beside those of another checkout, such as a release. Run it on a quiet machine.

The checkouts take turns, and each one's best time counts. Both must be set up. The audio is in WAV and there is no
rescoring, as for Kaldi's recorded times, unless --plain is given.
"""

import argparse
import collections
from pathlib import Path

from runs import CORPORA, ROOT, SHARED, as_wav, print_table, read_jobs, run_recipe


def compare(recipe, checkouts, work, rounds, plain):
    corpus = SHARED / "corpora" / CORPORA[recipe]
    if not plain:
        corpus = as_wav(corpus, work / "wav" / corpus.name)
    runs = {name: [] for name in checkouts}
    for _ in range(rounds):
        for name, checkout in checkouts.items():
            runs[name].append(run_recipe(checkout, recipe, corpus, work / f"{recipe}-{name}", rescore=plain))
    best = {name: min(own, key=lambda run: run.seconds) for name, own in runs.items()}
    rows = [
        [
            name,
            ", ".join(f"{one.seconds:.1f}" for one in runs[name]),
            f"{run.seconds / best.get('other', run).seconds:.2f}",
            f"{run.cpu_seconds:.0f}",
            f"{run.peak_mb:.0f}",
            ", ".join(f"{label} {rate:.2f}" for label, rate in run.results.items()),
        ]
        for name, run in best.items()
    ]
    print_table([recipe, "wall seconds", "ratio of the best", "CPU seconds", "peak MB", "WER %"], rows)


def show_jobs(folder):
    """The CPU seconds of each folder's jobs, by their kind."""
    costs = collections.defaultdict(collections.Counter)
    for job in read_jobs(folder):
        costs[job.folder][job.kind] += job.cpu_seconds
    rows = [
        [name, f"{own.total():.1f}", ", ".join(f"{kind} {seconds:.1f}" for kind, seconds in own.most_common(6))]
        for name, own in costs.items()
        if own.total() >= 0.1
    ]
    print_table(["this checkout's jobs", "CPU seconds", "of which"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipes", nargs="*", metavar="RECIPE", help=f"any of {', '.join(CORPORA)}; all by default")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--plain", action="store_true", help="from the corpus's own audio, with rescoring")
    parser.add_argument("--work", type=Path, default=ROOT / "work/bench")
    arguments = parser.parse_args()
    if not SHARED.is_dir() or set(arguments.recipes) - set(CORPORA) or arguments.rounds < 1:
        parser.error("this needs ../shared beside the checkout, recipes from the list in --help, and a round or more")
    checkouts = {"this": ROOT} | ({"other": arguments.against.resolve()} if arguments.against else {})
    work = arguments.work.resolve()
    for recipe in arguments.recipes or CORPORA:
        compare(recipe, checkouts, work, arguments.rounds, arguments.plain)
        show_jobs(work / f"{recipe}-this")


if __name__ == "__main__":
    main()
