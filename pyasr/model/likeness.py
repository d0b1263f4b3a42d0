"""Whether features look like those that a model was trained on, for when nothing else is known of them.

Noise, silence and other voices move features a long way, so only two things are asked: whether they are centred on
zero, as CMVN leaves them, and whether they are on the model's scale. One stretch that passes clears them all.
"""

import numpy as np

from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.gmm.full import FullGmms
from pyasr.gmm.kinds import Gmms

_STRETCH_FRAMES, _LEAST_FRAMES, _STRETCHES = 200, 80, 8
_MAX_GAUSSIANS = 2000
# An offset is the length of the vector of mean / deviation. Speech has about 1 with CMVN, and 3 or more without.
_CENTRED, _OFF_CENTRE, _FAR_OFF_CENTRE = 2.5, 2.7, 3.5
_MIN_WORST_OFFSET = 1.5  # Without CMVN, at least one dimension's mean is this many deviations from zero.
_MAX_SCALE = 5  # The factor by which the median dimension's deviation may differ from the model's.


class Likeness:
    """Looks at the first stretches of features. `difference` then says what is wrong with all of them, if anything."""

    def __init__(self, gmms: Gmms) -> None:
        self._mean, self._deviation, is_trained = _overall(gmms)
        self._pending: list[np.ndarray] = []
        self._stretches: list[tuple[np.ndarray, np.ndarray]] = []
        self._is_cleared = not is_trained

    @property
    def has_seen_enough(self) -> bool:
        return self._is_cleared or len(self._stretches) >= _STRETCHES

    def add(self, features: np.ndarray) -> None:
        """Features that no model could score are left for the scorer to refuse."""
        if not self.has_seen_enough and features.shape[1] == len(self._mean) and np.isfinite(features).all():
            self._pending.append(features)
            self._end_stretch(_STRETCH_FRAMES)

    def difference(self) -> str | None:
        self._end_stretch(_LEAST_FRAMES)
        least_offset = _OFF_CENTRE if len(self._stretches) >= _STRETCHES else _FAR_OFF_CENTRE
        found = [self._difference(*stretch, least_offset) for stretch in self._stretches]
        return found[0] if found and all(found) else None

    def _end_stretch(self, least_frames: int) -> None:
        if sum(map(len, self._pending)) >= least_frames:
            frames, self._pending = np.vstack(self._pending, dtype=np.float64), []
            self._stretches.append((frames.mean(axis=0), frames.std(axis=0)))
            self._is_cleared = not self._difference(*self._stretches[-1], _OFF_CENTRE)

    def _difference(self, mean: np.ndarray, deviation: np.ndarray, least_offset: float) -> str | None:
        model_offset = np.linalg.norm(self._mean / self._deviation)
        offsets = np.abs(mean) / np.maximum(deviation, 0.1 * self._deviation)
        if model_offset < _CENTRED and np.linalg.norm(offsets) > least_offset and offsets.max() > _MIN_WORST_OFFSET:
            return "their mean is far from zero, as it is without CMVN (apply-cmvn), and the model's is not"
        if model_offset > _FAR_OFF_CENTRE and np.linalg.norm(mean / self._deviation) < 1:
            return "their mean is zero, as it is after CMVN (apply-cmvn), and the model's is not"
        scale = np.median(deviation / self._deviation)
        if scale > 0 and not 1 / _MAX_SCALE < scale < _MAX_SCALE:
            return f"they vary {scale:.2g} times as much, as with other options or another apply-cmvn --norm-vars"
        return None


def _overall(gmms: Gmms) -> tuple[np.ndarray, np.ndarray, bool]:
    """The mean and the deviation of a sample of the Gaussians together, and whether training has moved them apart."""
    gaussians = gmms if isinstance(gmms, DiagonalGmms | FullGmms) else gmms.codebook
    sample = slice(None, None, gaussians.num_gaussians // _MAX_GAUSSIANS + 1)
    if isinstance(gaussians, FullGmms):
        diagonal = np.cumsum(np.arange(1, gaussians.dim + 1)) - 1  # Its places in a packed lower triangle.
        means, variances = gaussians.means[sample], gaussians.covariances[sample][:, diagonal]
    else:
        variances = 1 / gaussians.inv_vars[sample]
        means = gaussians.means_invvars[sample] * variances
    mean = np.average(means, axis=0, weights=gaussians.weights[sample])
    spread = np.average((means - mean) ** 2, axis=0, weights=gaussians.weights[sample])
    within = np.average(variances, axis=0, weights=gaussians.weights[sample])
    return mean, np.sqrt(within + spread), bool((spread > 0.1 * within).any())
