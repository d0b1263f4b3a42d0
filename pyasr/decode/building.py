"""Building graphs for a model: of a user's language model, grammar or words, or of a transcript."""

import copy
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.decode.graph_cache import BuiltGraph, cached_graph
from pyasr.decode.graphs import DecodingGraph, WordDecoder, searchable, stored_graph
from pyasr.decode.rescoring import GraphLanguage, Rescorer, load_rescorers
from pyasr.errors import InputError, note
from pyasr.g2p.guesser import likeliest_words
from pyasr.graph.hclg import make_hclg
from pyasr.graph.training import TrainingGraphs
from pyasr.io.fst import FST, Fst, fst_from_rows, make_arcs, make_fst
from pyasr.io.packed_fst import PackedFst
from pyasr.io.symbols import Symbols, read_symbols
from pyasr.lattice.timing import WordTimer
from pyasr.lm.arpa import read_arpa
from pyasr.lm.bigram import bigram_fst
from pyasr.lm.grammar import grammar_to_fst, grammar_words, read_grammar
from pyasr.lm.ngram_fst import BACKOFF_SYMBOL, ngram_to_fst
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TransitionModel
from pyasr.model_folder.folder import LEXICON, ModelFolder
from pyasr.model_folder.vocabulary import Vocabulary, word_table
from pyasr.tree.tree import TREE

_BACKOFF_PROB = 0.05  # At any word, speech may leave the order of its transcript.


class WordArc(NamedTuple):
    """A step through a transcript. With no `word`, it passes over something."""

    source: int
    target: int
    word: str
    cost: float


class GraphBuilder:
    """Makes graphs for one model."""

    def __init__(self, folder: ModelFolder, vocabulary: Vocabulary, transitions: TransitionModel) -> None:
        self._folder, self._vocabulary, self._transitions = folder, vocabulary, transitions

    @functools.cached_property
    def hmms(self) -> ContextHmms:
        return ContextHmms(self._folder.read("tree", TREE), self._transitions)

    def extended(self, extra_words: Sequence[str]) -> DecodingGraph:
        """The model's own language model, with the present pronunciations, and with those words that it lacks."""
        if not self._folder.is_as_exported("words.txt"):
            # G has the labels of HCLG, so this refuses a foreign words.txt.
            stored_graph(self._folder, lambda: self._vocabulary, self._transitions)
        ids, grammar = read_symbols(self._folder.path / "words.txt").ids, self._folder.read("G.fst", FST)
        unlisted = [word for word in dict.fromkeys([*extra_words, BACKOFF_SYMBOL]) if word not in ids]
        ids.update(zip(unlisted, itertools.count(max(ids.values(), default=0) + 1)))
        used = set(np.unique(grammar.arcs["olabel"]).tolist())
        added: dict[int, float] = {}
        if new := [word for word in extra_words if ids[word] not in used]:
            if (root := _unigram_state(grammar, ids[BACKOFF_SYMBOL])) is None:
                note(f"the model's grammar has no place for {' '.join(new[:5])}; give a grammar that uses new words")
            else:
                added = dict.fromkeys((ids[word] for word in new), _entropy(grammar, root) + math.log(len(new)))
                grammar = _with_words(grammar, root, added)
        words = Symbols(ids)
        files = [self._folder.path / name for name in ("words.txt", "G.fst")]
        built = self._cached(files, None, lambda: (grammar, words))
        return self._searchable(built.fst, words, load_rescorers(GraphLanguage(self._folder, words, grammar, added)))

    def from_lm(self, arpa: Path, encoding: str | None) -> DecodingGraph:
        built = self._cached([arpa], encoding, lambda: self._read_lm(arpa, encoding))
        return self._searchable(built.fst, built.words)

    def _read_lm(self, arpa: Path, encoding: str | None) -> tuple[Fst, Symbols]:
        """Words that cannot be said, even by a guess, are left for ngram_to_fst to count and drop."""
        vocabulary = self._vocabulary

        def spelled(word: str) -> str:
            return word if vocabulary.has(word) else vocabulary.normal_form(word) or word

        model = read_arpa(arpa, normalize=spelled, encoding=encoding)
        vocabulary.guess(likeliest_words(model, {word for word in model.words if not vocabulary.pronunciations(word)}))
        words = word_table(filter(vocabulary.pronunciations, model.words))
        try:
            return ngram_to_fst(model, words), words
        except InputError as error:
            raise InputError(f"{arpa}: {error}") from None

    def from_grammar(self, file: Path, encoding: str | None) -> DecodingGraph:
        def respell(text: str) -> str:
            return " ".join(self._vocabulary.words_of(text))

        grammar = read_grammar(file, encoding=encoding)
        self._vocabulary.guess(grammar_words(grammar, respell))
        words = word_table(filter(self._vocabulary.pronunciations, grammar_words(grammar, respell)))
        return replace(self.compiled(grammar_to_fst(grammar, words, respell), words), is_grammar=True)

    def of_transcripts(self, transcripts: Sequence[Sequence[WordArc]]) -> list[DecodingGraph]:
        """For each, every way to say its words from state 0 to the state that no arc leaves.

        A path puts out 1 + the index of each arc with a word. Many small graphs together take half the time.
        """
        words = word_table(arc.word for arcs in transcripts for arc in arcs if arc.word)
        lexicon = self._vocabulary.transducer(words, disambiguate=False)
        compiler = TrainingGraphs(self.hmms, lexicon.fst, transition_scale=1.0, self_loop_scale=0.1)
        halves = [compiler.phones_in_context(_numbered_arcs(arcs, words)) for arcs in transcripts]
        word_decoder = WordDecoder(words, WordTimer(self._transitions, lexicon.boundaries))
        return [searchable(fst, self._transitions, lambda: word_decoder) for fst in compiler.finish(halves)]

    def biased_to(self, transcript: Sequence[str]) -> DecodingGraph:
        """A bigram of `transcript`, to recognise any passage of it."""
        words = word_table(transcript)
        return self.compiled(bigram_fst([transcript], words, -math.log(_BACKOFF_PROB)), words)

    def with_vocabulary(self, vocabulary: Vocabulary) -> "GraphBuilder":
        own = copy.copy(self)
        own._vocabulary = vocabulary
        return own

    def compiled(self, grammar: Fst, words: Symbols) -> DecodingGraph:
        return self._searchable(self._hclg(grammar, words), words)

    def _cached(self, files: list[Path], encoding: str | None, read: Callable[[], tuple[Fst, Symbols]]) -> BuiltGraph:
        """The graph of the G and the words that `read` makes of `files`, from an earlier run if there was one."""
        folder, vocabulary = self._folder, self._vocabulary

        def build() -> BuiltGraph:
            grammar, words = read()
            return BuiltGraph(self._hclg(grammar, words), words, dict(vocabulary.guessed))

        own = [folder.path / name for name in (LEXICON, "phones.txt", "tree", "final.mdl")]
        built = cached_graph([*own, *files], (encoding, folder.lexicon, folder.system.units, vocabulary.added), build)
        vocabulary.guessed.update(built.guessed)
        return built

    def _hclg(self, grammar: Fst, words: Symbols) -> Fst:
        lexicon = self._vocabulary.transducer(words, disambiguate=True)
        return make_hclg(lexicon.fst, grammar, lexicon.disambiguation, self.hmms)

    def _searchable(self, fst: Fst | PackedFst, words: Symbols, rescorers: Sequence[Rescorer] = ()) -> DecodingGraph:
        word_decoder = WordDecoder(words, WordTimer(self._transitions, self._vocabulary.boundaries(words)), rescorers)
        return searchable(fst, self._transitions, lambda: word_decoder, self._folder.system.search.search_ins_penalty)


def _numbered_arcs(arcs: Sequence[WordArc], words: Symbols) -> Fst:
    rows = [
        (source, target, words.ids[word], number, cost) if word else (source, target, 0, 0, cost)
        for number, (source, target, word, cost) in enumerate(arcs, 1)
    ]
    return fst_from_rows(rows, dict.fromkeys({0, *(arc.target for arc in arcs)} - {arc.source for arc in arcs}, 0.0))


def _unigram_state(grammar: Fst, backoff_label: int) -> int | None:
    """The state that an n-gram backs off to last, or the one state of a word loop. A grammar has neither."""
    backing_off = grammar.arcs["ilabel"] == backoff_label
    ends = np.setdiff1d(grammar.arcs["target"][backing_off], grammar.sources()[backing_off])
    if len(ends):
        return int(ends[0])
    loops = np.bincount(grammar.arcs["target"][grammar.arcs["target"] == grammar.sources()], minlength=1)
    return int(loops.argmax()) if loops.max() > len(np.unique(grammar.arcs["olabel"])) / 2 else None


def _entropy(grammar: Fst, state: int) -> float:
    """The cost of a typical word of running text. New words share that much probability between them."""
    costs = grammar.arcs["weight"][grammar.offsets[state] : grammar.offsets[state + 1]].astype(np.float64)
    costs = costs[np.isfinite(costs)]
    return float(np.average(costs, weights=np.exp(costs.min() - costs))) if len(costs) else 0.0


def _with_words(grammar: Fst, root: int, costs: dict[int, float]) -> Fst:
    """`grammar` with a loop at `root` for each label of `costs`."""
    labels, roots = list(costs), np.full(len(costs), root)
    arcs = np.append(grammar.arcs, make_arcs(labels, labels, list(costs.values()), roots))
    by_label = np.argsort(arcs["ilabel"], kind="stable")
    return make_fst(grammar.start, grammar.finals, np.append(grammar.sources(), roots)[by_label], arcs.take(by_label))
