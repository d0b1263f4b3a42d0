"""How well a model can tell its sounds apart on some audio, whatever was said.

A frame's contrast is how far the best of the pdfs scores above the median one. Noise and echoes hide what sets the
pdfs apart, and so lower it. The usual contrast is that of frames which are drawn from the model itself, so nothing
more has to be known of a model's training.
"""

import numpy as np

from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.search.filler import sample_pdfs

_SAMPLED_PDFS, _DRAWN_FRAMES = 150, 600
_SMOOTHED_FRAMES = 30
_CLEAR_SHARE = 0.85  # Of the usual contrast. Clean speech mostly has more.


class Contrast:
    """`usual` is in log-likelihood."""

    def __init__(self, gmms: DiagonalGmms) -> None:
        self._sample = gmms.of_pdfs(sample_pdfs(gmms.num_pdfs, _SAMPLED_PDFS))
        random, weights = np.random.default_rng(0), gmms.weights.astype(np.float64)
        drawn = random.choice(len(weights), _DRAWN_FRAMES, p=weights / weights.sum())
        variances = 1 / gmms.inv_vars[drawn]
        frames = random.normal(gmms.means_invvars[drawn] * variances, np.sqrt(variances))
        self.usual = float(self._of(frames).mean())

    def clarity(self, features: np.ndarray) -> np.ndarray:
        """For each frame, from 0 to 1 for as clear as the model's own speech."""
        padded = np.pad(self._of(features), (_SMOOTHED_FRAMES // 2, (_SMOOTHED_FRAMES - 1) // 2), "symmetric")
        smoothed = np.convolve(padded, np.ones(_SMOOTHED_FRAMES) / _SMOOTHED_FRAMES, "valid")
        return np.minimum(smoothed / (_CLEAR_SHARE * self.usual), 1) if self.usual else np.ones(len(features))

    def _of(self, features: np.ndarray) -> np.ndarray:
        scores = np.sort(self._sample.scores(features).matrix(), axis=1)
        return scores[:, -1] - scores[:, (scores.shape[1] - 1) // 2]
