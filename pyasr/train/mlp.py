"""Training a multilayer perceptron on aligned frames by cross-entropy, in well under a minute.

Two things make that quick. The softmax is over only the pdfs that occur in a batch, each corrected by its chance of
occurring (sampled softmax). And a layer's gradient is multiplied by the inverse covariances of its inputs and of its
errors (K-FAC, a natural gradient), so that about a thousand steps are enough.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyasr.model.mlp import Mlp, affine, layer_inputs
from pyasr.transform.matrices import extended
from pyasr.workers import Workers

MOST_FRAMES = 3_600_000  # They are all in memory.
UNADAPTED_EVERY = 3  # One utterance in so many is learned without its speaker's transform.

_OFFSETS = np.arange(-8, 9, 4)  # Each frame of LDA features has heard its neighbours already.
_BOTTLENECK = 64
_ONE_EPOCH_FRAMES = 2_200_000

# A step sums the gradients of this many batches, whatever the number of threads, and so gives the same result for any.
_BATCHES, _BATCH_FRAMES = 2, 512
_WARM_UP_STEPS, _MOMENTUM = 20, 0.8
_STEPS_PER_INVERSE, _DAMPING = 40, 0.1
_EARLY_INVERSES = (3, 10, 20)  # The covariances change fastest in the first steps.

# How examples are varied, as other voices and channels would vary them. LDA features have deviations of about 1.
_SLOWEST, _FASTEST = 0.88, 1.3
_DISTORTION, _DISTORTIONS_PER_BATCH = 0.04, 8
_SHIFT = 0.25
_NOISE_ROWS = 8192

_SILENCE_WEIGHT = 0.2
_LEAST_SPEAKER_FRAMES = 3000  # The frames of a speaker who has fewer count no more for that.


@dataclass(frozen=True)
class MlpOptions:
    """With `epochs` of 0, there are fewer the more speech there is: about 2 for an hour and a half, and 1 for six."""

    hidden_layers: int = 3
    width: int = 256
    epochs: float = 0.0
    learning_rate: float = 0.07
    noise: float = 0.3
    weight: float = 1.5
    gmm_weight: float = 0.45
    seed: int = 0


class Utterance(NamedTuple):
    """`pdfs` and `is_silence` have an entry for each frame of `features`."""

    speaker: str
    features: np.ndarray
    pdfs: np.ndarray
    is_silence: np.ndarray


class Backward(NamedTuple):
    """What a batch gives a layer. `errors` are the derivatives of the loss by the layer's outputs."""

    inputs: np.ndarray
    errors: np.ndarray
    gradient: np.ndarray


def train_mlp(
    utterances: Sequence[Utterance], num_pdfs: int, options: MlpOptions, workers: Workers, start: Mlp | None = None
) -> tuple[Mlp, float]:
    """The network, and its cross-entropy on the batches of its last steps. It trains on from `start`, if given."""
    random = np.random.default_rng(options.seed)
    examples = Examples(utterances, num_pdfs, options.noise, random)
    sizes = [
        examples.features.shape[1] * len(_OFFSETS),
        *[options.width] * options.hidden_layers,
        _BOTTLENECK,
        num_pdfs,
    ]
    if start:
        layers = [layer.copy() for layer in start.layers]
    else:
        layers = [_random_layer(inputs, outputs, random) for inputs, outputs in itertools.pairwise(sizes)]
    # The errors of different pdfs are hardly correlated, and too many to invert their covariance.
    optimizers = [*map(NaturalGradient, layers[:-1]), NaturalGradient(layers[-1], examples.priors**-0.5)]
    frames = len(examples.pdfs)
    epochs = options.epochs or math.sqrt(_ONE_EPOCH_FRAMES / frames)
    steps, losses = math.ceil(epochs * frames / (_BATCHES * _BATCH_FRAMES)), []

    def batch(generator: np.random.Generator) -> tuple[float, list[Backward]]:
        return backpropagate(layers, *examples.draw(generator), examples.corrections)

    def update(step: int, pair: tuple[NaturalGradient, Sequence[Backward]]) -> None:
        rate = options.learning_rate * min((step + 1) / _WARM_UP_STEPS, 1) * (1 - step / steps)
        pair[0].step(pair[1], rate, renew=step % _STEPS_PER_INVERSE == 0 or step in _EARLY_INVERSES)

    generators = random.spawn(_BATCHES)
    for step in range(steps):
        own_losses, by_batch = zip(*workers.map(batch, generators), strict=True)
        by_layer = zip(optimizers, zip(*by_batch, strict=True), strict=True)
        list(workers.map(functools.partial(update, step), by_layer))
        losses += own_losses
    return Mlp(_OFFSETS, layers, options.weight, options.gmm_weight), float(np.mean(losses[-100:]))


def frame_weights(utterances: Sequence[Utterance]) -> np.ndarray:
    """How often each frame is drawn. A speaker counts by the square root of their frames, and silence counts less.

    So the network does not spend itself on the few voices that make up most of a corpus.
    """
    frames: Counter[str] = Counter()
    for one in utterances:
        frames[one.speaker] += len(one.pdfs)
    weights = [
        np.where(one.is_silence, _SILENCE_WEIGHT, 1) / math.sqrt(max(frames[one.speaker], _LEAST_SPEAKER_FRAMES))
        for one in utterances
    ]
    return np.concatenate(weights)


class Examples:
    """Batches of frames with their context, each varied at random.

    `priors` are the pdfs' shares of the examples. `corrections` turn log-likelihoods into the logits of a batch.
    """

    def __init__(
        self, utterances: Sequence[Utterance], num_pdfs: int, noise: float, random: np.random.Generator
    ) -> None:
        self.features = np.concatenate([one.features for one in utterances])
        self.pdfs, weights = np.concatenate([one.pdfs for one in utterances]), frame_weights(utterances)
        self._cumulative = np.cumsum(weights)
        counts = np.bincount(self.pdfs, weights, num_pdfs) + weights.mean()
        self.priors = (counts / counts.sum()).astype(np.float32)
        self.corrections = np.log(self.priors / -np.expm1(-_BATCH_FRAMES * self.priors))
        # Rows of a table are quicker than new noise for each batch.
        self._noise = noise * random.standard_normal((_NOISE_ROWS, len(_OFFSETS) * self.features.shape[1]), np.float32)

    def draw(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Inputs and their pdfs. Each input has its own tempo, shift and noise, and one of a few linear distortions."""
        count, dim = _BATCH_FRAMES, self.features.shape[1]
        frames = np.searchsorted(self._cumulative, random.uniform(0, self._cumulative[-1], count))
        tempos = np.exp(random.uniform(math.log(_SLOWEST), math.log(_FASTEST), (count, 1)))
        inputs = self.features.take(frames[:, None] + np.rint(tempos * _OFFSETS).astype(int), axis=0, mode="clip")
        distortions = _DISTORTION * random.standard_normal((_DISTORTIONS_PER_BATCH, dim, dim), np.float32)
        distortions += np.eye(dim, dtype=np.float32)
        inputs = (inputs.reshape(_DISTORTIONS_PER_BATCH, -1, dim) @ distortions).reshape(count, -1, dim)
        inputs += _SHIFT * random.standard_normal((count, 1, dim), np.float32)
        first = random.integers(_NOISE_ROWS - count)
        return inputs.reshape(count, -1) + self._noise[first : first + count], self.pdfs[frames]


def backpropagate(
    layers: Sequence[np.ndarray], inputs: np.ndarray, pdfs: np.ndarray, corrections: np.ndarray
) -> tuple[float, list[Backward]]:
    """A batch's mean cross-entropy among the pdfs that it has, and for each layer the gradient of its sum."""
    present, targets = np.unique(pdfs, return_inverse=True)
    read, top, rows = layer_inputs(layers, inputs), layers[-1][:, present], np.arange(len(pdfs))
    errors = affine(read[-1], top) + corrections[present]
    errors -= errors.max(axis=1, keepdims=True)
    np.exp(np.maximum(errors, -30, out=errors), out=errors)  # Smaller numbers would turn subnormal, which is slow.
    errors /= errors.sum(axis=1, keepdims=True)
    loss = -float(np.log(errors[rows, targets]).mean())
    errors[rows, targets] -= 1

    gradient = np.zeros_like(layers[-1])
    gradient[:, present] = _gradient(read[-1], errors)
    found, errors = [Backward(read[-1], errors, gradient)], errors @ top[:-1].T
    for index in reversed(range(len(layers) - 1)):
        found.append(Backward(read[index], errors, _gradient(read[index], errors)))
        if index:
            errors = errors @ layers[index][:-1].T
            errors *= read[index] > 0
    return loss, found[::-1]


def _gradient(inputs: np.ndarray, errors: np.ndarray) -> np.ndarray:
    return np.vstack([inputs.T @ errors, errors.sum(axis=0)])


class NaturalGradient:
    """Moves a layer in place. `output_scales`, if given, stand in for the inverse covariance of its errors."""

    def __init__(self, layer: np.ndarray, output_scales: np.ndarray | None = None) -> None:
        self._layer, self._output_scales, self._momentum = layer, output_scales, np.zeros_like(layer)
        self._inputs, self._errors = _InverseCovariance(), _InverseCovariance()

    def step(self, batches: Sequence[Backward], rate: float, renew: bool) -> None:
        """Each output's weights move by a length of about `rate`. With `renew`, the covariances follow `batches`."""
        if renew:
            self._inputs.renew(extended(np.vstack([one.inputs for one in batches])))
            if self._output_scales is None:
                self._errors.renew(np.vstack([one.errors for one in batches]))
        self._momentum *= _MOMENTUM
        for one in batches:
            self._momentum += one.gradient
        change = self._inputs.inverse @ self._momentum
        change = change @ self._errors.inverse if self._output_scales is None else change * self._output_scales
        if length := float(np.linalg.norm(change)):
            change *= rate * math.sqrt(change.shape[1]) / length
            self._layer -= change


class _InverseCovariance:
    """Up to a factor, of vectors whose past counts half with each renewal."""

    def __init__(self) -> None:
        self._scatter = self.inverse = np.zeros((1, 1), np.float32)

    def renew(self, vectors: np.ndarray) -> None:
        self._scatter = self._scatter / 2 + vectors.T @ vectors
        scaled = self._scatter / (self._scatter.diagonal().mean() or 1)
        self.inverse = np.linalg.inv(scaled + _DAMPING * np.eye(len(scaled), dtype=np.float32))


def _random_layer(inputs: int, outputs: int, random: np.random.Generator) -> np.ndarray:
    weights = random.standard_normal((inputs, outputs), np.float32) / math.sqrt(inputs)
    return np.pad(weights, ((0, 1), (0, 0)))
