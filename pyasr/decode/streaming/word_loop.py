"""A graph that listens only for some phrases, whose words may come in any order: what Vosk calls a grammar."""

import itertools
import math
from collections.abc import Sequence

from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.decode.phrases import read_phrases
from pyasr.errors import InputError
from pyasr.lang.lexicon import Pronunciation
from pyasr.lm.bigram import bigram_fst
from pyasr.model_folder.vocabulary import word_table

OTHER = "[unk]"
"""Stands for any other speech. The graph reads that as a run of phones, each a word whose name starts so."""

_BACKOFF_COST = math.log(2)
# By `benchmarks/fit_streaming.py WORK grammars` on librispeech-mini, 1 loses most listed words, and 3 makes many up.
OTHER_COST = 2.0
"""Of each phone of other speech."""


def word_loop(model: Model, phrases: Sequence[str]) -> DecodingGraph:
    """A bigram of `phrases`. If any has OTHER in it, other speech may come anywhere."""
    texts = [text for phrase in phrases for text in phrase.split(OTHER)]
    vocabulary, sentences = read_phrases(model.vocabulary, texts)
    if not sentences:
        raise InputError("the grammar has no phrase that the model can say")
    phones = vocabulary.speech_phones if len(texts) > len(phrases) else []
    others = [Pronunciation(f"{OTHER}{number}", (phone,)) for number, phone in enumerate(phones)]
    words = word_table(itertools.chain(*sentences, (entry.word for entry in others)))
    grammar = bigram_fst(sentences, words, _BACKOFF_COST, [(entry.word, OTHER_COST) for entry in others])
    return model.graphs.with_vocabulary(vocabulary.with_entries(others)).compiled(grammar, words)
