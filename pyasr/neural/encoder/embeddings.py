"""An encoder as a source of features."""

from typing import TYPE_CHECKING

import numpy as np

from pyasr.neural.encoder.files import find_encoder
from pyasr.neural.encoder.options import EmbeddingOptions
from pyasr.workers import Lazy

if TYPE_CHECKING:
    from pyasr.neural.encoder.network import Encoder


class Embedder:
    """An encoder on the CPU, which is found and loaded when it is first needed. Threads may share it."""

    def __init__(self, options: EmbeddingOptions, precision: str = "auto") -> None:
        def load() -> "Encoder":
            from pyasr.neural.encoder.network import Encoder
            from pyasr.neural.session import Runtime

            return Encoder(self._files.get(), Runtime(precision=precision))

        self._files, self._encoder = Lazy(lambda: find_encoder(options)), Lazy(load)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """(frames, dim). Audio that is too short for a frame gives the dimension and loads no weights."""
        if not EmbeddingOptions.num_frames(len(samples)):
            return np.zeros((0, self._files.get().dim), np.float32)
        return self._encoder.get().embed(samples)


def compute_embeddings(samples: np.ndarray, options: EmbeddingOptions, _key: str = "", _warp: float = 1) -> np.ndarray:
    """For one recording. For more, keep an `Embedder`."""
    return Embedder(options)(samples)
