"""What update-model gains beside training again on all of the speech, and what each costs.

usage: .venv/bin/python benchmarks/updating.py CORPUS WORK [SET]

CORPUS has train.tsv, dev.tsv and test.tsv, as Mboshi does. A model of every fourth utterance of train is updated with
another such quarter, and compared on SET (test) with a model of both. Models that WORK has already are used again.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from runs import ROOT, print_table
from using import Bench

QUARTERS = {"first": (2,), "second": (0,), "both": (0, 2)}


def write_corpus(corpus, folder, remainders):
    folder.mkdir(parents=True, exist_ok=True)
    for file in corpus.iterdir():
        if file.name != "train.tsv" and not (folder / file.name).exists():
            (folder / file.name).symlink_to(file)
    heading, *rows = (corpus / "train.tsv").read_text("utf-8").splitlines(keepends=True)
    chosen = [row for number, row in enumerate(rows) if number % 4 in remainders]
    (folder / "train.tsv").write_text("".join([heading, *chosen]), "utf-8")
    return folder


def timed(record, *command):
    """The CPU and wall seconds of a command, which is run only if `record` does not have them yet."""
    if not record.exists():
        began = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=sys.stderr).pid, 0)
        if status:
            sys.exit(f"{command[0]} failed")
        record.write_text(json.dumps([usage.ru_utime + usage.ru_stime, time.perf_counter() - began]))
    return json.loads(record.read_text())


def main(corpus, work, name):
    parts = {part: write_corpus(corpus, work / "corpora" / part, own) for part, own in QUARTERS.items()}
    costs = {
        part: timed(
            work / f"{part}.json", ROOT / "recipes/run.sh", "custom", "--corpus", parts[part], "--work", work / part
        )
        for part in ("first", "both")
    }
    models = {part: work / part / "model" for part in ("first", "both", "updated")}
    costs["updated"] = timed(
        work / "updated.json", ROOT / "bin/update-model", models["first"], parts["second"], models["updated"]
    )
    rates, rows = {}, []
    for part, model in models.items():
        with tempfile.TemporaryDirectory() as scratch:
            bench = Bench(work / "first", name, Path(scratch))
            bench.model = model
            rates[part] = bench.error_rate()
            seconds = (f"{value:.0f}" for value in costs[part])
            rows.append([part, f"{rates[part]:.1%}", *seconds, bench.calibration_check()])
    print_table(["model", "WER", "CPU s", "wall s", "calibration"], rows)
    gain = (rates["first"] - rates["updated"]) / (rates["first"] - rates["both"])
    print(f"The update has {gain:.0%} of the gain, for {costs['updated'][0] / costs['both'][0]:.0%} of the CPU time.")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), "".join(sys.argv[3:]) or "test")
