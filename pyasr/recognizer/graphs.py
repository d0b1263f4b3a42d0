"""What a recogniser listens for: the model's own graph, or one built from a user's language model or grammar."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.errors import InputError, note
from pyasr.graph.hclg import make_hclg
from pyasr.graph.training import TrainingGraphs
from pyasr.io.fst import FST, Fst, fst_from_rows, make_arcs, make_fst
from pyasr.io.symbols import Symbols, read_symbols
from pyasr.lattice.timing import WordTimer
from pyasr.lm.arpa import read_arpa
from pyasr.lm.grammar import grammar_to_fst, grammar_words, read_grammar
from pyasr.lm.ngram_fst import BACKOFF_SYMBOL, ngram_to_fst
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TransitionModel
from pyasr.recognizer.folder import ModelFolder
from pyasr.recognizer.vocabulary import Vocabulary, word_table
from pyasr.search.viterbi import Decoder
from pyasr.tree.tree import TREE

_STRAYING = 0.05  # The probability that speech leaves the order of its transcript, at any word.


@dataclass(frozen=True)
class Graph:
    """A graph that is ready to search, with the names of its words and the means to time them."""

    decoder: Decoder
    words: Symbols
    timer: WordTimer


class Graphs:
    """Makes graphs for one model."""

    def __init__(self, folder: ModelFolder, vocabulary: Vocabulary, transitions: TransitionModel) -> None:
        self._folder, self._vocabulary, self._transitions = folder, vocabulary, transitions

    @functools.cached_property
    def _hmms(self) -> ContextHmms:
        return ContextHmms(self._folder.read("tree", TREE), self._transitions)

    def stored(self) -> Graph:
        words, fst = read_symbols(self._folder.path / "words.txt"), self._folder.read("HCLG.fst", FST)
        try:
            decoder = Decoder(fst, self._transitions)
        except InputError:
            raise self._folder.damaged("HCLG.fst was not built for its final.mdl") from None
        return Graph(decoder, words, WordTimer(self._transitions, self._vocabulary.boundaries(words)))

    def extended(self, extra_words: Sequence[str]) -> Graph:
        """The model's own language model, with the present pronunciations, and with those words that it lacks."""
        ids, grammar = read_symbols(self._folder.path / "words.txt").ids, self._folder.read("G.fst", FST)
        for word in [*extra_words, BACKOFF_SYMBOL]:
            ids.setdefault(word, max(ids.values(), default=0) + 1)
        used = set(np.unique(grammar.arcs["olabel"]).tolist())
        if new := [word for word in extra_words if ids[word] not in used]:
            if (root := _unigram_state(grammar, ids[BACKOFF_SYMBOL])) is None:
                note(f"the model's grammar has no place for {' '.join(new[:5])}; give a grammar that uses new words")
            else:
                grammar = _with_words(grammar, root, [ids[word] for word in new])
        return self._compiled(grammar, Symbols(ids))

    def from_lm(self, arpa: Path, encoding: str | None) -> Graph:
        """Words that cannot be said keep their spelling, for ngram_to_fst to count and drop."""
        vocabulary = self._vocabulary
        model = read_arpa(arpa, normalize=lambda word: vocabulary.find(word) or word, encoding=encoding)
        words = word_table(filter(vocabulary.pronunciations, model.words))
        try:
            grammar = ngram_to_fst(model, words)
        except InputError as error:
            raise InputError(f"{arpa}: {error}") from None
        return self._compiled(grammar, words)

    def from_grammar(self, file: Path, encoding: str | None) -> Graph:
        def respell(text: str) -> str:
            return " ".join(self._vocabulary.words_of(text))

        grammar = read_grammar(file, encoding=encoding)
        words = word_table(filter(self._vocabulary.pronunciations, grammar_words(grammar, respell)))
        return self._compiled(grammar_to_fst(grammar, words, respell), words)

    def exactly(self, transcript: Sequence[str]) -> Graph:
        """Every way to say `transcript`, and nothing else."""
        words = word_table(transcript)
        lexicon = self._vocabulary.transducer(words, disambiguate=False)
        compiler = TrainingGraphs(self._hmms, lexicon.fst, transition_scale=1.0, self_loop_scale=0.1)
        fst = compiler.compile([words.ids[word] for word in transcript])
        return Graph(Decoder(fst, self._transitions), words, WordTimer(self._transitions, lexicon.boundaries))

    def roughly(self, transcript: Sequence[str]) -> Graph:
        """A bigram of `transcript`, to recognise any passage of it. State w follows word w, and state 0 anything."""
        words = word_table(transcript)
        labels, backoff = [words.ids[word] for word in transcript], words.ids[BACKOFF_SYMBOL]
        counts, pairs = Counter(labels), Counter(itertools.pairwise(labels))
        rows = [(0, word, word, word, math.log(len(labels) / count)) for word, count in counts.items()]
        rows += [(word, 0, backoff, 0, -math.log(_STRAYING)) for word in counts]
        rows += [(last, word, word, word, math.log(counts[last] / count)) for (last, word), count in pairs.items()]
        return self._compiled(fst_from_rows(sorted(rows), dict.fromkeys([0, *counts], 0.0)), words)

    def _compiled(self, grammar: Fst, words: Symbols) -> Graph:
        lexicon = self._vocabulary.transducer(words, disambiguate=True)
        fst = make_hclg(lexicon.fst, grammar, lexicon.disambiguation, self._hmms)
        return Graph(Decoder(fst, self._transitions), words, WordTimer(self._transitions, lexicon.boundaries))


def _unigram_state(grammar: Fst, backoff_label: int) -> int | None:
    """The state that an n-gram backs off to last, or the one state of a word loop. A grammar has neither."""
    backing_off = grammar.arcs["ilabel"] == backoff_label
    ends = np.setdiff1d(grammar.arcs["target"][backing_off], grammar.sources()[backing_off])
    if len(ends):
        return int(ends[0])
    loops = np.bincount(grammar.arcs["target"][grammar.arcs["target"] == grammar.sources()], minlength=1)
    return int(loops.argmax()) if loops.max() > len(np.unique(grammar.arcs["olabel"])) / 2 else None


def _with_words(grammar: Fst, root: int, labels: list[int]) -> Fst:
    """Between them, the new words are as likely as a typical word of running text: their cost is the entropy."""
    costs = grammar.arcs["weight"][grammar.offsets[root] : grammar.offsets[root + 1]].astype(np.float64)
    costs = costs[np.isfinite(costs)]
    entropy = np.average(costs, weights=np.exp(costs.min() - costs)) if len(costs) else 0.0
    roots = np.full(len(labels), root)
    arcs = np.append(grammar.arcs, make_arcs(labels, labels, entropy + math.log(len(labels)), roots))
    by_label = np.argsort(arcs["ilabel"], kind="stable")
    return make_fst(grammar.start, grammar.finals, np.append(grammar.sources(), roots)[by_label], arcs.take(by_label))
