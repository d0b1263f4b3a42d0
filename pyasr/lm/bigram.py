"""A bigram of relative frequencies, as the transducer G, for listening to a few known sentences."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

from pyasr.io.fst import Fst, fst_from_rows
from pyasr.io.symbols import Symbols
from pyasr.lm.ngram_fst import BACKOFF_SYMBOL


def bigram_fst(
    sentences: Iterable[Sequence[str]],
    words: Symbols,
    backoff_cost: float,
    other_words: Iterable[tuple[str, float]] = (),
) -> Fst:
    """State w follows the word with label w, and state 0 anything. Every state is final.

    Each of `other_words` may come anywhere, at its cost.
    """
    labels = [[words.ids[word] for word in sentence] for sentence in sentences]
    counts = Counter(itertools.chain(*labels))
    pairs = Counter(pair for sentence in labels for pair in itertools.pairwise(sentence))
    total = counts.total()
    rows = [(0, word, word, word, math.log(total / count)) for word, count in counts.items()]
    rows += [(word, 0, words.ids[BACKOFF_SYMBOL], 0, backoff_cost) for word in counts]
    rows += [(last, word, word, word, math.log(counts[last] / count)) for (last, word), count in pairs.items()]
    rows += [(0, 0, words.ids[word], words.ids[word], cost) for word, cost in other_words]
    return fst_from_rows(sorted(rows), dict.fromkeys([0, *counts], 0.0))
