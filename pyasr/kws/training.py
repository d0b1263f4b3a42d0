"""Learning a model's confusions, and the weights of its hits, from its decode of a development set."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from typing import NamedTuple

import numpy as np

from pyasr.kernels.spotting import expected_counts
from pyasr.kws.confusions import Confusions, HitWeights, hit_features, learn_confusions
from pyasr.kws.queries import SymbolPattern, symbols_of
from pyasr.kws.sausages import Alphabet, posterior_matrix
from pyasr.lattice.calibration import fit_logistic
from pyasr.model_folder.vocabulary import Vocabulary

_MIN_WORDS, _MAX_UTTERANCES, _MAX_QUERIES = 100, 1000, 600


class SearchExample(NamedTuple):
    """An utterance: the words that were said, the slots that were heard, and the posteriors of its lattice's words."""

    said: Sequence[str]
    slots: np.ndarray
    posteriors: Mapping[str, float]


def train_confusions(
    examples: Iterable[SearchExample], vocabulary: Vocabulary, alphabet: Alphabet, is_open: bool
) -> Confusions | None:
    """None if too few of the utterances can be spelled.

    Unless the vocabulary `is_open`, the words that can be spelled are known ones, and say nothing of other queries.
    """
    whole, spelled = _spelled_examples(list(itertools.islice(examples, _MAX_UTTERANCES)), vocabulary, alphabet)
    if sum(len(one.said) for one in whole) < _MIN_WORDS:
        return None
    count = len(alphabet.names)
    pairs = [
        (posterior_matrix(one.slots, count), symbols_of(map(spelled.__getitem__, one.said), alphabet)) for one in whole
    ]
    confusions = learn_confusions(pairs, alphabet)
    words_at = []  # The word that was said at each slot, by aligning the transcript's symbols with the slots.
    for one, (posteriors, symbols) in zip(whole, pairs, strict=True):
        places = expected_counts(posteriors @ confusions.said, symbols, confusions.missed)[2]
        ends = np.cumsum([len(spelled[word]) + 1 for word in one.said])
        words_at += [one.said[number] for number in np.searchsorted(ends[:-1], places).tolist()]
    queries = list(spelled)[:: len(spelled) // _MAX_QUERIES + 1]
    patterns = {word: SymbolPattern(np.eye(count)[symbols_of([spelled[word]], alphabet)]) for word in queries}
    features, are_right = _trial_hits(whole, words_at, patterns, confusions)

    def fitted(prior: HitWeights) -> HitWeights:
        """A feature that the prior leaves out stays out."""
        weights = np.array(astuple(prior))
        return HitWeights(*fit_logistic(features * (weights != 0), are_right, weights))

    phone_weights = fitted(confusions.phone_weights) if is_open else confusions.phone_weights
    return replace(confusions, weights=fitted(confusions.weights), phone_weights=phone_weights)


def _spelled_examples(
    examples: Sequence[SearchExample], vocabulary: Vocabulary, alphabet: Alphabet
) -> tuple[list[SearchExample], dict[str, tuple[str, ...]]]:
    """Those of which every word can be said in the alphabet's phones, and the phones of their words."""
    words = {word for one in examples for word in one.said} - {vocabulary.unknown_word}
    phones_of = {word: found[0].phones for word in words if (found := vocabulary.pronunciations(word))}
    sayable = {word for word, phones in phones_of.items() if all(phone in alphabet.ids for phone in phones)}
    whole = [one for one in examples if one.said and sayable.issuperset(one.said)]
    return whole, {word: phones_of[word] for one in whole for word in one.said}


def _trial_hits(
    examples: Sequence[SearchExample],
    words_at: Sequence[str],
    patterns: Mapping[str, SymbolPattern],
    confusions: Confusions,
) -> tuple[np.ndarray, np.ndarray]:
    """The features of each word's best match in each utterance, and whether it is right.

    `words_at` has the word that was said at each slot of all the utterances.
    """
    slots, ends = np.concatenate([one.slots for one in examples]), np.cumsum([len(one.slots) for one in examples])
    features, are_right = [], []
    for word, pattern in patterns.items():
        matches = np.sort(pattern.spot(slots, confusions), order="probability")[::-1]
        numbers, best = np.unique(np.searchsorted(ends, matches["last"], "right"), return_index=True)
        posteriors = np.array([examples[number].posteriors.get(word, 0.0) for number in numbers.tolist()])
        features.append(hit_features(matches["probability"][best], posteriors, pattern.num_phones))
        are_right += [words_at[(first + last) // 2] == word for first, last, _ in matches[best].tolist()]
    return np.concatenate(features), np.array(are_right)
