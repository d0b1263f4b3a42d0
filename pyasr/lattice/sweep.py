"""The language-model weight and the insertion penalty: choosing them on a development set, and their file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.io.streams import Source
from pyasr.io.text import read_keyed, write_lines
from pyasr.lattice.compact import Lattice, Scales

MAX_WEIGHT = 1e6


@dataclass(frozen=True)
class Weights:
    """Acoustic costs are divided by `lm_weight`, and then each word costs `word_ins_penalty`."""

    lm_weight: float
    word_ins_penalty: float

    @property
    def scales(self) -> Scales:
        return Scales(1 / self.lm_weight, 1.0, self.word_ins_penalty)


def read_weights(name: Source) -> Weights:
    try:
        weights = Weights(**{key: float(value) for key, value in read_keyed(name).items()})
    except InputError:
        raise
    except (TypeError, ValueError):
        weights = Weights(math.nan, math.nan)
    if not (1 / MAX_WEIGHT <= weights.lm_weight <= MAX_WEIGHT and abs(weights.word_ins_penalty) <= MAX_WEIGHT):
        raise InputError(f"{name}: expected two lines, such as 'lm_weight 13' and 'word_ins_penalty 0.5'")
    return weights


def write_weights(name: Source, weights: Weights) -> None:
    write_lines(name, (f"{key} {value:g}" for key, value in vars(weights).items()))


def best_words(lattice: Lattice, grid: Sequence[Weights]) -> tuple[list[list[int]], list[int]]:
    """The different best word sequences at the weights of `grid`, and for each of those weights which one it gives."""
    found: dict[bytes, int] = {}
    choices = [found.setdefault(lattice.paths.best(lattice.costs(w.scales)).tobytes(), len(found)) for w in grid]
    return [lattice.words(np.frombuffer(path, np.int32)).tolist() for path in found], choices


def steadiest_minimum(errors: np.ndarray) -> tuple[int, int]:
    """The row and column of the least error count once each is averaged 1:2:1 with its neighbours, both ways.

    A lone low count is more often luck than a broad one is. Of equal cells, the most central is taken.
    """
    padded = np.pad(errors, 1, mode="edge")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    smooth = rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]
    ties = np.argwhere(smooth == smooth.min())
    row, column = ties[np.square(ties - ties.mean(axis=0)).sum(axis=1).argmin()]
    return int(row), int(column)
