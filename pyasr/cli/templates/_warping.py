"""What the tools that warp share: their options, and reading examples of words."""

from collections.abc import Iterator

import numpy as np

from pyasr.cli.command import option, options
from pyasr.cli.tally import Tally
from pyasr.errors import InputError
from pyasr.io.arrays import MATRIX
from pyasr.io.tables import read_table
from pyasr.scoring.transcripts import read_transcripts
from pyasr.search.dtw import DISTANCES, STEPS, checked_frames

warp_options = options(
    option("--steps", "symmetric", "Asymmetric steps use each frame once, and may skip a template's.", choices=STEPS),
    option("--distance", "euclidean", "How the distance between two frames is measured.", choices=list(DISTANCES)),
    option("--band", 0, "Frames that a path may stray from the straight line; 0 is any.", minimum=0, maximum=10**6),
)


def read_examples(
    rspecifier: str, text: str, encoding: str | None, tally: Tally
) -> Iterator[tuple[str, str, np.ndarray]]:
    """The key, the transcript and the frames of each entry that can serve as a template."""
    transcripts, dim = read_transcripts(text, encoding), None
    for key, frames in tally.over(read_table(rspecifier, MATRIX)):
        with tally.skipping(key):
            if key not in transcripts:
                raise InputError(f"it is not in {text}")
            dim = checked_frames(frames, dim).shape[1]
            yield key, " ".join(transcripts[key]), frames
