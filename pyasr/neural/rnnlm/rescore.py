"""Interpolating a lattice's n-gram probabilities with a recurrent model's, and the same for sentences.

A recurrent model has a state for every prefix, and a lattice has too many. So prefixes that reach one state of the
lattice with the same last three words are merged, and the best of them stands for all: the n-gram approximation.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.io.symbols import Symbols
from pyasr.lattice.compact import Lattice, make_lattice
from pyasr.lm.query import NgramScorer

END, UNKNOWN = 0, 1
"""The recurrent model's ids of a sentence's end, and of any word outside its vocabulary."""

TreeCosts = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""The cost of each node of a prefix tree, from each node's parent and word, as `RnnlmScorer.costs` gives them."""

_HISTORY = 3
_STATES_PER_WORD = 60  # Past this many for each word of the best path, the beam is narrowed.
_LEAST_BEAM = 0.01
_ROUNDING = 1e-6


def inner_nodes(parents: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[slice]]:
    """The nodes of a prefix tree that have children, by depth; each node's row among them; and the rows of each depth.

    Only those nodes need a state, and each depth is one batch.
    """
    depths = [0]
    for parent in parents.tolist()[1:]:
        depths.append(depths[parent] + 1)
    inner = np.unique(parents[1:])
    inner_depths = np.array(depths)[inner]
    inner = inner[np.argsort(inner_depths, kind="stable")]
    row_of = np.zeros(len(parents), np.int64)
    row_of[inner] = np.arange(len(inner))
    bounds = [0, *np.bincount(inner_depths).cumsum().tolist()]
    return inner, row_of, [slice(first, stop) for first, stop in itertools.pairwise(bounds)]


@dataclass(frozen=True)
class _Prefix:
    """Some words: their node in the prefix tree, their n-gram state, and the last few of their labels."""

    node: int
    context: int
    last_labels: tuple[int, ...] = ()


class _PrefixTree:
    """Node i adds `words[i]` to node `parents[i]`, at the n-gram's cost `ngram_costs[i]`."""

    def __init__(self, ngram: NgramScorer, ids: dict[int, int]) -> None:
        self._ngram, self._ids = ngram, ids
        self._children: dict[tuple[int, int | None], _Prefix] = {}
        self.root = _Prefix(0, ngram.start)
        self.parents, self.words, self.ngram_costs = [0], [END], [0.0]

    def extend(self, prefix: _Prefix, label: int | None) -> _Prefix:
        """By a word or, for None, by the end of the sentence."""
        if (prefix.node, label) not in self._children:
            if label is None:
                child, word, cost = replace(prefix, node=len(self.words)), END, self._ngram.final_cost(prefix.context)
            else:
                (context, cost), word = self._ngram.advance(prefix.context, label), self._ids.get(label, UNKNOWN)
                child = _Prefix(len(self.words), context, (*prefix.last_labels, label)[-_HISTORY:])
            self._children[prefix.node, label] = child
            self.parents.append(prefix.node)
            self.words.append(word)
            self.ngram_costs.append(cost)
        return self._children[prefix.node, label]


class Interpolation:
    """P(w | h) = weight P_recurrent(w | h) + (1 - weight) P_ngram(w | h), for the word labels of `symbols`.

    `words` are the recurrent model's. A word that it lacks keeps its n-gram probability.
    """

    def __init__(
        self, ngram: NgramScorer, words: Sequence[str], recurrent: TreeCosts, symbols: Symbols, weight: float
    ) -> None:
        self._ngram, self._recurrent, self._weight = ngram, recurrent, weight
        self._ids = {symbols.ids[word]: id for id, word in enumerate(words) if id > UNKNOWN and word in symbols.ids}
        if not self._ids:
            raise InputError("the recurrent model has none of the words; check that they agree in case and spelling")

    def sentence_costs(self, sentences: Iterable[Sequence[int]]) -> list[np.ndarray]:
        """For each sentence of labels, the cost of each word and then of its end."""
        tree, paths = _PrefixTree(self._ngram, self._ids), []
        for sentence in sentences:
            prefix = tree.root
            paths.append([(prefix := tree.extend(prefix, label)).node for label in (*sentence, None)])
        costs = self._costs(tree)
        return [costs[path] for path in paths]

    def rescore(self, lattice: Lattice, costs: np.ndarray, beam: float) -> Lattice:
        """The paths of `lattice` within `beam` by `costs`, with interpolated costs in place of the n-gram's."""
        most = _STATES_PER_WORD * (len(lattice.words(lattice.paths.best(costs))) + 1)
        while not (expanded := self._expand(lattice, costs, beam, most if beam > _LEAST_BEAM else math.inf)):
            beam *= 0.75
        tree, rows, count = expanded
        originals, sources, targets, nodes = np.array(rows).T
        arcs = lattice.arcs.take(originals)
        arcs["source"], arcs["target"] = sources, np.where(targets < 0, count, targets)
        if np.isinf(old := np.array(tree.ngram_costs)).any():
            raise InputError("it has words that the n-gram model rules out, so its costs are another model's")
        arcs["graph_cost"] += (self._costs(tree) - old)[nodes]
        return make_lattice(arcs, lattice.transition_ids, 0, count)

    def _expand(
        self, lattice: Lattice, costs: np.ndarray, beam: float, most: float
    ) -> tuple[_PrefixTree, list[tuple[int, int, int, int]], int] | None:
        """Rows of (arc, new source, new target or -1, node of its word or 0), and the number of new states.

        It gives up if more than `most` prefixes need a state.
        """
        backward, end = lattice.paths.forward_backward(costs, False)[1].tolist(), lattice.end
        limit, tree = backward[lattice.start] + beam + _ROUNDING, _PrefixTree(self._ngram, self._ids)
        leaving: dict[int, list[tuple[int, int, int, float]]] = {}
        for arc, (source, target, label) in enumerate(lattice.arcs[["source", "target", "word"]].tolist()):
            leaving.setdefault(source, []).append((arc, target, label, float(costs[arc])))
        # For each state, its copies by their last labels: the copy's number, and its best cost and prefix so far.
        copies: dict[int, dict[tuple[int, ...], tuple[int, float, _Prefix]]] = {
            lattice.start: {(): (0, 0.0, tree.root)}
        }
        rows, count, used = [], 1, set()
        for source, arcs in leaving.items():
            for copy, forward, prefix in copies.pop(source, {}).values():
                used.add(prefix.node)
                for arc, target, label, cost in arcs:
                    if forward + cost + backward[target] > limit:
                        continue
                    if target == end:
                        rows.append((arc, copy, -1, tree.extend(prefix, None).node))
                        continue
                    longer = tree.extend(prefix, label) if label else prefix
                    own = copies.setdefault(target, {})
                    reached, least, _ = own.get(longer.last_labels, (count, math.inf, longer))
                    if forward + cost < least:
                        own[longer.last_labels] = reached, forward + cost, longer
                    rows.append((arc, copy, reached, longer.node if label else 0))
                    if reached == count:  # The copy is a new one.
                        count += 1
            if len(used) > most:
                return None
        return tree, rows, count

    def _costs(self, tree: _PrefixTree) -> np.ndarray:
        words, ngram = np.array(tree.words), np.array(tree.ngram_costs)
        recurrent = np.where(words == UNKNOWN, ngram, self._recurrent(np.array(tree.parents), words))
        return self._mixed(recurrent, ngram)

    def _mixed(self, recurrent: np.ndarray, ngram: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return -np.logaddexp(np.log(self._weight) - recurrent, np.log1p(-self._weight) - ngram)
