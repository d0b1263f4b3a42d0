"""A small feed-forward network that gives p(chunk | the letters on both sides, the chunks before).

An n-gram model sees one side of a letter, and only contexts that it has met whole. This one sees both sides and
generalises across letters, so the two make different mistakes. It needs no more than numpy.
"""

import itertools
from dataclasses import dataclass

import numpy as np

_LETTERS_BEHIND, _LETTERS_AHEAD, _CHUNKS_BEHIND = 4, 6, 4
NUM_INPUTS = _LETTERS_BEHIND + 1 + _LETTERS_AHEAD + _CHUNKS_BEHIND
_EMBEDDING, _HIDDEN = 16, 192
_SMALLEST_BATCH, _LARGEST_BATCH = 32, 256
# A small lexicon gets ten passes, and a large one two, as far as these numbers of steps allow.
_MOST_EPOCHS, _LEAST_EPOCHS, _USUAL_STEPS, _MOST_STEPS = 10, 2, 3000, 7000
_LEARNING_RATE, _DROPOUT = 0.006, 0.1


@dataclass(frozen=True)
class GraphoneNetwork:
    """`embeddings` has rows for the word's edge, the letters and the chunks. A layer's last row is its bias."""

    embeddings: np.ndarray
    layers: list[np.ndarray]


def contexts(letters: np.ndarray, chunks: np.ndarray, num_letters: int) -> np.ndarray:
    """The rows of the embeddings that each letter sees: (words x letters, NUM_INPUTS), for words of one length."""
    windows = np.lib.stride_tricks.sliding_window_view
    around = np.pad(letters + 1, ((0, 0), (_LETTERS_BEHIND, _LETTERS_AHEAD)))
    before = np.pad(chunks[:, :-1] + 1 + num_letters, ((0, 0), (_CHUNKS_BEHIND, 0)))
    seen = [windows(around, NUM_INPUTS - _CHUNKS_BEHIND, axis=1), windows(before, _CHUNKS_BEHIND, axis=1)]
    return np.concatenate(seen, axis=2, dtype=np.int32).reshape(-1, NUM_INPUTS)


def chunk_log_probs(network: GraphoneNetwork, inputs: np.ndarray, chunks: np.ndarray) -> np.ndarray:
    """The natural log of the probability of each of `chunks`, in its row of `inputs`."""
    distinct, row_of = distinct_rows(inputs)  # The paths of a word share most of their contexts.
    probs = np.vstack([_forward(network, part)[-1] for part in np.split(distinct, range(1024, len(distinct), 1024))])
    return np.log(probs[row_of, chunks] + 1e-30, dtype=np.float64)


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sorted distinct rows of whole numbers from 0, and the place of each row among them."""
    keys = rows.astype(">u4", order="C").view(f"S{4 * rows.shape[1]}")[:, 0]  # Bytes sort far quicker than rows do.
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[firsts], places


def train_network(inputs: np.ndarray, chunks: np.ndarray, num_letters: int, num_chunks: int) -> GraphoneNetwork:
    """Minimize the cross-entropy with Adam."""
    random = np.random.default_rng(0)
    sizes = [NUM_INPUTS * _EMBEDDING, _HIDDEN, _HIDDEN, num_chunks]
    network = GraphoneNetwork(
        0.5 * random.standard_normal((1 + num_letters + num_chunks, _EMBEDDING), np.float32),
        [random.standard_normal((m + 1, n), np.float32) / m**0.5 for m, n in itertools.pairwise(sizes)],
    )
    parameters = [network.embeddings, *network.layers]
    means, squares = ([np.zeros_like(values) for values in parameters] for _ in range(2))
    size = min(max(len(chunks) // 200, _SMALLEST_BATCH), _LARGEST_BATCH)
    steps_per_epoch = -(-len(chunks) // size)
    num_steps = min(_MOST_EPOCHS * steps_per_epoch, max(_USUAL_STEPS, _LEAST_EPOCHS * steps_per_epoch), _MOST_STEPS)
    dropout = random if num_steps > 3 * steps_per_epoch else None  # Few passes cannot overfit.
    epochs = (random.permutation(len(chunks)) for _ in itertools.count())
    batches = (order[start : start + size] for order in epochs for start in range(0, len(order), size))
    for step, batch in zip(range(1, num_steps + 1), batches, strict=False):
        rate = _LEARNING_RATE * (1 - (step - 1) / num_steps) * (1 - 0.999**step) ** 0.5 / (1 - 0.9**step)
        slopes = gradients(network, inputs[batch], chunks[batch], dropout)
        for values, gradient, mean, square in zip(parameters, slopes, means, squares, strict=True):
            gradient += 1e-12  # Without it the averages of an idle unit become denormal numbers, which are slow.
            mean += 0.1 * (gradient - mean)
            square += 0.001 * (gradient * gradient - square)
            values -= rate * mean / (np.sqrt(square) + 1e-8)
    return network


def gradients(
    network: GraphoneNetwork, inputs: np.ndarray, chunks: np.ndarray, random: np.random.Generator | None = None
) -> list[np.ndarray]:
    """The gradient of the mean cross-entropy for the embeddings and each layer. With `random`, units drop out."""
    *activations, error = _forward(network, inputs, random)
    error[np.arange(len(chunks)), chunks] -= 1
    error /= len(chunks)
    result = []
    for layer, below in zip(network.layers[::-1], activations[::-1], strict=True):
        result.append(np.vstack([below.T @ error, error.sum(axis=0)]))
        error = error @ layer[:-1].T
        error *= below != 0
        if random:
            error /= 1 - _DROPOUT
    embeddings = np.zeros_like(network.embeddings)
    width = embeddings.shape[1]
    np.add.at(embeddings.ravel(), (inputs[:, :, None] * width + np.arange(width)).ravel(), error.ravel())
    return [embeddings, *result[::-1]]


def _forward(
    network: GraphoneNetwork, inputs: np.ndarray, random: np.random.Generator | None = None
) -> list[np.ndarray]:
    """The input of each layer, and then the probabilities."""
    values = network.embeddings[inputs].reshape(len(inputs), -1)
    activations: list[np.ndarray] = []
    for layer in network.layers:
        if activations:
            np.maximum(values, 0, out=values)
        if random:
            values *= (random.random(values.shape, np.float32) >= _DROPOUT) * np.float32(1 / (1 - _DROPOUT))
        activations.append(values)
        values = values @ layer[:-1] + layer[-1]
    values = np.exp(np.maximum(values - values.max(axis=1, keepdims=True), -40))
    return [*activations, values / values.sum(axis=1, keepdims=True)]
