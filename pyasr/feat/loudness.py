"""The rule that tells loud from quiet, the level of samples and of features, and which frames lie in long pauses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pyasr.errors import InputError

Level = TypeVar("Level", float, np.ndarray)

_WORD_SECONDS = 0.4  # The speech is as loud as its loudest frames over this long, so that a click does not count.
_REACH_SECONDS = 1.0  # A frame further than this from any sound is in a long pause.
_HARMLESS_SHARE = 0.1  # Long pauses that are less of a speaker's frames hardly move the mean.


def loud_threshold(floor: Level, peak: Level, depth: float = 25, share: float = 1 / 3) -> Level:
    """The level from which sound counts as loud, given the levels of the background and of the speech around it.

    It lies `share` of the way from `floor` up to `peak`, and at most `depth` decibels below `peak`. Levels on another
    logarithmic scale, such as C0, need an infinite `depth`. Stored models were trained with these defaults in CMVN.
    """
    return np.maximum(peak - depth, floor + share * (peak - floor))


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power)


def block_powers(samples: np.ndarray, size: int) -> np.ndarray:
    """The power of each whole block of `size` samples, about the block's own mean."""
    rows = samples[: len(samples) // size * size].reshape(-1, size)
    return np.einsum("ij,ij->i", rows, rows) / size - np.square(rows.mean(axis=1))


@dataclass(frozen=True)
class Loudness:
    """`gain` is how far each dimension moves with one decibel, and `frame_shift` is in seconds."""

    gain: np.ndarray
    frame_shift: float

    def of(self, feats: np.ndarray) -> np.ndarray:
        """The level of each frame in decibels, from an arbitrary zero: the projection of the frame on `gain`."""
        if feats.shape[-1] != len(self.gain):
            raise InputError(f"the features have {feats.shape[-1]} dimensions, and their options give {len(self.gain)}")
        return feats @ (self.gain / (self.gain @ self.gain or 1)).astype(np.float32)

    def outside_long_pauses(self, levels: Sequence[np.ndarray]) -> list[np.ndarray] | None:
        """For the levels of one speaker's utterances, which frames count for CMVN. None means that all do."""
        ordered = np.sort(np.concatenate(levels))
        if not len(ordered):
            return None
        speech = ordered[-max(round(_WORD_SECONDS / self.frame_shift), 1) :][0]
        background = ordered[int(_HARMLESS_SHARE * len(ordered))]
        least_sound = loud_threshold(background, speech)
        reach, masks = round(_REACH_SECONDS / self.frame_shift), []
        for level in levels:
            sounds, frames = np.flatnonzero(level >= least_sound), np.arange(len(level))
            masks.append(np.searchsorted(sounds, frames - reach) < np.searchsorted(sounds, frames + reach, "right"))
        kept, total = sum(map(np.count_nonzero, masks)), sum(map(len, masks))
        return masks if 0 < kept < (1 - _HARMLESS_SHARE) * total else None
