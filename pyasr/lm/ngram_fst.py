"""An n-gram model as the transducer G."""

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.fst import Fst, make_arcs, make_fst
from pyasr.io.symbols import Symbols
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import BOS_ID, COST_PER_LOG10, EOS_ID, ROOT, NgramModel, history_states, is_unknown, restrict

BACKOFF_SYMBOL = "#0"


def ngram_to_fst(model: NgramModel, symbols: Symbols, backoff_symbol: str | None = None) -> Fst:
    """G, with a state for each history that an n-gram extends, and arcs sorted by input label.

    Back-off arcs read `backoff_symbol` and write nothing. By default that is #0 if `symbols` has it; "" is epsilon.
    <s> is the start state and </s> a final cost. Words that `symbols` lacks are dropped, with a note.
    """
    if backoff_symbol and backoff_symbol not in symbols.ids:
        raise InputError(f"{symbols.source} has no symbol {backoff_symbol} for the back-off arcs")
    backoff_label = symbols.ids.get(BACKOFF_SYMBOL if backoff_symbol is None else backoff_symbol, 0)
    model, labels = _label_words(model, symbols, backoff_label)

    folded = history_states(model)
    states = np.flatnonzero(folded.targets == np.arange(len(model.keys)))
    numbers = np.zeros(len(model.keys), np.int32)
    numbers[states] = np.arange(len(states))

    def arcs_to(
        nodes: np.ndarray, ilabels: np.ndarray | int, olabels: np.ndarray | int, logs: np.ndarray
    ) -> np.ndarray:
        costs = COST_PER_LOG10 * (logs + folded.log_weights[nodes]) + 0.0
        return make_arcs(ilabels, olabels, costs, numbers[folded.targets[nodes]])

    histories, words = model.split(slice(None))
    words[ROOT] = BOS_ID
    ends, ngrams = np.flatnonzero(words == EOS_ID), np.flatnonzero(words > EOS_ID)
    finals = np.full(len(states), np.inf)
    finals[numbers[histories[ends]]] = COST_PER_LOG10 * model.log_probs[ends] + 0.0
    word_labels, backing_off = labels[words[ngrams]], states[1:]
    word_arcs = arcs_to(ngrams, word_labels, word_labels, model.log_probs[ngrams])
    backoff_arcs = arcs_to(model.suffixes[backing_off], backoff_label, 0, model.backoffs[backing_off])
    arcs, sources = np.append(word_arcs, backoff_arcs), numbers[np.append(histories[ngrams], backing_off)]
    by_label = np.argsort(sources.astype(np.int64) << 32 | arcs["ilabel"])
    return make_fst(int(numbers[folded.start]), finals, sources[by_label], arcs.take(by_label))


def _label_words(model: NgramModel, symbols: Symbols, backoff_label: int) -> tuple[NgramModel, np.ndarray]:
    """The model over the words that `symbols` has, and the label of each."""
    labels = np.array([0 if is_reserved(word) else symbols.ids.get(word, 0) for word in model.words])
    kept = (labels != 0) & (labels != backoff_label)
    spoken = [(word, has) for word, has in zip(model.words[2:], kept[2:], strict=True) if not is_unknown(word)]
    dropped = [word for word, has in spoken if not has]
    examples = ", ".join(dropped[:5])
    if len(dropped) == len(spoken):
        cause = f" (it has {examples}); check that they agree in case and spelling" if dropped else ""
        raise InputError(f"the graph would be empty: no word of the language model is in {symbols.source}{cause}")
    if dropped:
        note(f"dropped {len(dropped)} of {len(spoken)} words, which are not in {symbols.source}, such as {examples}")
    kept[:2] = True
    return restrict(model, kept), labels[kept]
