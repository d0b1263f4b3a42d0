"""An LSTM that predicts the next word, with one embedding of the words for both its input and its output.

logit(w) = output_w . projection(h) + bias_w + log_unigram_w
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.errors import InputError
from pyasr.neural.graph import OnnxGraph
from pyasr.neural.quantization import quantized_linear
from pyasr.neural.rnnlm.rescore import END, inner_nodes
from pyasr.neural.session import Runtime, Session
from pyasr.neural.storage import Parameters, check_values, read_tensors, write_tensors

INPUT_GAIN = 4.0
"""Embeddings that suit the output are too small to drive the LSTM."""

_ROWS_AT_ONCE, _WORDS_AT_ONCE = 128, 2048  # So many logits stay in the processor's cache.


@dataclass(frozen=True)
class StoredRnnlm:
    """Word 0 is the end of a sentence, and as an input its start. Word 1 stands for all that are not in `words`."""

    words: list[str]
    embeddings: np.ndarray
    biases: np.ndarray
    lstm: list[np.ndarray]
    projection: np.ndarray


class RnnlmScorer:
    """Threads may share it. The sum over all words is most of the work, and its errors of rounding average out."""

    def __init__(self, model: StoredRnnlm, runtime: Runtime) -> None:
        self._embeddings, self._biases = model.embeddings, model.biases
        self._width = model.projection.shape[1]
        self._advance = Session(_step_graph(model), runtime)
        self._log_sums = Session(_sum_graph(model, runtime.quantizes), runtime)

    def costs(self, parents: np.ndarray, words: np.ndarray) -> np.ndarray:
        """-log P(word | the words before it) for each node of a prefix tree. The root, node 0, costs 0.

        Node i has the word `words[i]` after the prefix of the earlier node `parents[i]`.
        """
        inner, row_of, levels = inner_nodes(parents)
        embedded, before = self._embeddings[None, np.where(inner, words[inner], END)], row_of[parents[inner]]
        hidden, cell = np.zeros((2, 1, len(inner), self._width), np.float32)
        vectors = np.empty_like(embedded)
        for level in levels:
            state = hidden[:, before[level]], cell[:, before[level]]
            vectors[:, level], hidden[:, level], cell[:, level] = self._advance(embedded[:, level], *state)

        blocks = np.split(vectors[0], range(_ROWS_AT_ONCE, len(inner), _ROWS_AT_ONCE))
        log_totals = np.logaddexp.reduce(np.concatenate([self._log_sums(block)[0] for block in blocks]), axis=1)
        rows, asked = row_of[parents[1:]], words[1:]
        logits = (vectors[0, rows] * self._embeddings[asked]).sum(1) + self._biases[asked]
        return np.append(0, log_totals[rows] - logits)


def _step_graph(model: StoredRnnlm) -> OnnxGraph:
    """From embedded words and the hidden and cell states to the vectors that predict, and the next states."""
    graph = OnnxGraph()
    dim, width = model.projection.shape
    embedded, state = graph.input(1, None, dim), (graph.input(1, None, width), graph.input(1, None, width))
    _, hidden, cell = graph.lstm(graph("Mul", embedded, INPUT_GAIN), [model.lstm], state)
    graph.outputs = [graph.linear(hidden, model.projection), hidden, cell]
    return graph


def _sum_graph(model: StoredRnnlm, quantizes: bool) -> OnnxGraph:
    """From the vectors that predict to log sum exp(logit), with a column for each run of words."""
    graph, cuts = OnnxGraph(), range(_WORDS_AT_ONCE, len(model.words), _WORDS_AT_ONCE)
    vectors = graph.input(None, len(model.projection))
    maps = list(zip(np.split(model.embeddings, cuts), np.split(model.biases, cuts), strict=True))
    runs = quantized_linear(graph, vectors, *maps) if quantizes else [graph.linear(vectors, *one) for one in maps]

    def log_sum(logits: str) -> str:
        """Any logit minus its log-softmax. That operator is a fast one of ONNX Runtime's."""
        return graph("Sub", *(graph("Slice", x, [0], [1], [1]) for x in (logits, graph("LogSoftmax", logits))))

    graph.outputs = [graph("Concat", *map(log_sum, runs), axis=1)]
    return graph


def write_rnnlm(path: Path, words: Sequence[str], tensors: Mapping[str, np.ndarray]) -> None:
    """`tensors` have the names of the PyTorch module's."""
    embedding, width = tensors["projection.weight"].shape
    write_tensors(path, tensors, {"rnnlm": {"words": list(words), "embedding": embedding, "width": width}})


def read_rnnlm(path: Path) -> StoredRnnlm:
    tensors, description = read_tensors(path)
    parameters = Parameters(tensors)
    try:
        words, projection = description["rnnlm"]["words"], parameters.get("projection.weight", None, None)
        dim, width = projection.shape
        embeddings, biases = (parameters / "output").affine(len(words), dim)
        biases = biases + parameters.get("log_unigram", len(words))
        model = StoredRnnlm(words, embeddings, biases, (parameters / "lstm").lstm(width, dim), projection)
    except (KeyError, TypeError, InputError):
        raise InputError(f"{path}: it is not a language model from nnet-train-lm, or it is corrupt") from None
    check_values(path, tensors)
    if not (isinstance(words, list) and len(words) > 2 and all(isinstance(word, str) for word in words)):
        raise InputError(f"{path}: it has no list of words, so it is corrupt")
    return model
