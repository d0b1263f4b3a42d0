"""How well an n-gram model predicts a text."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.lm.ngram import BOS_ID, EOS_ID, NgramModel, find

_OUTSIDE = -1
_SENTENCES_AT_ONCE = 20_000


@dataclass(frozen=True)
class TextScore:
    """`outside` of the `words` are not in the model. `log_prob` is log10, over `scored` words and sentence ends."""

    sentences: int
    words: int
    outside: int
    scored: int
    log_prob: float

    @property
    def perplexity(self) -> float:
        exponent = -self.log_prob / self.scored
        return 10**exponent if exponent < 300 else math.inf


def score_text(model: NgramModel, sentences: Iterable[Sequence[str]], score_unknown: bool = False) -> TextScore:
    """A word outside the vocabulary stands as <unk> in later histories, or cuts them off if the model has none.

    It is not scored itself, unless `score_unknown` is set and the model has <unk>.
    """
    ids = {word: number for number, word in enumerate(model.words) if number > EOS_ID and number != model.unknown}
    sentences, totals = iter(sentences), np.zeros(5)
    while batch := list(itertools.islice(sentences, _SENTENCES_AT_ONCE)):
        numbered = ((BOS_ID, *(ids.get(word, _OUTSIDE) for word in sentence), EOS_ID) for sentence in batch)
        text = np.fromiter(itertools.chain.from_iterable(numbered), np.int64)
        outside = text == _OUTSIDE
        if model.unknown is not None:
            text[outside] = model.unknown
        scored = np.flatnonzero((text > BOS_ID) & (score_unknown | ~outside))
        log_prob = model.lookup(_longest_ngrams(model, text)[scored - 1], text[scored])[1].sum()
        totals += (len(batch), len(text) - 2 * len(batch), outside.sum(), len(scored), log_prob)
    num_sentences, words, num_outside, num_scored = map(int, totals[:-1])
    return TextScore(num_sentences, words, num_outside, num_scored, float(totals[-1]))


def _longest_ngrams(model: NgramModel, text: np.ndarray) -> np.ndarray:
    """The node of the longest listed n-gram that ends at each position, or the root."""
    longest = text + 1
    places = np.flatnonzero(text[:-1] >= 0)
    nodes = longest[places]
    for _ in model.levels[1:]:
        can_extend = (text[places] != EOS_ID) & (text.take(places + 1, mode="clip") >= 0)
        places = places[can_extend] + 1
        nodes = find(model.keys, len(model.words), nodes[can_extend], text[places])
        places, nodes = places[nodes >= 0], nodes[nodes >= 0]
        longest[places] = nodes
    return longest
