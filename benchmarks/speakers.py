"""Measure diarize and transcribe --speakers on conversations whose turns are known.

usage: .venv/bin/python benchmarks/speakers.py MODEL FOLDER CHECK...

FOLDER is from conversations.py. For `who` and `given` it may be any folder of audio with a reference.rttm.

  who        the errors of diarize, in the time in which one person speaks
  given      the same, if it is told how many speakers there are
  FILE.rttm  the same for another program's result
  words      WER and CPU time: of the turns as files with their speakers given, and with and without --speakers
"""

import sys
import tempfile
from pathlib import Path

from figures import percent, record
from runs import run_tool

import pyasr
from pyasr.corpus.folders import scan_audio
from pyasr.io.text import read_keyed
from pyasr.scoring.der import speaker_errors, summed
from pyasr.scoring.rttm import read_rttm


def count(turns):
    return len({turn.speaker for turn in turns})


def error_cells(rttm, reference):
    """`rttm` is the text of a file."""
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        print(rttm, file=file, flush=True)
        found = read_rttm(file.name)
    pairs = [(true, found.get(key, [])) for key, true in reference.items()]
    errors = summed(speaker_errors(true, turns, skip_overlap=True) for true, turns in pairs)
    with_overlaps = summed(speaker_errors(*pair) for pair in pairs)
    return {
        "wrong speaker": percent(errors.confusion / errors.total),
        "missed": percent(errors.missed / errors.total),
        "DER with overlaps": percent(with_overlaps.wrong / with_overlaps.total),
        "right count": f"{sum(count(true) == count(turns) for true, turns in pairs)} of {len(pairs)}",
    }


def word_cells(model, folder, *arguments):
    """The files of a conversation's turns are named after it, and sort by time."""
    output, cost = run_tool("transcribe", "--nj=1", model, *arguments)
    said, heard = read_keyed(folder / "text"), {}
    for key, *words in sorted(map(str.split, output.splitlines())):
        heard.setdefault(key.split("-")[0], []).extend(words)
    return {"WER": percent(pyasr.wer(said, {key: " ".join(words) for key, words in heard.items()}))} | cost.cells


def main(model, folder, *checks):
    reference, rows = read_rttm(folder / "reference.rttm"), {}
    files = {key: file.path for key, file in scan_audio(folder).items() if key in reference}
    for check in checks:
        if check == "who":
            rttm, cost = run_tool("diarize", "--nj=1", model, *files.values())
            rows["who"] = error_cells(rttm, reference) | cost.cells
        elif check == "given":
            groups = {}
            for key, turns in reference.items():
                groups.setdefault(count(turns), []).append(files[key])
            parts = (run_tool("diarize", f"--speakers={number}", model, *own)[0] for number, own in groups.items())
            rows["given"] = error_cells("".join(parts), reference)
        elif check == "words":
            rows["as one speaker"] = word_cells(model, folder, *files.values())
            rows["speakers found"] = word_cells(model, folder, "--speakers=auto", *files.values())
            rows["turns given"] = word_cells(model, folder, folder / "turns")
        else:
            rows[Path(check).stem] = error_cells(Path(check).read_text("utf-8"), reference)
    record("speakers", rows)


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]), *sys.argv[3:])
