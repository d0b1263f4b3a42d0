"""Training the LSTM of letters.py, by truncated back-propagation through time."""

import copy
import functools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pyasr.errors import InputError
from pyasr.lm.ngram import EOS
from pyasr.lm.privacy import thin_repeats
from pyasr.neural.rnnlm.letters import LetterLm, tokens_of
from pyasr.neural.rnnlm.rescore import END
from pyasr.workers import one_blas_thread

_EMBEDDING, _WIDTH, _MOST_TOKENS = 32, 192, 500
# A short text that was read more often would be learned by heart, and could be recited from a model that is shared.
_LEAST_EPOCHS, _MOST_EPOCHS, _LETTERS_PER_EPOCH = 3, 8, 12_000
_MOST_LETTERS = 1_000_000  # Of all epochs together, which bounds the time.
_WINDOW = 32  # Tokens that a gradient goes back through.
_LEAST_ROWS, _MOST_ROWS = 4, 32
_LEAST_STEPS = 300  # A short text gets fewer rows in a batch, to come nearer to this many.
_LEARNING_RATE, _WEIGHT_DECAY, _DROPOUT = 0.04, 0.15, 0.25
_WARM_UP_STEPS = 30
_UPDATE_RATE = 0.02

_State = tuple[np.ndarray, np.ndarray]
"""The hidden and cell states of each row of a batch."""


@one_blas_thread
def train_letter_lm(sentences: Iterable[Sequence[str]], seed: int = 0) -> tuple[LetterLm, float]:
    """The model, and its mean cost of a letter in the last tenth of training. See `thin_repeats` for copies."""
    random, sentences = np.random.default_rng(seed), list(thin_repeats(sentences))
    model = _initial_model(sentences, random)
    epochs = np.clip(model.text_length // _LETTERS_PER_EPOCH, _LEAST_EPOCHS, _MOST_EPOCHS)
    return model, _train(model, _shuffled_rows(model, sentences, epochs, random), _LEARNING_RATE, random)


@one_blas_thread
def update_letter_lm(model: LetterLm, sentences: Iterable[Sequence[str]]) -> LetterLm:
    """A copy that has learned `sentences` too. The rate follows their share of all the text, or it would forget."""
    random, sentences = np.random.default_rng(0), list(thin_repeats(sentences))
    added = sum(len(word) for sentence in sentences for word in sentence)
    model = replace(copy.deepcopy(model), text_length=model.text_length + added)
    rate = _UPDATE_RATE * added / model.text_length
    _train(model, _shuffled_rows(model, sentences, _LEAST_EPOCHS, random), rate, random)
    return model


def _train(model: LetterLm, text: np.ndarray, peak_rate: float, random: np.random.Generator) -> float:
    """`text` is (time, rows). Return the mean cost of a letter in the last tenth."""
    width = len(model.output)
    hidden, cell = np.zeros((2, text.shape[1], width), np.float32)
    starts, optimizer, costs = range(0, len(text) - 1, _WINDOW), _Optimizer(model), []
    for step, start in enumerate(starts):
        window = text[start : start + _WINDOW + 1]
        dropout_mask = (random.random((window[1:].size, width), np.float32) > _DROPOUT) / np.float32(1 - _DROPOUT)
        cost, gradients, (hidden, cell) = cost_and_gradients(model, window, (hidden, cell), dropout_mask)
        optimizer.update(gradients, peak_rate * min((step + 1) / _WARM_UP_STEPS, 1 - step / len(starts)))
        costs.append(cost / len(dropout_mask))
    return float(np.mean(costs[len(costs) * 9 // 10 :]))


def _initial_model(sentences: Sequence[Sequence[str]], random: np.random.Generator) -> LetterLm:
    counts = Counter[str]()
    for word, count in Counter(word for sentence in sentences for word in sentence).items():
        for token in tokens_of(word):
            counts[token] += count
    if not counts:
        raise InputError("the text has no words")
    tokens = [EOS, "<unk>", *sorted(token for token, _ in counts.most_common(_MOST_TOKENS))]

    def normal(deviation: float, *shape: int) -> np.ndarray:
        return deviation * random.standard_normal(shape, np.float32)

    lstm = normal(0.5 / math.sqrt(_WIDTH), _EMBEDDING + _WIDTH, 4 * _WIDTH)
    output = normal(0.02, _WIDTH, len(tokens))
    return LetterLm(
        tokens,
        counts.total(),
        normal(1, len(tokens), _EMBEDDING),
        lstm,
        np.zeros_like(lstm[0]),
        output,
        np.zeros_like(output[0]),
    )


def _shuffled_rows(
    model: LetterLm, sentences: Sequence[Sequence[str]], epochs: int, random: np.random.Generator
) -> np.ndarray:
    """The tokens of all epochs, (time, rows). Each row of a batch reads its own part of them."""
    spell, tokens = functools.cache(model.spell), [END]
    for index in np.concatenate([random.permutation(len(sentences)) for _ in range(epochs)]):
        tokens += [*(token for word in sentences[index] for token in spell(word)), END]
        if len(tokens) > _MOST_LETTERS:
            break
    length = min(len(tokens), _MOST_LETTERS)
    rows = min(np.clip(length // (_WINDOW * _LEAST_STEPS), _LEAST_ROWS, _MOST_ROWS), length // 2)
    return np.reshape(tokens[: length - length % rows], (rows, -1)).T


def cost_and_gradients(
    model: LetterLm, window: np.ndarray, state: _State, dropout_mask: np.ndarray
) -> tuple[float, list[np.ndarray], _State]:
    """The cost of the tokens `window[1:]`, its gradient for each of `model.arrays`, and the state after them.

    `dropout_mask` multiplies the hidden states, (time x rows, width).
    """
    (hidden, cell), dim = state, model.embeddings.shape[1]
    inputs, hiddens, cells, activations = [], [], [cell], []
    for tokens in window[:-1]:
        inputs.append(np.concatenate([model.embeddings[tokens], hidden], axis=1))
        hidden, cell, own = model.step(inputs[-1], cell)
        hiddens.append(hidden)
        cells.append(cell)
        activations.append(own)
    outputs, targets = np.concatenate(hiddens) * dropout_mask, (np.arange(len(dropout_mask)), window[1:].ravel())
    log_probs = model.log_probs(outputs)

    # Each d_x is the gradient of the cost with respect to x.
    d_logits = np.exp(log_probs)
    d_logits[targets] -= 1
    d_outputs = np.split(d_logits @ model.output.T * dropout_mask, len(hiddens))
    d_sums, d_cell = np.empty((len(hiddens), *activations[0].shape), cell.dtype), np.zeros_like(cell)
    d_inputs = np.zeros((len(hiddens) + 1, *inputs[0].shape), cell.dtype)
    transposed = np.ascontiguousarray(model.lstm.T)
    for time in reversed(range(len(hiddens))):
        input_gate, forget_gate, output_gate, candidate = activations[time].swapaxes(0, 1)
        d_hidden, squashed = d_outputs[time] + d_inputs[time + 1, :, dim:], np.tanh(cells[time + 1])
        d_cell = d_cell + d_hidden * output_gate * (1 - squashed**2)
        d_sum, gates = d_sums[time], activations[time][:, :3]
        d_sum[:, 0], d_sum[:, 1], d_sum[:, 2] = d_cell * candidate, d_cell * cells[time], d_hidden * squashed
        d_sum[:, :3] *= 2 * gates * (1 - gates)
        d_sum[:, 3] = d_cell * input_gate * (1 - candidate**2)
        d_inputs[time], d_cell = d_sum.reshape(len(cell), -1) @ transposed, d_cell * forget_gate

    d_sums, d_embeddings = d_sums.reshape(len(dropout_mask), -1), np.zeros_like(model.embeddings)
    np.add.at(d_embeddings, window[:-1], d_inputs[:-1, :, :dim])
    of_lstm = [np.concatenate(inputs).T @ d_sums, d_sums.sum(axis=0)]
    of_output = [outputs.T @ d_logits, d_logits.sum(axis=0)]
    return -float(log_probs[targets].sum()), [d_embeddings, *of_lstm, *of_output], (hidden, cell)


class _Optimizer:
    """AdamW, but for the LSTM's matrix, which Muon trains in half the steps. See pyasr/neural/training/muon.py."""

    def __init__(self, model: LetterLm) -> None:
        self._model, self._steps = model, 0
        self._means, self._squares = (list(map(np.zeros_like, model.arrays)) for _ in range(2))

    def update(self, gradients: Sequence[np.ndarray], rate: float) -> None:
        self._steps += 1
        for array, gradient, mean, square in zip(
            self._model.arrays, gradients, self._means, self._squares, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            if array is self._model.lstm:
                direction = 0.2 * math.sqrt(array.shape[1]) * _orthogonalised(0.9 * mean + 0.1 * gradient)
            else:
                square += max(0.01, 1 / self._steps) * (gradient**2 - square)
                direction = mean / (np.sqrt(square) + 1e-6)
            array -= rate * (direction + _WEIGHT_DECAY * array)


def _orthogonalised(matrix: np.ndarray) -> np.ndarray:
    """U V' for a wide matrix U S V', but with the directions damped whose singular values are tiny."""
    squares, vectors = np.linalg.eigh(matrix @ matrix.T)
    return vectors / np.sqrt(squares + 1e-5 * squares.sum() + 1e-12) @ vectors.T @ matrix
