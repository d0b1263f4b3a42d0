"""A graph that listens only for some phrases, whose words may come in any order: what Vosk calls a grammar."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.decode.phrases import read_phrases
from pyasr.errors import InputError
from pyasr.io.fst import fst_from_rows
from pyasr.lang.directory import base_phone
from pyasr.lang.lexicon import Pronunciation
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram_fst import BACKOFF_SYMBOL
from pyasr.model_folder.vocabulary import word_table

OTHER = "[unk]"
"""Stands for any other speech. The graph reads that as a run of phones, each a word whose name starts so."""

_BACKOFF_COST = math.log(2)
# By `benchmarks/fit_streaming.py WORK grammars` on librispeech-mini, 1 loses most listed words, and 3 makes many up.
OTHER_COST = 2.0
"""Of each phone of other speech."""


def word_loop(model: Model, phrases: Sequence[str]) -> DecodingGraph:
    """A bigram of `phrases`. State w follows word w, and state 0 anything."""
    texts = [text for phrase in phrases for text in phrase.split(OTHER)]
    vocabulary, sentences = read_phrases(model.vocabulary, texts)
    if not sentences:
        raise InputError("the grammar has no phrase that the model can say")
    phones = _speech_phones(model) if len(texts) > len(phrases) else []
    others = [Pronunciation(f"{OTHER}{number}", (phone,)) for number, phone in enumerate(phones)]
    words = word_table(itertools.chain(*sentences, (entry.word for entry in others)))

    labels = [[words.ids[word] for word in sentence] for sentence in sentences]
    counts = Counter(itertools.chain(*labels))
    pairs = Counter(pair for sentence in labels for pair in itertools.pairwise(sentence))
    rows = [(0, word, word, word, math.log(counts.total() / count)) for word, count in counts.items()]
    rows += [(word, 0, words.ids[BACKOFF_SYMBOL], 0, _BACKOFF_COST) for word in counts]
    rows += [(last, word, word, word, math.log(counts[last] / count)) for (last, word), count in pairs.items()]
    rows += [(0, 0, words.ids[entry.word], words.ids[entry.word], OTHER_COST) for entry in others]
    grammar = fst_from_rows(sorted(rows), dict.fromkeys([0, *counts], 0.0))
    return model.graphs.with_vocabulary(vocabulary.with_entries(others)).compiled(grammar, words)


def _speech_phones(model: Model) -> list[str]:
    phones = model.folder.phones.ids.keys() - model.folder.lexicon.silence_phones
    return sorted({base_phone(phone) for phone in phones if not is_reserved(phone)})
