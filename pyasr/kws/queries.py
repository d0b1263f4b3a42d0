"""From a query as a user gives it to the symbols that would have to be said."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels.spotting import spot
from pyasr.kws.confusions import Confusions
from pyasr.kws.sausages import BOUNDARY, FIRST_PHONE, NONE, Alphabet, posterior_matrix
from pyasr.lang.spelling.characters import TONE_ACCENTS, is_tone
from pyasr.lang.spelling.parts import parts_of
from pyasr.model_folder.vocabulary import Vocabulary

MAX_SYMBOLS = 200

_MAX_PATTERNS = 4
# No mark is a tone of its own in many languages. So where a query has none, a phone with one counts a little less.
_OTHER_TONE = 0.7
# A match is given up once its first i symbols are less likely than _FLOOR * _FLOOR_DECAY ** i.
_FLOOR, _FLOOR_DECAY = 1e-7, 0.2


@dataclass(frozen=True)
class SymbolPattern:
    """`weights[i, q]` says how well symbol q serves at place i, up to 1. In column NONE it is for leaving i out."""

    weights: np.ndarray

    @property
    def num_phones(self) -> int:
        return int(np.count_nonzero(self.weights.argmax(axis=1) >= FIRST_PHONE))

    def spot(self, slots: np.ndarray, confusions: Confusions) -> np.ndarray:
        """The matches in `slots`: the `first` and the `last` slot of each, and its `probability`."""
        symbols = self.weights[:, BOUNDARY:]
        # The kernel counts places from 1. `gives` is (heard symbols, places), and its column 0 is for an insertion.
        gives = np.column_stack([confusions.said[:, NONE], confusions.said[:, BOUNDARY:] @ symbols.T])
        missed = np.append(0, symbols @ confusions.missed[BOUNDARY:] + self.weights[:, NONE])
        return spot(slots, gives, missed, _FLOOR * _FLOOR_DECAY ** np.arange(len(missed)))


@dataclass(frozen=True)
class Query:
    """Any of its `patterns` may match. A query of text also has `words`, with * where one may go on."""

    patterns: Sequence[SymbolPattern]
    words: Sequence[str] = ()
    is_toneless: bool = False
    is_sound: bool = False

    def weight_of(self, place: int, word: str) -> float:
        """How well a word in the model's normal form serves as one of `words`."""
        fits = self._expressions[place].fullmatch
        if fits(word):
            return 1.0
        return _OTHER_TONE if self.is_toneless and fits(without_tones(word)) else 0.0

    @functools.cached_property
    def _expressions(self) -> list[re.Pattern[str]]:
        return [re.compile(".*".join(map(re.escape, word.split("*")))) for word in self.words]


def text_query(text: str, vocabulary: Vocabulary, alphabet: Alphabet) -> Query:
    """Words, with * at either end for a part of one; or phones between slashes, with # for a boundary."""
    text = unicodedata.normalize("NFC", text).strip()
    is_toneless = without_tones(text) == text
    if found := re.fullmatch("/([^/]+)/", text):
        phones = _own_phones(found[1], alphabet)
        rows = _substitution_weights(alphabet, is_toneless and not any(parts_of(phone).tone for phone in phones))
        return Query([_checked(rows[[alphabet.ids[phone] for phone in phones]])])
    words, rows = _spelled_words(text, vocabulary), _substitution_weights(alphabet, is_toneless)
    choices = itertools.product(*(_word_weights(word, vocabulary, alphabet, rows) for word in words))
    whole = (np.vstack([rows[BOUNDARY], *choice]) for choice in itertools.islice(choices, _MAX_PATTERNS))
    first, stop = None, None  # A * takes the place of the boundary at its end.
    if text.startswith("*"):
        first, words[0] = 1, f"*{words[0]}"
    if text.endswith("*"):
        stop, words[-1] = -1, f"{words[-1]}*"
    return Query([_checked(weights[first:stop]) for weights in whole], words, is_toneless)


def sound_query(slots: np.ndarray, heard_in: Alphabet, alphabet: Alphabet) -> Query:
    """What a stretch of speech may have been, from its slots. It need not be whole words."""
    to_alphabet = np.eye(len(alphabet.names))[[alphabet.ids.get(name, NONE) for name in heard_in.names]]
    posteriors = posterior_matrix(slots, len(heard_in.names)) @ to_alphabet
    phones = np.flatnonzero(posteriors.argmax(axis=1) >= FIRST_PHONE)
    posteriors = posteriors[phones[0] : phones[-1] + 1] if len(phones) else posteriors[:0]
    return Query([_checked(posteriors / posteriors.max(axis=1, keepdims=True))], is_sound=True)


def symbols_of(pronunciations: Iterable[Sequence[str]], alphabet: Alphabet) -> np.ndarray:
    """Those of some words in a row, with a boundary on each side of each."""
    ids = alphabet.ids
    words = ([*(ids[phone] for phone in phones if phone in ids), BOUNDARY] for phones in pronunciations)
    return np.array([BOUNDARY, *itertools.chain.from_iterable(words)], np.int32)


@functools.lru_cache(1 << 16)
def without_tones(text: str) -> str:
    letters = (one for one in unicodedata.normalize("NFD", text) if not (one in TONE_ACCENTS or is_tone(one)))
    return unicodedata.normalize("NFC", "".join(letters))


def _spelled_words(text: str, vocabulary: Vocabulary) -> list[str]:
    if "*" in text.strip("*"):
        raise InputError("a * can stand only at the start or the end of a query")
    words = vocabulary.words_of(text.strip("*"))
    vocabulary.guess(words, quietly=True)
    if unsaid := [word for word in words if not vocabulary.pronunciations(word)]:
        raise InputError(f"the model cannot spell '{unsaid[0]}'; give its phones between slashes, as in /a b c/")
    if not words:
        raise InputError("it has no words")
    return words


def _word_weights(word: str, vocabulary: Vocabulary, alphabet: Alphabet, rows: np.ndarray) -> list[np.ndarray]:
    """For its phones and the boundary after them. Pronunciations of one length share a matrix, and so a scan."""
    by_length: dict[int, np.ndarray] = {}
    for one in sorted(vocabulary.pronunciations(word), key=lambda one: -one.probability):
        weights = rows[symbols_of([one.phones], alphabet)[1:]]
        by_length[len(weights)] = np.maximum(weights, by_length.get(len(weights), 0))
    return list(by_length.values())


def _own_phones(text: str, alphabet: Alphabet) -> list[str]:
    """A phone's case need not match, nor a tone that the model lacks."""

    def own(phone: str) -> str:
        if phone in alphabet.names:
            return phone
        alike = (name for name in alphabet.names[FIRST_PHONE:] if _toneless(name.lower()) == _toneless(phone.lower()))
        if found := next(alike, ""):
            return found
        raise InputError(f"the model has no phone {phone}; put spaces between any of {' '.join(alphabet.names[1:])}")

    return list(map(own, text.split()))


def _toneless(phone: str) -> object:
    return parts_of(phone)._replace(tone="")


def _substitution_weights(alphabet: Alphabet, is_toneless: bool) -> np.ndarray:
    """(symbols, symbols): for each symbol of a query, how well each symbol serves in its place."""
    identity = np.eye(len(alphabet.names))
    if not is_toneless:
        return identity
    kinds = [*alphabet.names[:FIRST_PHONE], *map(_toneless, alphabet.names[FIRST_PHONE:])]
    numbers = np.array(list(map(kinds.index, kinds)))
    return np.maximum(identity, _OTHER_TONE * (numbers[:, None] == numbers))


def _checked(weights: np.ndarray) -> SymbolPattern:
    pattern = SymbolPattern(weights)
    if not pattern.num_phones:
        raise InputError("it has no speech to look for")
    if len(pattern.weights) > MAX_SYMBOLS:
        raise InputError(f"it is longer than {MAX_SYMBOLS} phones; look for a few of its words")
    return pattern
