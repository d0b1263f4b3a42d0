"""Record the word and character error rates of a recipe's work folder, with a row for each stage and language model.

usage: .venv/bin/python benchmarks/error_rates.py WORK

Publish them with the command that made the folder. The version on record is this checkout's, so use the one that did.
"""

import sys
from pathlib import Path

from figures import percent, record

from pyasr import wer
from pyasr.report.run import read_run


def main(work):
    run, rows = read_run(work), {}
    for decode in run.decodes:
        data_set, separator, variant = decode.name.partition("_")
        said, heard = (list(map(" ".join, side)) for side in zip(*run.transcripts(decode).values(), strict=True))
        cells = rows.setdefault(decode.stage + separator + variant, {})
        cells[f"{data_set} WER"] = percent(decode.errors.rate, 2)
        cells[f"{data_set} CER"] = percent(wer(said, heard, characters=True), 2)
    record("error-rates", rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
