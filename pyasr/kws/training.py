"""Learning a model's confusions, and the weights of its hits, from its decode of a development set."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from typing import NamedTuple

import numpy as np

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
    kept = list(itertools.islice(examples, _MAX_UTTERANCES))
    words = sorted({word for one in kept for word in one.said} - {vocabulary.unknown_word})
    spelled = {word: found[0].phones for word in words if (found := vocabulary.pronunciations(word))}
    spelled = {word: phones for word, phones in spelled.items() if all(phone in alphabet.ids for phone in phones)}
    whole = [one for one in kept if one.said and all(word in spelled for word in one.said)]
    if sum(len(one.said) for one in whole) < _MIN_WORDS:
        return None
    count = len(alphabet.names)
    pairs = [
        (posterior_matrix(one.slots, count), symbols_of(map(spelled.__getitem__, one.said), alphabet)) for one in whole
    ]
    confusions = learn_confusions(pairs, alphabet)
    queries = list(spelled)[:: len(spelled) // _MAX_QUERIES + 1]
    patterns = {word: SymbolPattern(np.eye(count)[symbols_of([spelled[word]], alphabet)]) for word in queries}
    features, are_right = _trial_hits(kept, patterns, confusions)

    def fitted(prior: HitWeights) -> HitWeights:
        """A feature that the prior leaves out stays out."""
        weights = np.array(astuple(prior))
        return HitWeights(*fit_logistic(features * (weights != 0), are_right, weights))

    phone_weights = fitted(confusions.phone_weights) if is_open else confusions.phone_weights
    return replace(confusions, weights=fitted(confusions.weights), phone_weights=phone_weights)


def _trial_hits(
    examples: Sequence[SearchExample], patterns: Mapping[str, SymbolPattern], confusions: Confusions
) -> tuple[np.ndarray, np.ndarray]:
    """Each word is looked for in all the utterances. The best match in one is right if the word was said in it."""
    slots, ends = np.concatenate([one.slots for one in examples]), np.cumsum([len(one.slots) for one in examples])
    features, are_right = [], []
    for word, pattern in patterns.items():
        matches, best = pattern.spot(slots, confusions), np.zeros(len(examples))
        np.maximum.at(best, np.searchsorted(ends, matches["last"], "right"), matches["probability"])
        found = [examples[number] for number in np.flatnonzero(best).tolist()]
        posteriors = np.array([one.posteriors.get(word, 0.0) for one in found])
        features.append(hit_features(best[best > 0], posteriors, pattern.num_phones))
        are_right += [word in one.said for one in found]
    return np.concatenate(features), np.array(are_right)
