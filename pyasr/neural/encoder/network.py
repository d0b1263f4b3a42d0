"""Running an encoder: only its layers up to the one that is wanted, on only the audio that there is."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from pyasr.errors import InputError
from pyasr.io.audio import FULL_SCALE
from pyasr.neural.encoder.files import EncoderFiles
from pyasr.neural.encoder.options import EmbeddingOptions
from pyasr.neural.encoder.transformer import EncoderGraph
from pyasr.neural.encoder.wav2vec2 import Wav2vec2
from pyasr.neural.encoder.whisper import Whisper
from pyasr.neural.session import Runtime, Session
from pyasr.neural.storage import Parameters

_WINDOW_FRAMES = 1500  # 30 s, which is all that Whisper has positions for.
_CONTEXT_SHARE = 1 / 15  # Of a window, at each end where the recording goes on.


class Encoder:
    """Threads may share it."""

    def __init__(self, files: EncoderFiles, runtime: Runtime) -> None:
        graph, parameters = EncoderGraph(files.config, files.dim, runtime.quantizes), Parameters(dict(files.tensors()))
        try:
            model = (Whisper if files.config["model_type"] == "whisper" else Wav2vec2)(graph, parameters, files)
        except InputError as error:
            raise InputError(f"cannot load the encoder {files.options.encoder}: {error}") from None
        self._inputs, self._window_frames = model.inputs, int(min(model.max_frames, _WINDOW_FRAMES))
        self._session, self._dim = Session(graph, runtime), files.dim

    def embed(self, samples: np.ndarray) -> np.ndarray:
        """From 16 kHz samples on the 16-bit scale to (frames, dim)."""
        shift, size = EmbeddingOptions.window_shift, EmbeddingOptions.window_size
        embeddings = np.empty((EmbeddingOptions.num_frames(len(samples)), self._dim), np.float32)
        for start, first, last, stop in windows(len(embeddings), self._window_frames):
            window = samples[start * shift : (stop - 1) * shift + size].astype(np.float32) / FULL_SCALE
            embeddings[first:last] = self._session(*self._inputs(window))[0][first - start : last - start]
        return embeddings


def windows(frames: int, most: int) -> Iterator[tuple[int, int, int, int]]:
    """Each (start, first, last, stop) reads the frames start:stop, which are at `most` so many, to give first:last."""
    context = int(most * _CONTEXT_SHARE)
    count = math.ceil(frames / (most if frames <= most else most - 2 * context))
    for first, last in itertools.pairwise(np.linspace(0, frames, count + 1).astype(int).tolist()):
        yield max(first - context, 0), first, last, min(last + context, frames)
