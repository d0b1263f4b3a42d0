"""What update-model gains beside training again on all of the speech, and what each costs.

usage: .venv/bin/python benchmarks/updating.py CORPUS WORK

CORPUS has train.tsv, dev.tsv and test.tsv, as Mboshi does. A model of every fourth utterance of train is updated with
another such quarter, and compared with a model of both. Models that WORK has already are used again.
"""

import json
import sys
import tempfile
from pathlib import Path

import using
from corpora import set_sentences
from figures import ROOT, record
from runs import cost_of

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


def cpu_seconds(cache, *command):
    """Those of a command, which is run only if the file `cache` does not have them yet."""
    if not cache.exists():
        cache.write_text(json.dumps(cost_of(*command)))
    return json.loads(cache.read_text())[1]


def main(corpus, work):
    parts = {part: write_corpus(corpus, work / "corpora" / part, own) for part, own in QUARTERS.items()}
    models = {name: work / name / "model" for name in ("first", "updated", "both")}
    train = (ROOT / "recipes/run.sh", "custom", "--corpus")
    commands = {
        "first": (*train, parts["first"], "--work", work / "first"),
        "updated": (ROOT / "bin/update-model", models["first"], parts["second"], models["updated"]),
        "both": (*train, parts["both"], "--work", work / "both"),
    }
    rows = {}
    for name, command in commands.items():
        rows[name] = {"CPU seconds": f"{cpu_seconds(work / f'{name}.cost', *command):.0f}"}
        for data_set in ("dev", "test"):
            with tempfile.TemporaryDirectory() as scratch:
                cells = using.speakers(models[name], set_sentences(work / "first", data_set), Path(scratch))
            rows[name] |= {f"{data_set} {heading}": cells[heading] for heading in ("WER", "calibration error")}
    record("updating", rows)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
