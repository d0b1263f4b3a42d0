"""A small LSTM that predicts the next letter, for the lattices of an open vocabulary. It needs no more than numpy.

An n-gram knows only the runs of letters that it has met. This model also learns which letters behave alike, and it
reads whole words and pieces in the same way, so a new word can share its stem and its suffixes with common ones.
"""

import functools
import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.streams import Source, open_input, open_output
from pyasr.io.symbols import Symbols
from pyasr.lang.pieces import JOINER, joins_right, with_letter_bonus
from pyasr.lattice.compact import ranges
from pyasr.lattice.rescore import UNKNOWN_COST
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import EOS
from pyasr.lm.query import NgramScorer
from pyasr.lm.recovery import ngram_from_fst
from pyasr.neural.rnnlm.rescore import END, UNKNOWN, Interpolation, inner_nodes

LETTER_WEIGHT = 0.45
"""This model's share of a cost. The n-gram has the rest. benchmarks/fit_letter_lm.py chose it."""

_LONG_TEXT = 200_000  # Past this many letters the weight falls, as only the n-gram goes on growing with the text.
_MOST_ADDED_COST = 2.0  # For one unit, so that a foreign name which the n-gram has learned is still found.

_FORMAT = 1
_ARRAYS = ("embeddings", "lstm", "lstm_biases", "output", "output_biases")


@dataclass(frozen=True)
class LetterLm:
    """A token is a character, with a space after it if it ends its word. Those of `END` and `UNKNOWN` come first.

    `lstm` maps a token's embedding and the hidden state to the input, forget and output gates and the candidate.
    `text_length` counts the letters of all the text that it has learned from.
    """

    tokens: list[str]
    text_length: int
    embeddings: np.ndarray
    lstm: np.ndarray
    lstm_biases: np.ndarray
    output: np.ndarray
    output_biases: np.ndarray

    @property
    def arrays(self) -> list[np.ndarray]:
        return [getattr(self, name) for name in _ARRAYS]

    @functools.cached_property
    def _ids(self) -> dict[str, int]:
        return {token: number for number, token in enumerate(self.tokens)}

    def spell(self, unit: str) -> list[int]:
        """The ids of the tokens of a word or a piece."""
        return [self._ids.get(token, UNKNOWN) for token in tokens_of(unit)]

    def step(self, inputs: np.ndarray, cell: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From rows of an embedding and a hidden state to the next hidden and cell states, and the four activations."""
        activations = np.tanh(inputs @ self.lstm + self.lstm_biases).reshape(len(inputs), 4, -1)
        activations[:, :3] = 0.5 + 0.5 * activations[:, :3]  # The logistic function of twice the input.
        input_gate, forget_gate, output_gate, candidate = activations.swapaxes(0, 1)
        cell = forget_gate * cell + input_gate * candidate
        return output_gate * np.tanh(cell), cell, activations

    def log_probs(self, hidden: np.ndarray) -> np.ndarray:
        """Of each next token, for each row of `hidden`."""
        logits = hidden @ self.output + self.output_biases
        logits -= logits.max(axis=1, keepdims=True)
        return logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))

    def costs(self, parents: np.ndarray, tokens: np.ndarray) -> np.ndarray:
        """-log P(token | the tokens before it) for each node of a prefix tree. The root has `END`, and costs 0."""
        inner, row_of, levels = inner_nodes(parents)
        embedded, before = self.embeddings[tokens[inner]], row_of[parents[inner]]
        hidden, cell = np.zeros((2, len(inner), len(self.output)), np.float32)
        for level in levels:
            inputs = np.concatenate([embedded[level], hidden[before[level]]], axis=1)
            hidden[level], cell[level], _ = self.step(inputs, cell[before[level]])
        return np.append(0, -self.log_probs(hidden)[row_of[parents[1:]], tokens[1:]])


def tokens_of(unit: str) -> list[str]:
    letters = list(unit.replace(JOINER, ""))
    return letters if joins_right(unit) else [*letters[:-1], letters[-1] + " "]


class LetterInterpolation(Interpolation):
    """`model` with the n-gram that `grammar` was made from. The labels of `fixed_costs` are not in that.

    Their costs are averaged, not their probabilities, so that either model can reject a spelling. A unit with a letter
    that `model` lacks is left to the n-gram.
    """

    def __init__(
        self,
        model: LetterLm,
        grammar: Fst,
        letter_bonus: float,
        symbols: Symbols,
        fixed_costs: Mapping[int, float] | None = None,
        weight: float = LETTER_WEIGHT,
    ) -> None:
        if not (ngram := ngram_from_fst(with_letter_bonus(grammar, symbols, -letter_bonus), symbols)):
            raise InputError("it is no n-gram model, so a letter model cannot be combined with it")
        units = [unit for unit in ngram.words if not is_reserved(unit) and UNKNOWN not in model.spell(unit)]
        spellings = [[END], [END], *map(model.spell, units)]  # After an unknown unit, a sentence starts anew.
        costs = functools.partial(_unit_costs, model, spellings)
        scorer = NgramScorer(ngram, symbols, UNKNOWN_COST, fixed_costs)
        weight *= min(1, _LONG_TEXT / model.text_length)
        super().__init__(scorer, [EOS, "<unk>", *units], costs, symbols, weight)

    def _mixed(self, recurrent: np.ndarray, ngram: np.ndarray) -> np.ndarray:
        return ngram + np.minimum(self._weight * (recurrent - ngram), _MOST_ADDED_COST)


def _unit_costs(model: LetterLm, spellings: Sequence[list[int]], parents: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The costs of a prefix tree of units, from the tree that has a chain of tokens in place of each."""
    sizes = np.array(list(map(len, spellings)))
    lengths = sizes[units]
    tokens = np.concatenate(spellings)[ranges((np.cumsum(sizes) - sizes)[units], lengths)]
    firsts, token_parents = np.cumsum(lengths) - lengths, np.arange(len(tokens)) - 1
    token_parents[firsts] = (firsts + lengths - 1)[parents]
    return np.add.reduceat(model.costs(token_parents, tokens), firsts)


def write_letter_lm(name: Source, model: LetterLm) -> None:
    """As NumPy's archive of arrays, .npz."""
    archive = io.BytesIO()
    np.savez(archive, format=_FORMAT, **asdict(model))
    with open_output(name) as stream:
        stream.write(archive.getvalue())


def read_letter_lm(name: Source) -> LetterLm:
    with open_input(name) as stream:
        content = io.BytesIO(stream.read())
    try:
        archive = np.lib.npyio.NpzFile(content, allow_pickle=False)
        if (version := int(archive["format"])) != _FORMAT:
            raise InputError(f"{name}: it has format {version}, and this version of pyasr reads format {_FORMAT}")
        tokens, text_length = list(map(str, archive["tokens"])), int(archive["text_length"])
        model = LetterLm(tokens, text_length, *(archive[array] for array in _ARRAYS))
        if _is_sound(model):
            return model
    except InputError:
        raise
    except (zipfile.BadZipFile, ValueError, TypeError, LookupError, EOFError, NotImplementedError, RuntimeError):
        pass
    raise InputError(f"{name}: it is not a language model from train-letter-lm, or it is corrupt")


def _is_sound(model: LetterLm) -> bool:
    count, dim, width = len(model.tokens), model.embeddings.shape[1], len(model.output)
    shapes = [(count, dim), (dim + width, 4 * width), (4 * width,), (width, count), (count,)]
    are_finite = all(array.dtype == np.float32 and np.isfinite(array).all() for array in model.arrays)
    return (
        count > UNKNOWN and model.text_length > 0 and are_finite and [array.shape for array in model.arrays] == shapes
    )
