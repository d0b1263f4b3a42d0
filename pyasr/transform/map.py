"""MAP adaptation: each parameter is interpolated between the model's value and the data's, by the amount of data.

See Gauvain and Lee 1994, "Maximum a posteriori estimation for multivariate Gaussian mixture observations of Markov
chains".
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pyasr.gmm.diagonal import DiagonalGmms, make_gmms
from pyasr.gmm.estimate import pdf_totals, split_moments
from pyasr.tree.stats import sum_rows

_MIN_VARIANCE_RATIO = 1e-3

Level = tuple[np.ndarray, float]
"""The group of each state, and how many frames it takes for a group to move half way to the mean of its own."""


@dataclass(frozen=True)
class MapOptions:
    """Each tau is the weight of the model's value, in frames. An infinite tau leaves the value as it is."""

    mean_tau: float = 10.0
    variance_tau: float = np.inf
    weight_tau: float = np.inf


def adapt_gmms(gmms: DiagonalGmms, moments: np.ndarray, options: MapOptions) -> DiagonalGmms:
    """new = (sum over the frames + tau * old) / (occupancy + tau). The taus must be above zero."""
    occupancy, sums, squares = split_moments(moments)
    counts, pdf_counts = occupancy[:, None], pdf_totals(gmms, occupancy)[gmms.pdfs]
    means = gmms.means + (sums - counts * gmms.means) / (counts + options.mean_tau)
    scatter = squares - 2 * means * sums + counts * means**2
    variances = gmms.variances + (scatter - counts * gmms.variances) / (counts + options.variance_tau)
    weights = gmms.weights + (occupancy - pdf_counts * gmms.weights) / (pdf_counts + options.weight_tau)
    variances = np.maximum(variances, _MIN_VARIANCE_RATIO * gmms.variances)
    return make_gmms(gmms.offsets, np.maximum(weights, 0), means, variances)


def shrunk_means(
    sums: np.ndarray, lengths: np.ndarray, levels: Iterable[Level], start: np.ndarray | None = None
) -> np.ndarray:
    """The mean of each state, from the sum and the number of its frames, by hierarchical MAP.

    Each level, from the widest, adds the MAP estimate of what its groups still lack: residual / (frames + prior).
    """
    means = np.zeros(sums.shape) if start is None else start
    for group, prior in levels:
        frames = np.bincount(group, lengths)
        residuals = sum_rows(sums - lengths[:, None] * means, group, len(frames))
        means = means + (residuals / (frames[:, None] + prior)).take(group, axis=0)
    return means


def likelihood_gain(before: DiagonalGmms, after: DiagonalGmms, moments: np.ndarray) -> float:
    """The gain per frame in EM's auxiliary function, from `before` to `after`."""
    occupancy, sums, squares = split_moments(moments)
    seen = occupancy > 0
    total = (
        occupancy[seen] @ (after.gconsts[seen] - before.gconsts[seen])
        + np.vdot(sums, after.means_invvars - before.means_invvars)
        - np.vdot(squares, after.inv_vars - before.inv_vars) / 2
    )
    return float(total / (occupancy.sum() or 1))
