"""Exact n-gram costs word by word, for rescoring: a deterministic automaton that backs off only where it must."""

import bisect
import math

import numpy as np

from pyasr.io.symbols import Symbols
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import COST_PER_LOG10, EOS_ID, ROOT, NgramModel, history_states

_ABSENT, _SILENT = -1, -2


class NgramScorer:
    """The costs (negated natural logs) of `model` for the word labels of `symbols`.

    A state is an integer that stands for the shortest history with the same future, so paths merge as early as
    they can. For that a back-off weight may be paid a word early; from `start` to the final cost, the sum is exact.
    Epsilon, #0, <s> and </s> cost nothing and keep the state. A word that the model lacks is scored as its <unk>.
    If it has none, the word costs `unknown_cost` and the history starts anew.
    """

    def __init__(self, model: NgramModel, symbols: Symbols, unknown_cost: float = math.inf) -> None:
        self._model, self._states, self._unknown_cost = model, history_states(model), unknown_cost
        self.start = self._states.start
        self._unknown = _ABSENT if model.unknown is None else model.unknown
        ids = {word: number for number, word in enumerate(model.words)}
        self._ids = {
            label: _SILENT if is_reserved(word) else ids.get(word, self._unknown)
            for label, word in symbols.names.items()
        } | {0: _SILENT}
        firsts = np.searchsorted(model.keys, np.arange(model.levels[-1].start + 1) * len(model.words))
        # Indexing a memoryview gives a Python number several times faster than indexing an array.
        self._firsts = np.append(firsts, [len(model.keys)] * 2).data
        self._keys, self._log_probs, self._backoffs = model.keys.data, model.log_probs.data, model.backoffs.data
        self._suffixes, self._targets = model.suffixes.data, self._states.targets.data
        self._log_weights = self._states.log_weights.data

    def advance(self, state: int, label: int) -> tuple[int, float]:
        """The state after a word, and the word's cost."""
        word = self._ids.get(label, self._unknown)
        if word < 0:
            return (state, 0.0) if word == _SILENT else (ROOT, self._unknown_cost)
        node, log_prob = self._lookup(int(state), word)
        return self._targets[node], COST_PER_LOG10 * (log_prob + self._log_weights[node])

    def final_cost(self, state: int) -> float:
        """The cost of ending the sentence."""
        return COST_PER_LOG10 * self._lookup(int(state), EOS_ID)[1]

    def _lookup(self, history: int, word: int) -> tuple[int, float]:
        backoff = 0.0
        while history != ROOT:
            key, stop = history * len(self._model.words) + word, self._firsts[history + 1]
            node = bisect.bisect_left(self._keys, key, self._firsts[history], stop)
            if node < stop and self._keys[node] == key:
                return node, backoff + self._log_probs[node]
            backoff += self._backoffs[history]
            history = self._suffixes[history]
        return word + 1, backoff + self._log_probs[word + 1]
