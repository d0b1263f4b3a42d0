"""The acoustic model's evidence for speech: does it explain a sound better than the sound's own average does?

    ratio_t = log p(o_t | any phone state) - log N(o_t; mean and variance of the second around t)

Within a second, speech visits several of the model's states, and one Gaussian covers them badly. A steady sound is
fitted closely by its own Gaussian. A changing one that is not speech moves in ways that the model's states do not.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyasr.feat.windows import moving_average
from pyasr.gmm.diagonal import DiagonalGmms, make_gmms
from pyasr.gmm.estimate import mean_and_variance
from pyasr.model.transitions import TransitionModel
from pyasr.tree.stats import sum_rows

_NORMALISING_SECONDS, _BACKGROUND_SECONDS = 2.0, 1.0
_MAX_RATIO = 15.0  # A single frame counts for no more than this, either way.
_BLOCK_GAUSSIANS = 1000  # All at once would take more time to get their memory than to sum.


@dataclass(frozen=True)
class SpeechModel:
    """`states` come from `phone_states`, and read `finish(normalised(compute(samples)))`, a frame every `frame_shift`.

    The features are normalised over a moving window, as it is not yet known which frames are the speaker's. The
    last `plain_dim` of them are left as they are.
    """

    states: DiagonalGmms
    compute: Callable[[np.ndarray], np.ndarray]
    finish: Callable[[np.ndarray], np.ndarray]
    frame_shift: float
    norm_means: bool = True
    norm_vars: bool = False
    plain_dim: int = 0

    def resampling(self, rate: int, own_rate: int) -> Self:
        """This model, for samples at another rate than its own."""
        import soxr

        if rate == own_rate:
            return self
        return replace(self, compute=lambda samples: self.compute(soxr.resample(samples, rate, own_rate)))

    def log_ratios(self, samples: np.ndarray) -> np.ndarray:
        """For each frame of `samples`, which are at the model's rate."""
        frames, width = self.compute(samples), round(_NORMALISING_SECONDS / self.frame_shift)
        if not len(frames):
            return np.zeros(0)
        normalised, plain = np.hsplit(frames, [frames.shape[1] - self.plain_dim])
        if self.norm_means:
            normalised = normalised - moving_average(normalised, width)
        if self.norm_vars:
            normalised = normalised / np.sqrt(moving_average(normalised**2, width) + 1e-3)
        features, width = self.finish(np.hstack([normalised, plain])), round(_BACKGROUND_SECONDS / self.frame_shift)
        speech = self.states.scores(features).matrix()[:, 0]
        mean = moving_average(features, width)
        variance = np.maximum(moving_average(features**2, width) - mean**2, 1e-3 * self.states.variances.mean(axis=0))
        background = -0.5 * (np.log(2 * np.pi * variance) + (features - mean) ** 2 / variance).sum(axis=1)
        return np.clip(speech - background, -_MAX_RATIO, _MAX_RATIO)


def phone_states(transitions: TransitionModel, gmms: DiagonalGmms) -> DiagonalGmms:
    """One mixture, with a Gaussian for each state of each phone: all that state's Gaussians in any context, merged.

    That is a few hundred Gaussians where the model has thousands, so scoring every frame is cheap.
    """
    ids = transitions.ids
    state_of_pdf = np.zeros(gmms.num_pdfs, np.int64)
    state_of_pdf[ids.pdf[1:]] = (ids.phone.astype(np.int64) << 32 | ids.pdf_class)[1:]
    states = np.unique(state_of_pdf, return_inverse=True)[1][gmms.pdfs]
    count = states.max() + 1
    moments = np.zeros((count, 1 + 2 * gmms.dim))
    for first in range(0, len(states), _BLOCK_GAUSSIANS):
        rows = slice(first, first + _BLOCK_GAUSSIANS)
        variances = np.reciprocal(gmms.inv_vars[rows], dtype=np.float64)
        means = gmms.means_invvars[rows] * variances
        own = np.column_stack([np.ones(len(means)), means, variances + means**2])
        moments += sum_rows(gmms.weights[rows, None] * own, states[rows], count)
    return make_gmms(np.array([0, count]), np.full(count, 1 / count), *mean_and_variance(moments))
