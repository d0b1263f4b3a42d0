"""How well words fit their audio, on a scale that is much the same for every model.

A frame's shortfall is sqrt(2 s), and at most 1, where s is the share of the pdfs that score above the aligned one. It
is 0 for the likeliest pdf, and 1 for one that is no better than a guess. The fit is 1 less the mean shortfall over the
stretch where that is worst. A mean over the whole piece would let long pauses, or many right words, hide a wrong one.
"""

import numpy as np

# Chosen on development sets; docs/using.md has the measurements.
MIN_FIT = 0.75
"""Below this, a transcript is not of its audio."""

MIN_GRAMMAR_FIT = 0.8
"""Below this, speech is outside a grammar. It is higher, because the search picks the best of many sentences."""

_STRETCH = 0.6  # seconds


def shortfalls(scores: np.ndarray, pdfs: np.ndarray) -> np.ndarray:
    """For frames by pdfs of log-likelihoods, and the pdf that each frame is aligned to."""
    better = np.count_nonzero(scores > scores[np.arange(len(pdfs)), pdfs, None], axis=1)
    return np.sqrt(np.minimum(2 * better / scores.shape[1], 1))


def fit_of(shortfall: np.ndarray, frame_shift: float) -> float:
    width = min(max(round(_STRETCH / frame_shift), 1), len(shortfall))
    return round(1 - float(np.convolve(shortfall, np.ones(width), "valid").max()) / width, 3)
