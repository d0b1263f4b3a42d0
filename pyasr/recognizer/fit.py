"""How well words fit their audio, on a scale that means the same for every model.

In each frame, a pdf's shortfall is 0 if it is the likeliest and 1 if it is no better than the median pdf:

    (best - score) / (best - median)

The fit is 1 less the mean shortfall of the aligned pdfs, over the stretch where that is worst. A mean over the whole
piece would let long pauses, or many right words, hide a wrong sentence.
"""

import numpy as np

MIN_FIT = 0.5
"""The fit that best tells right words from wrong ones; docs/using.md has the measurements."""

_STRETCH = 1.0  # seconds


def shortfalls(scores: np.ndarray, pdfs: np.ndarray) -> np.ndarray:
    """For frames by pdfs of log-likelihoods, and the pdf that each frame is aligned to."""
    best = scores.max(axis=1)
    spread = np.maximum(best - np.median(scores, axis=1), 1e-6)
    return (best - scores[np.arange(len(pdfs)), pdfs]) / spread


def fit_of(shortfall: np.ndarray, frame_shift: float) -> float:
    width = min(max(round(_STRETCH / frame_shift), 1), len(shortfall))
    worst = np.convolve(shortfall, np.full(width, 1 / width), "valid").max()
    return round(float(np.clip(1 - worst, 0, 1)), 3)
