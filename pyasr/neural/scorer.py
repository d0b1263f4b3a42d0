"""A trained network as an acoustic model."""

import numpy as np

from pyasr.errors import InputError
from pyasr.neural.network import StoredNetwork
from pyasr.neural.session import Runtime, Session

CHUNK_FRAMES = 3000
# Frames of context for a recurrent network on each side of a chunk, where an utterance has more than one.
_OVERLAP_FRAMES = 150
_WHOLE = slice(None)


class NeuralScorer:
    """It works in float32, and `chunk_frames` bounds the memory for that. Threads may share it."""

    def __init__(
        self, network: StoredNetwork, runtime: Runtime, prior_scale: float = 1.0, chunk_frames: int = CHUNK_FRAMES
    ) -> None:
        self._shape, self._layout, self._chunk_frames = network.shape, network.layout, chunk_frames
        self._priors = 0.0 if network.shape.is_chain else prior_scale * network.log_priors
        self._session = Session(network.graph, runtime)

    @property
    def context(self) -> tuple[int, int] | None:
        """How many frames before and after some frames their scores depend on, or None if they depend on all."""
        layout, early = self._layout, (self._shape.subsampling - 1) // 2
        return None if layout.is_recurrent else (layout.left + early, max(layout.right - early, 0))

    def log_likelihoods(self, feats: np.ndarray, part: slice = _WHOLE) -> np.ndarray:
        """(frames, dim) to (frames, pdfs): log p(pdf | x) - prior_scale log p(pdf), which is log p(x | pdf) / p(x).

        A chain network gives one row for every `stride` frames or part of that: the mean of its outputs at the
        `stride` frames around that time. It was trained at each of those shifts, and they make different mistakes.
        Frames outside `part` serve only as context.
        """
        shape, wanted = self._shape, range(len(feats))[part]
        if wanted and feats.shape[1] != shape.dim:
            raise InputError(f"the features have dimension {feats.shape[1]} but the network takes {shape.dim}")
        if not np.isfinite(feats).all():
            raise InputError("a feature is not a number")
        step = shape.subsampling
        rows, chunk_rows = -(-len(wanted) // step), -(-self._chunk_frames // step)
        origin = wanted.start - (step - 1) // 2  # The first of the frames that the first row is the mean of.
        overlap = _OVERLAP_FRAMES // step if self._layout.is_recurrent else 0
        scores = np.empty((rows, shape.num_pdfs), np.float32)
        for first in range(0, rows, chunk_rows):
            start, stop = max(first - overlap, 0), min(first + chunk_rows + overlap, rows)
            [outputs] = self._session(self._layout.phases(feats, origin + start * step, origin + stop * step))
            out = scores[first : first + chunk_rows]
            np.subtract(outputs[first - start :][: len(out)], self._priors, out=out)
        return scores
