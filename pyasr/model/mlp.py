"""A small multilayer perceptron that scores the pdfs of a GMM system, from that system's own features.

The two kinds of model make different mistakes, so the sum of their scores does better than either. The network is
small enough for numpy to train and run it, so a GMM system that has one still needs no extra.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.gmm.diagonal import checked_features
from pyasr.io.arrays import read_array, write_array
from pyasr.io.facts import OF_FEATURES
from pyasr.io.objects import Codec, Reader, Writer

_VERSION = 1
_MOST_OFFSET = 100


@dataclass(frozen=True)
class Mlp:
    """Its input for frame t is the frames t + `offsets`, side by side.

    Each of the `layers` is (inputs + 1, outputs), with the biases in its last row. The last gives
    log p(input | pdf), up to a term that is the same for all pdfs. In a system's scores, that counts by `weight`, and
    the GMM's log-likelihood by `gmm_weight`.
    """

    offsets: np.ndarray
    layers: Sequence[np.ndarray]
    weight: float
    gmm_weight: float

    @property
    def dim(self) -> int:
        return (len(self.layers[0]) - 1) // len(self.offsets)

    @property
    def num_pdfs(self) -> int:
        return self.layers[-1].shape[1]

    @property
    def context(self) -> tuple[int, int]:
        """How many frames before and after a frame its scores depend on."""
        return max(-int(self.offsets.min()), 0), max(int(self.offsets.max()), 0)

    def log_likelihoods(self, features: np.ndarray, part: slice = slice(None)) -> np.ndarray:
        """(frames, pdfs), for a `part` of (frames, dim) features. Beyond their ends, the first and last repeat."""
        frames = np.arange(len(features))[part, None] + self.offsets
        spliced = checked_features(features, self.dim).take(frames, axis=0, mode="clip")
        inputs = spliced.reshape(len(frames), self.dim * len(self.offsets))
        return affine(layer_inputs(self.layers, inputs)[-1], self.layers[-1])


def affine(inputs: np.ndarray, layer: np.ndarray) -> np.ndarray:
    outputs = inputs @ layer[:-1]
    outputs += layer[-1]
    return outputs


def layer_inputs(layers: Sequence[np.ndarray], inputs: np.ndarray) -> list[np.ndarray]:
    """What each layer reads. The last reads a linear bottleneck, and the others after the first read ReLUs."""
    found = [inputs]
    for layer in layers[:-2]:
        outputs = affine(found[-1], layer)
        found.append(np.maximum(outputs, 0, out=outputs))
    return [*found, affine(found[-1], layers[-2])]


def _read(reader: Reader) -> Mlp:
    reader.expect("<Mlp>")
    if (version := reader.integer()) != _VERSION:
        reader.fail(f"the perceptron has format {version}, and this pyasr reads only {_VERSION}; upgrade pyasr")
    weight, gmm_weight, offsets = reader.real(), reader.real(), reader.integer_list()
    layers = [read_array(reader, 2).astype(np.float32) for _ in range(reader.count())]
    if not (
        len(layers) >= 2
        and len(offsets)
        and np.abs(offsets.astype(np.int64)).max() <= _MOST_OFFSET
        and (len(layers[0]) - 1) % len(offsets) == 0
        and all(below.shape[1] + 1 == len(above) for below, above in itertools.pairwise(layers))
        and all(layer.size and np.isfinite(layer).all() for layer in layers)
        and np.isfinite([weight, gmm_weight]).all()
    ):
        reader.fail(
            "the perceptron's layers do not fit each other, or hold a value that is not a number; it is corrupt"
        )
    return Mlp(offsets, layers, weight, gmm_weight)


def _write(writer: Writer, mlp: Mlp) -> None:
    writer.token("<Mlp>")
    writer.integer(_VERSION)
    writer.real(mlp.weight)
    writer.real(mlp.gmm_weight)
    writer.integer_list(mlp.offsets)
    writer.integer(len(mlp.layers))
    for layer in mlp.layers:
        write_array(writer, layer)


MLP = Codec(_read, _write, carries=OF_FEATURES)
