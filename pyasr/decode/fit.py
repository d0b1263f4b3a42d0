"""How well words fit their audio, on a scale that is much the same for every model.

A frame's rank penalty is sqrt(2 s), and at most 1, where s is the share of the pdfs that score above the aligned one.
It is 0 for the likeliest pdf, and 1 for one that is no better than a guess. The fit is 1 minus the mean penalty over
the window where that is worst. A mean over a whole segment would let long pauses or many right words hide a wrong one.
"""

import numpy as np

from pyasr.kernels.ranks import count_better
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.search.filler import sample_pdfs

# These were chosen on development sets.
MIN_FIT = 0.75
"""Below this, a transcript is not of its audio."""

MIN_GRAMMAR_FIT = 0.8
"""Below this, speech is outside a grammar. It is higher, because the search picks the best of many sentences."""

_MAX_SAMPLED_PDFS = 700
_WINDOW_SECONDS = 0.6
_MERGE_GAP_SECONDS = 1.0  # What lies between two poor spans this close may fit by chance.


def rank_penalties(scores: FrameScores | np.ndarray, pdfs: np.ndarray, most: int = _MAX_SAMPLED_PDFS) -> np.ndarray:
    """For the log-likelihoods of some frames, and the pdf that each is aligned to, among at `most` so many pdfs."""
    scores = MatrixScores(scores) if isinstance(scores, np.ndarray) else scores
    sample = sample_pdfs(scores.num_pdfs, most)
    return np.sqrt(np.minimum(2 * count_better(scores, pdfs.astype(np.int32), sample) / len(sample), 1))


def fit_of(penalties: np.ndarray, frame_shift: float) -> float:
    return float(_window_fits(penalties, frame_shift).min())


def poor_spans(penalties: np.ndarray, frame_shift: float, min_fit: float) -> list[tuple[int, int, float]]:
    """Where the fit is below `min_fit`: a first frame, the frame after the last, and the worst fit between them."""
    fits = _window_fits(penalties, frame_shift)
    poor, width = np.flatnonzero(fits < min_fit), len(penalties) - len(fits) + 1
    groups = np.split(poor, np.flatnonzero(np.diff(poor) > width + _MERGE_GAP_SECONDS / frame_shift) + 1)
    return [(int(group[0]), int(group[-1]) + width, float(fits[group].min())) for group in groups if len(group)]


def _window_fits(penalties: np.ndarray, frame_shift: float) -> np.ndarray:
    """The fit of the window that starts at each frame."""
    width = min(max(round(_WINDOW_SECONDS / frame_shift), 1), len(penalties))
    return np.round(1 - np.convolve(penalties, np.ones(width), "valid") / width, 3)
