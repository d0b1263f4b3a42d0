"""The feat-to-len tool."""

import contextlib

from pyasr.cli.command import tool
from pyasr.cli.features._tables import INTEGER, as_text
from pyasr.cli.tally import Tally
from pyasr.io.arrays import MATRIX
from pyasr.io.tables import TableWriter, read_table


@tool
def main(feats_rspec: str, lengths_wspec: str | None = None) -> None:
    """Count the frames of each utterance.

    With no LENGTHS-WSPEC, print the total.

    Example:
        feat-to-len scp:data/train/feats.scp ark,t:data/train/utt2num_frames
    """
    total = 0
    with (
        TableWriter(as_text(lengths_wspec), INTEGER) if lengths_wspec else contextlib.nullcontext() as writer,
        Tally("measured") as tally,
    ):
        for key, feats in tally.over(read_table(feats_rspec, MATRIX)):
            total += len(feats)
            if writer:
                writer.write(key, len(feats))
        tally.detail = f"{total} frames"
    if not lengths_wspec:
        print(total)
