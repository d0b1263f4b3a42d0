"""An encoder as a source of features."""

import functools
import threading
from typing import TYPE_CHECKING

import numpy as np

from pyasr.neural.encoder.files import find_encoder
from pyasr.neural.encoder.options import EmbeddingOptions

if TYPE_CHECKING:
    from pyasr.neural.encoder.network import Encoder

_loading = threading.Lock()


def compute_embeddings(
    samples: np.ndarray, options: EmbeddingOptions, _key: str = "", _warp: float = 1, precision: str = "auto"
) -> np.ndarray:
    """(frames, dim), on the CPU. Audio that is too short for a frame gives the dimension and loads no weights."""
    files = find_encoder(options)
    if not options.num_frames(len(samples)):
        return np.zeros((0, files.dim), np.float32)
    with _loading:
        encoder = _load(files.options, precision, files.weights[0].stat().st_mtime_ns)
    return encoder.embed(samples)


@functools.lru_cache(2)
def _load(options: EmbeddingOptions, precision: str, _modified: int) -> "Encoder":
    """The time of the weights is part of the key, as a model may be exported again to the same folder."""
    from pyasr.neural.encoder.network import Encoder
    from pyasr.neural.session import Runtime

    return Encoder(find_encoder(options), Runtime(precision=precision))
