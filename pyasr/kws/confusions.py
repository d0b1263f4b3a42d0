"""What was said where the recogniser heard a symbol, and how far a match can be trusted: a model's confusions.json."""

import json
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path

import numpy as np

from pyasr.errors import InputError
from pyasr.io.text import read_text, write_lines
from pyasr.kernels.spotting import expected_counts
from pyasr.kws.sausages import BOUNDARY, FIRST_PHONE, NONE, Alphabet
from pyasr.lang.spelling.parts import parts_of
from pyasr.lattice.calibration import sigmoid

FORMAT = 1

# The guesses for a model that has learned no confusions. The first three are shares of each heard symbol.
_INSERTED = 0.02  # Nothing was said.
_SAME_LETTER = 0.1  # The same letter was said, with any marks.
_ANY_SYMBOL = 0.04
_MISSED = 0.05  # The number of true symbols that are missed between two slots.
_PRIOR_COUNT = 10  # Those guesses weigh as much as this many slots of each symbol.
_ITERATIONS = 5
_WEIGHTS = ("weights", "phone_weights")
_POSTERIOR_FLOOR = 0.003  # For a word that is not in the lattice.


@dataclass(frozen=True)
class HitWeights:
    """The weights of the log-odds that a hit is right, for the columns of `hit_features`."""

    bias: float
    phones: float
    words: float
    length: float

    def scores(self, features: np.ndarray) -> np.ndarray:
        return sigmoid(features @ astuple(self))


def hit_features(of_phones: np.ndarray, of_words: np.ndarray, num_phones: float) -> np.ndarray:
    """A row for each hit, from the probability of the query's phones and the posterior of its words."""
    ones = np.ones(len(of_phones))
    log_phones, log_words = np.log(np.minimum(of_phones, 1)), np.log(of_words + _POSTERIOR_FLOOR)
    return np.column_stack([ones, log_phones, log_words, num_phones * ones])


@dataclass(frozen=True)
class Confusions:
    """`said[p, q]` is the probability that q was said where p was heard, and `missed[q]` that q lies between slots.

    `weights` are for a query whose words the recogniser could have written, and `phone_weights` for any other. Their
    defaults are cautious round numbers.
    """

    said: np.ndarray
    missed: np.ndarray
    weights: HitWeights = HitWeights(-0.5, 0.25, 0.4, 0.5)
    phone_weights: HitWeights = HitWeights(-1.5, 0.3, 0.0, 0.5)


def no_confusions(alphabet: Alphabet) -> Confusions:
    """For transcripts."""
    return Confusions(np.eye(len(alphabet.names)), np.zeros(len(alphabet.names)))


def guessed_confusions(alphabet: Alphabet) -> Confusions:
    count = len(alphabet.names)
    letters = np.array([*alphabet.names[:FIRST_PHONE], *(parts_of(one).base for one in alphabet.names[FIRST_PHONE:])])
    is_alike = letters[:, None] == letters
    said = (1 - _INSERTED - _SAME_LETTER - _ANY_SYMBOL) * np.eye(count) + _ANY_SYMBOL / count
    said += _SAME_LETTER * is_alike / is_alike.sum(axis=1, keepdims=True)
    said[:, NONE] += _INSERTED
    return _for_alphabet(Confusions(said, np.full(count, _MISSED / count)), alphabet)


def learn_confusions(utterances: Sequence[tuple[np.ndarray, np.ndarray]], alphabet: Alphabet) -> Confusions:
    """By EM, from each utterance's posteriors (slots by symbols) and the symbols that were said in it."""
    prior = learned = guessed_confusions(alphabet)
    for _ in range(_ITERATIONS):
        said, missed, slots = _PRIOR_COUNT * prior.said, _PRIOR_COUNT * prior.missed, float(_PRIOR_COUNT)
        for posteriors, symbols in utterances:
            # Both are (slots, symbols): the probability that a slot stands for a said symbol, without the transcript
            # and with it. Each slot's count is then shared among the symbols that were heard in it.
            emissions = posteriors @ learned.said
            occupancy, own_missed, _ = expected_counts(emissions, symbols, learned.missed)
            said += learned.said * (posteriors.T @ (occupancy / emissions))
            missed, slots = missed + own_missed, slots + occupancy.sum()
        learned = _for_alphabet(Confusions(said / said.sum(axis=1, keepdims=True), missed / slots), alphabet)
    return learned


def _for_alphabet(confusions: Confusions, alphabet: Alphabet) -> Confusions:
    """Phones that are not marked by position show no boundaries, so there it costs nothing to miss one."""
    is_free = (np.arange(len(alphabet.names)) == BOUNDARY) & ~alphabet.ends_word.any()
    return replace(confusions, missed=np.where(is_free, 1.0, confusions.missed))


def write_confusions(path: Path, confusions: Confusions, alphabet: Alphabet) -> None:
    def rounded(values: np.ndarray) -> list[float]:
        return [float(f"{value:.3g}") for value in values]

    document = {
        "format": FORMAT,
        "symbols": alphabet.names,
        **{name: asdict(getattr(confusions, name)) for name in _WEIGHTS},
        "missed": rounded(confusions.missed),
        "said": list(map(rounded, confusions.said)),
    }
    write_lines(path, [json.dumps(document, ensure_ascii=False)])


def read_confusions(path: Path, alphabet: Alphabet) -> Confusions:
    """A model that has no such file gets a guess."""
    if not path.exists():
        return guessed_confusions(alphabet)
    text, count = read_text(path, verbatim=True), len(alphabet.names)
    try:
        document = json.loads(text)
        said, missed = np.array(document["said"], float), np.array(document["missed"], float)
        weights = [HitWeights(**{key: float(value) for key, value in document[name].items()}) for name in _WEIGHTS]
        is_sound = (
            (document["format"], document["symbols"]) == (FORMAT, alphabet.names)
            and (said.shape, missed.shape) == ((count, count), (count,))
            and all(((values >= 0) & (values <= 1)).all() for values in (said, missed))
            and np.isfinite(list(map(astuple, weights))).all()
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        is_sound = False
    if not is_sound:
        raise InputError(f"{path} is damaged, is another model's, or needs a newer pyasr; search does without it too")
    return Confusions(said, missed, *weights)
