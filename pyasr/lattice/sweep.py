"""The language-model weight and the insertion penalty: choosing them on a development set, and their file."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.io.streams import Source
from pyasr.io.text import read_keyed, write_lines
from pyasr.lattice.compact import Lattice, Weights
from pyasr.lattice.joining import PieceJoiner, WordLattice
from pyasr.lattice.mbr import consensus
from pyasr.scoring.normalizing import common_spelling
from pyasr.scoring.transcripts import pair_transcripts
from pyasr.scoring.wer import count_errors

MAX_WEIGHT = 1e6
_STEPS_WIDER = 4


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


def decode_lattice(lattice: Lattice, joiner: PieceJoiner, weights: Weights, mbr: bool) -> list[str]:
    """The words of the best path or, with `mbr`, the words with the fewest expected errors."""
    joined = joiner.join(lattice, weights.scales)
    lattice, costs = joined.lattice, joined.lattice.costs(weights.scales)
    if mbr:
        return joined.words.spell(consensus(lattice, costs, letters=joined.letters).words.tolist())
    return joined.words.spell(lattice.words(lattice.paths.best(costs)).tolist())


@dataclass(frozen=True)
class Axis:
    """The values of one weight to try, in rising order. More may be added, within `limits` and `step` apart."""

    values: Sequence[float]
    limits: tuple[float, float] = (0, 0)
    step: float = 0

    def around(self, best: float) -> "Axis":
        """The axis with a few more values beyond `best`, if that is at one of its ends."""
        steps, more = [self.step * count for count in range(1, _STEPS_WIDER + 1)], []
        if best == self.values[0]:
            more += [best - step for step in steps]
        if best == self.values[-1]:
            more += [best + step for step in steps]
        added = {value for value in more if self.limits[0] <= value <= self.limits[1]}.difference(self.values)
        return replace(self, values=sorted([*self.values, *added])) if added else self


@dataclass(frozen=True)
class Sweep:
    """`rates[i, j]` is the error rate in % at `lm_weights[i]` and `penalties[j]`. `measure` says which rate."""

    lm_weights: Sequence[float]
    penalties: Sequence[float]
    rates: np.ndarray
    measure: str

    @property
    def best(self) -> Weights:
        row, column = smoothed_argmin(self.rates)
        return Weights(self.lm_weights[row], self.penalties[column])

    def lines(self) -> Iterator[str]:
        """The table of error rates, as the file `sweep` has it."""
        yield f"# {self.measure} % by language-model weight (rows) and insertion penalty (columns)"
        yield "weight" + "".join(f" {penalty:7g}" for penalty in self.penalties)
        for lm_weight, rates in zip(self.lm_weights, self.rates, strict=True):
            yield f"{lm_weight:6g}" + "".join(f" {rate:7.2f}" for rate in rates)


def sweep_weights(
    lattices: Mapping[str, Lattice],
    joiner: PieceJoiner,
    references: Mapping[str, Sequence[str]],
    lm_weights: Axis,
    penalties: Axis,
) -> Sweep:
    """Count the errors of the best paths at every weight and penalty. An utterance with no lattice has no words.

    While the best pair is at an edge, the sweep grows on that side, as far as the limits allow.
    With an open vocabulary, characters count too. A high weight puts short, common words in place of new ones. The WER
    does not mind, as those were wrong either way, but someone who corrects the text does.
    """
    middle = Weights(float(np.median(lm_weights.values)), 0.0)
    joined = {key: joiner.join(lattice, middle.scales) for key, lattice in lattices.items()}
    measure = "mean of WER and CER" if joiner.has_pieces else "WER"
    counted: dict[Weights, float] = {}
    while True:
        grid = [Weights(lm_weight, penalty) for lm_weight in lm_weights.values for penalty in penalties.values]
        new = [weights for weights in grid if weights not in counted]
        counted.update(zip(new, _error_rates(joined, references, new, joiner.has_pieces).tolist(), strict=True))
        table = np.array([counted[weights] for weights in grid]).reshape(len(lm_weights.values), -1)
        sweep = Sweep(lm_weights.values, penalties.values, table, measure)
        wider = lm_weights.around(sweep.best.lm_weight), penalties.around(sweep.best.word_ins_penalty)
        if wider == (lm_weights, penalties):
            return sweep
        lm_weights, penalties = wider


def _error_rates(
    lattices: Mapping[str, WordLattice],
    references: Mapping[str, Sequence[str]],
    grid: Sequence[Weights],
    with_characters: bool,
) -> np.ndarray:
    """For each entry of `grid`, the WER in %, or its mean with the CER."""
    found = {}
    for key, joined in lattices.items():
        sequences, choices = best_words(joined.lattice, grid)
        found[key] = [joined.words.spell(words) for words in sequences], choices

    first = {key: hypotheses[0] for key, (hypotheses, _) in found.items()}
    respell = common_spelling([*map(" ".join, references.values())], [*map(" ".join, first.values())])

    def spelled(words: Sequence[str]) -> list[str]:
        return respell(" ".join(words)).split()

    said, heard = ({key: spelled(words) for key, words in side.items()} for side in (references, first))
    pairs = pair_transcripts(said, heard, "all")

    def rates(tokens: Callable[[list[str]], Sequence[str]]) -> np.ndarray:
        errors, length = np.zeros(len(grid), int), 0
        for key, (words, _) in pairs.items():
            reference, (hypotheses, choices) = tokens(list(words)), found.get(key, ([[]], [0]))
            errors += np.array([count_errors(reference, tokens(spelled(one))).total for one in hypotheses])[choices]
            length += len(reference)
        return 100 * errors / length

    return (rates(list) + rates(" ".join)) / 2 if with_characters else rates(list)


def best_words(lattice: Lattice, grid: Sequence[Weights]) -> tuple[list[list[int]], list[int]]:
    """The words of each distinct best path, and for each entry of `grid` the index of its own among them."""
    found: dict[bytes, int] = {}
    choices = [found.setdefault(lattice.paths.best(lattice.costs(w.scales)).tobytes(), len(found)) for w in grid]
    return [lattice.words(np.frombuffer(path, np.int32)).tolist() for path in found], choices


def smoothed_argmin(errors: np.ndarray) -> tuple[int, int]:
    """The row and column with the fewest errors, after smoothing rows and columns with the filter [1, 2, 1].

    A single low cell is more likely to be luck than a broad minimum is. A tie goes to the most central cell.
    """
    padded = np.pad(errors, 1, mode="edge")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    smooth = rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]
    ties = np.argwhere(np.isclose(smooth, smooth.min(), rtol=1e-9, atol=0))
    row, column = ties[np.square(ties - ties.mean(axis=0)).sum(axis=1).argmin()]
    return int(row), int(column)
