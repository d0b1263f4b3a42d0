"""What align, adapt-model and update-model share: their options, and reading a transcribed corpus."""

import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyasr.align.tokens import guess_ahead
from pyasr.cli.command import advisable, option, options, take
from pyasr.cli.data._checking import transcript_options
from pyasr.cli.options import nj_option, pipes_option
from pyasr.cli.tally import Tally
from pyasr.cli.using._recordings import listening_options
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording
from pyasr.corpus.sources import read_all_sets
from pyasr.decode.fit import MIN_FIT
from pyasr.decode.model import Model
from pyasr.errors import InputWarning
from pyasr.io.outputs import mark_input, tracking

_PROBLEMS_SHOWN = 10

aligning_options = options(
    option("--min-fit", MIN_FIT, "Flag a transcript that fits its audio worse than this.", minimum=0, maximum=1),
    listening_options,
    transcript_options,
    pipes_option,
    nj_option,
)


def open_inputs(model: str, corpus: str, settings: Mapping[str, Any], tally: Tally) -> tuple[Model, list[Recording]]:
    """The model, and the recordings. What cannot be used is named, and counted as skipped."""
    recordings = read_transcribed(Path(corpus), settings, tally)
    opened = open_model(model, settings)
    guess_ahead((one.text for recording in recordings for one in recording.supervisions), opened.vocabulary)
    return opened, recordings


def open_model(model: str, settings: Mapping[str, Any]) -> Model:
    return Model.open(Path(model), Path(settings["lexicon"]) if settings["lexicon"] else None, settings["encoding"])


def read_transcribed(corpus: Path, settings: Mapping[str, Any], tally: Tally) -> list[Recording]:
    warnings.simplefilter("default", InputWarning)  # One note for a folder at another rate.
    problems = Problems()
    try:
        # The TextGrid of an earlier run may be opened to choose a transcript, and that does not make it an input.
        with tracking(nested=False):
            recordings = read_all_sets(corpus, problems, take(Reading, settings))
    finally:
        for line in problems.lines(_PROBLEMS_SHOWN, brief=True):
            print(advisable(line), file=sys.stderr)
        tally.seen += problems.lost
        tally.skipped += problems.lost
    for transcript in filter(None, (one.transcript_file for one in recordings)):
        mark_input(transcript)
    return recordings
