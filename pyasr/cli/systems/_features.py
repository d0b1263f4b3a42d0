"""Reading a data directory's features through a system's chain."""

import functools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pyasr.cli.tally import Tally, about
from pyasr.io.arrays import DOUBLE_MATRIX
from pyasr.io.tables import TableLookup
from pyasr.io.text import read_keyed
from pyasr.system.features import FeatureChain

Utterances = Iterable[tuple[str, np.ndarray | None]]


def chained(chain: FeatureChain, data: Path, utterances: Utterances, tally: Tally) -> Iterator[tuple[str, np.ndarray]]:
    """Apply `chain` with the statistics in the directory's cmvn.scp. An utterance that lacks something is skipped."""
    speaker_of = read_keyed(data / "utt2spk")
    with TableLookup(data / "cmvn.scp", DOUBLE_MATRIX) as table:
        stats_of = functools.lru_cache(1)(table.get)
        for key, frames in tally.over(utterances):
            if frames is None or not frames.size:
                tally.skip(key, f"it has no frames in {data / 'feats.scp'}")
            elif (stats := stats_of(speaker_of.get(key, ""))) is None and chain.description.cmvn.norm_means:
                tally.skip(key, f"{table.name} has no statistics for its speaker")
            else:
                with about(key):
                    features = chain.apply(frames, stats)
                yield key, features
