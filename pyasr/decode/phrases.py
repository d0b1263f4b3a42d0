"""Words and phrases for one stream or call, in a small graph that is searched beside the model's own.

The search may enter that graph wherever a pause may begin, since there a word has ended and the next is not chosen
yet. After a phrase it goes on from the start of the model's graph. So any graph will do, and none is rebuilt.
The phones at the seams are modelled as if there were a pause, and the word after a phrase has no history.
"""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pyasr.decode.graphs import DecodingGraph, WordDecoder
from pyasr.decode.model import Model
from pyasr.decode.rescoring import Rescorer
from pyasr.errors import InputError, note
from pyasr.graph.hmms import add_self_loops, expand_hmms
from pyasr.graph.operations import with_context
from pyasr.io.fst import Fst, fst_from_rows, make_arcs, make_fst
from pyasr.io.symbols import Symbols
from pyasr.lang.lexicon import MAX_PHONES_IN_WORD, Pronunciation
from pyasr.lattice.boundaries import WordBoundaries
from pyasr.lattice.compact import Lattice, Weights
from pyasr.lm.query import FIRST_ADDED_LABEL
from pyasr.model_folder.vocabulary import Vocabulary
from pyasr.search.viterbi import Decoder, with_costs
from pyasr.workers import Lazy, one_blas_thread

MAX_PHRASES, MAX_WORDS = 10_000, 50

# Chosen on librispeech-mini's dev set, by `benchmarks/fit_streaming.py WORK phrases`. The first two are in units
# of the log of the number of the graph's words, as a phrase needs less help where it has fewer rivals.
PHRASE_COST = 0.55
SEAM_BONUS = 0.36
"""For each end of a phrase that has no pause, to make up for the pause that the model's graph expects there."""
SHORTNESS_COST, _LONG_PHRASE = 1.0, 7
"""For each phone that a phrase has fewer than so many, since a short one is easily heard where it was not said."""
_LEAST_ENTRY_COST = 1.0  # Of all phrases together, so that a long list does not crowd out the language model.
_PAUSE_COST = 1.0

Spellings = Mapping[int, Sequence[Sequence[int]]]
"""For each word label, its pronunciations as phone ids."""


def add_phrases(model: Model, graph: DecodingGraph, phrases: Sequence[str]) -> DecodingGraph:
    """A graph that also listens for `phrases`. It shares the memory of `graph`, which does not change."""
    if not phrases:
        return graph
    if graph.is_grammar:
        raise InputError("a grammar has no place for more phrases; put them in the grammar")
    vocabulary, sentences = read_phrases(model.vocabulary, phrases)
    if not sentences:
        return graph
    words = dict.fromkeys(word for sentence in sentences for word in sentence)
    labels = Symbols({word: FIRST_ADDED_LABEL + number for number, word in enumerate(words)})
    spellings = vocabulary.spellings(labels)
    pause = model.folder.phones.ids[model.folder.lexicon.pause_phone]
    labelled = [tuple(labels.ids[word] for word in sentence) for sentence in sentences]
    cost, bonus = (share * math.log(len(graph.words.ids)) for share in (PHRASE_COST, SEAM_BONUS))
    tree = _prefix_tree(labelled, spellings, pause, cost, bonus)
    side, is_gate = _with_hmms(model, tree, pause), _starts_pause(model, pause)

    def beside(decoder: Decoder, word_penalty: float) -> Decoder:
        exits = _word_starts(decoder, is_gate)
        exit_costs = [0.0] + [-bonus] * (len(exits) - 1)  # Only the first exit leads to a pause.
        joined = _with_exits(with_costs(side, None, word_penalty), exit_costs)
        return decoder.with_side_graph(joined, is_gate, exits)

    return replace(
        graph,
        decoder=beside(graph.decoder, graph.word_penalty),
        first_decoder=beside(graph.first_decoder, 0.0),
        word_decoder=Lazy(lambda: _with_words(model, graph.word_decoder.get(), labels, spellings)),
    )


@one_blas_thread
def read_phrases(vocabulary: Vocabulary, phrases: Sequence[str]) -> tuple[Vocabulary, list[tuple[str, ...]]]:
    """The words of each of `phrases` that can be said, and a copy of the vocabulary that can say them.

    A phrase is any text, or `WORD = PHONE...`, whose pronunciation then holds in the other phrases too.
    """
    if len(phrases) > MAX_PHRASES:
        raise InputError(f"there are {len(phrases)} phrases, and at most {MAX_PHRASES} can be added; use a lexicon")
    if not all(isinstance(phrase, str) for phrase in phrases):
        raise InputError("each phrase must be a string")
    given: dict[str, list[Pronunciation]] = {}
    for text, _, phones in (phrase.partition("=") for phrase in phrases if "=" in phrase):
        if len(text.split()) != 1 or not 0 < len(phones.split()) <= MAX_PHONES_IN_WORD:
            raise InputError(f"the phrase '{text[:80]}={phones[:80]}' must be one word, then =, and then its phones")
        entry = vocabulary.respelled(Pronunciation(text.strip(), tuple(phones.split())), "a phrase")
        given.setdefault(vocabulary.spelling.bare(text.strip()), []).append(entry)
    own = vocabulary.with_entries(itertools.chain(*given.values()))

    def words_of(token: str) -> list[str]:
        entries = given.get(own.spelling.bare(token))
        return [entries[0].word] if entries else own.words_of(token)

    read = (tuple(itertools.chain(*map(words_of, phrase.partition("=")[0].split()))) for phrase in phrases)
    sentences = list(dict.fromkeys(filter(None, read)))
    if long := [sentence for sentence in sentences if len(sentence) > MAX_WORDS]:
        raise InputError(f"a phrase has at most {MAX_WORDS} words, and '{' '.join(long[0][:5])}...' has {len(long[0])}")
    own.guess(word for sentence in sentences for word in sentence)
    if unsayable := dict.fromkeys(word for sentence in sentences for word in sentence if not own.pronunciations(word)):
        shown = " ".join(unsayable)[:200]
        note(f"left out the phrases with words that have no pronunciation: {shown}; give WORD = PHONE...")
    return own, [sentence for sentence in sentences if unsayable.keys().isdisjoint(sentence)]


def _prefix_tree(
    sentences: Sequence[tuple[int, ...]], spellings: Spellings, pause: int, cost: float, bonus: float
) -> Fst:
    """From phones to the labels of `sentences`, with an optional pause before each word.

    Each costs `cost`, which is paid as the choices are made so that the search does not prune it at once, and more if
    it is short. It gains `bonus` if no pause comes first.
    """
    states: dict[tuple[int, ...], int] = {(): 0}  # By the labels of whole words, and the phones of the present one.
    arcs: dict[tuple[int, int, int, int], None] = {}  # An ordered set of (source, target, phone, label).
    counts: Counter[int] = Counter()  # Of the sentences that pass through each state.

    def state_of(*key: int) -> int:
        return states.setdefault(key, len(states))

    for sentence in sentences:
        passed = {0}
        for count, label in enumerate(sentence):
            for phones in spellings[label]:
                inner = (state_of(*sentence[:count], *phones[:length]) for length in range(len(phones)))
                path = [*inner, state_of(*sentence[: count + 1])]
                labels = [0] * (len(phones) - 1) + [label]
                arcs.update(dict.fromkeys(zip(path[:-1], path[1:], phones, labels, strict=True)))
                passed.update(path)
        counts.update(passed)
    rows = [(*arc, math.log(counts[arc[0]] / counts[arc[1]])) for arc in arcs]
    before_words = {states[sentence[:count]] for sentence in sentences for count in range(len(sentence))}
    rows += [(state, state, pause, 0, _PAUSE_COST if state else bonus) for state in sorted(before_words)]
    start, entry_cost = len(states), max(cost - math.log(len(sentences)), _LEAST_ENTRY_COST)
    rows.append((start, 0, 0, 0, entry_cost - bonus))
    lengths = {one: sum(min(map(len, spellings[label])) for label in one) for one in sentences}
    finals = {
        states[one]: math.log(counts[states[one]]) + SHORTNESS_COST * max(_LONG_PHRASE - length, 0)
        for one, length in lengths.items()
    }
    return fst_from_rows(rows, finals, start)


def _with_hmms(model: Model, phones: Fst, pause: int) -> Fst:
    """As in a decoding graph, but with a pause as the context at both ends."""
    hmms = model.graphs.hmms
    transitions, centre = hmms.transitions, hmms.tree.central_position
    graph, windows = with_context(phones, [], hmms.tree.context_width, centre)
    windows[(windows == 0) & (windows[:, [centre]] > 0)] = pause
    graph = expand_hmms(graph, windows, hmms, transitions.costs(1.0, 0))
    return add_self_loops(graph, transitions, transitions.costs(0, 0.1))


def _with_exits(side: Fst, costs: Sequence[float]) -> Fst:
    """`side` with one more state for each of `costs`, and an epsilon from each of its final states to each of those."""
    ends = np.flatnonzero(side.finals < np.inf).repeat(len(costs))
    numbers = np.arange(len(ends)) % len(costs)
    exits = make_arcs(0, 0, side.finals[ends] + np.take(costs, numbers), side.num_states + numbers)
    finals = np.full(side.num_states + len(costs), np.inf)
    return make_fst(side.start, finals, np.append(side.sources(), ends), np.append(side.arcs, exits))


def _starts_pause(model: Model, pause: int) -> np.ndarray:
    """For each transition id, whether it can only be the first of a pause."""
    ids = model.acoustics.transitions.ids
    moves = (ids.phone == pause) & ~ids.is_self_loop & (np.arange(len(ids.phone)) > 0)
    return moves & ids.is_entry & ~np.isin(ids.hmm_state, ids.target[moves])


def _word_starts(decoder: Decoder, is_gate: np.ndarray) -> list[int]:
    """The start of the graph, and where it leads with no pause. At the start of a recording, that way is costly."""
    arcs = decoder.arcs_of(decoder.start)
    targets = arcs["target"][(arcs["ilabel"] == 0) & (arcs["olabel"] == 0)].tolist()
    return [decoder.start, *(state for state in targets if not is_gate[decoder.arcs_of(state)["ilabel"]].any())]


def _with_words(model: Model, plain: WordDecoder, labels: Symbols, spellings: Spellings) -> WordDecoder:
    """A word of the graph's own takes its own label again after rescoring, so that its two ways count as one word."""
    words = Symbols(labels.ids | plain.words.ids, plain.words.source)
    words.names.update(labels.names)
    merged = np.array([words.ids[word] for word in labels.ids])

    def merge(lattice: Lattice) -> Lattice:
        arcs = lattice.arcs.copy()
        is_added = arcs["word"] >= FIRST_ADDED_LABEL
        arcs["word"][is_added] = merged[arcs["word"][is_added] - FIRST_ADDED_LABEL]
        return replace(lattice, arcs=arcs)

    timer, search = plain.timer, model.system.search
    if not timer.boundaries.places:
        known = dict(timer.boundaries.pronunciations)
        for label, own in zip(labels.names, merged.tolist(), strict=True):
            known[label] = known[own] = [*map(list, spellings[label]), *known.get(own, [])]
        timer = replace(timer, boundaries=WordBoundaries({}, known))
    weights = plain.rescorers[-1].weights if plain.rescorers else Weights(search.lm_weight, search.word_ins_penalty)
    return WordDecoder(words, timer, [*plain.rescorers, Rescorer(merge, weights)])
