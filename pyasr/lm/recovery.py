"""The n-gram model that a back-off automaton was made from: G.fst, or a compiled model.

Neither names the history of a state. But an arc adds at most one word to a history, so the shortest path from the
empty history to a state spells it.
"""

import numpy as np

from pyasr.io.fst import Fst
from pyasr.io.symbols import Symbols
from pyasr.lm.compiled import CompiledLm
from pyasr.lm.ngram import BOS, BOS_ID, COST_PER_LOG10, EOS, EOS_ID, IMPOSSIBLE, ROOT, NgramModel


def ngram_from_fst(grammar: Fst, symbols: Symbols) -> NgramModel | None:
    """The inverse of `ngram_to_fst`, also for Kaldi's G. None if `grammar` is no n-gram model."""
    arcs, sources = grammar.arcs, grammar.sources()
    backs_off = arcs["olabel"] == 0
    num_backoffs = np.bincount(sources[backs_off], minlength=grammar.num_states)
    if np.count_nonzero(num_backoffs != 1) != 1 or num_backoffs.min() or backs_off.all():
        return None
    root, backoff_costs = int(num_backoffs.argmin()), np.zeros(grammar.num_states)
    backoff_costs[sources[backs_off]] = arcs["weight"][backs_off]

    labels, word_ids = np.unique(arcs["olabel"][~backs_off], return_inverse=True)
    words, ends = [BOS, EOS, *symbols.spell(labels.tolist())], np.flatnonzero(np.isfinite(grammar.finals))
    # As in a compiled model, <s> and </s> become arcs.
    sources = np.concatenate([[root], ends, sources[~backs_off]])
    word_ids = np.concatenate([[BOS_ID], np.full(len(ends), EOS_ID), word_ids + 2])
    targets = np.concatenate([[grammar.start], np.full(len(ends), root), arcs["target"][~backs_off]])
    costs = np.concatenate([[COST_PER_LOG10 * IMPOSSIBLE], grammar.finals[ends], arcs["weight"][~backs_off]])
    if not np.array_equal(np.sort(word_ids[sources == root]), np.arange(len(words))):
        return None
    return _from_arcs(words, root, sources, word_ids, targets, costs, backoff_costs)


def ngram_from_compiled(lm: CompiledLm) -> NgramModel:
    """The inverse of `compile_lm`."""
    sources = np.repeat(np.arange(len(lm.fallbacks), dtype=np.int32), np.diff(lm.offsets))
    return _from_arcs(lm.words, ROOT, sources, lm.labels, lm.targets, lm.costs, lm.backoff_costs)


def _from_arcs(
    words: list[str],
    root: int,
    sources: np.ndarray,
    word_ids: np.ndarray,
    targets: np.ndarray,
    costs: np.ndarray,
    backoff_costs: np.ndarray,
) -> NgramModel:
    """A breadth-first search, in which each step finds the n-grams of one order."""
    node_of = np.full(len(backoff_costs), -1, np.int64)
    node_of[root] = ROOT
    keys, taken, first, stop = [np.array([-1])], [], ROOT, ROOT + 1
    while len(level := np.flatnonzero(node_of[sources] >= first)):
        own = node_of[sources[level]] * len(words) + word_ids[level]
        ranks = np.argsort(own)
        keys.append(own[ranks])
        taken.append(level := level[ranks])
        first, stop = stop, stop + len(level)
        entering = np.flatnonzero((node_of[targets[level]] < 0) & (word_ids[level] != EOS_ID))
        node_of[targets[level[entering]]] = first + entering
    backoffs, states = np.zeros(stop, np.float32), np.flatnonzero(node_of > ROOT)
    backoffs[node_of[states]] = backoff_costs[states] / COST_PER_LOG10
    log_probs = np.append(0, costs[np.concatenate(taken)] / COST_PER_LOG10).astype(np.float32)
    return NgramModel(words, np.concatenate(keys), log_probs, backoffs)
