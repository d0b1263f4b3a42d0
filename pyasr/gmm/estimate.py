"""Maximum-likelihood updates of mixtures: the M step of EM, or of Baum-Welch.

Statistics are rows of moments, one for each Gaussian: [occupancy, sum of x, sum of x^2], 1 + 2 * dim numbers. Each
frame counts by the Gaussian's posterior gamma_t, so

    occupancy = sum_t gamma_t
    mean      = sum_t gamma_t x_t / occupancy
    variance  = sum_t gamma_t x_t^2 / occupancy - mean^2
"""

from dataclasses import dataclass

import numpy as np

from pyasr.gmm.diagonal import DiagonalGmms, KernelGmms, make_gmms
from pyasr.io.settings import setting


@dataclass(frozen=True)
class UpdateOptions:
    means: bool = True
    variances: bool = True
    weights: bool = True
    min_gaussian_occupancy: float = setting(10.0, "Frames that a Gaussian needs to be updated.", (0, np.inf))
    min_gaussian_weight: float = setting(1e-5, "Weight that a Gaussian needs to be updated.", (0, np.inf))
    remove_low_count_gaussians: bool = setting(True, "Remove Gaussians below those limits; a pdf keeps at least one.")
    min_variance: float = setting(0.001, "The variance floor.", (1e-30, np.inf))
    variance_smoothing: float = setting(0.0, "Frames that pull each variance towards its pdf's average.", (0, np.inf))
    covariance_smoothing: float = setting(100.0, "Frames at which a covariance keeps half its correlations.", (0, 1e9))


def split_moments(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The occupancies, sums and sums of squares, as views."""
    dim = moments.shape[1] // 2
    return moments[:, 0], moments[:, 1 : 1 + dim], moments[:, 1 + dim :]


def mean_and_variance(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of each row of moments. Both are zero for a row with no occupancy."""
    occupancy, sums, squares = split_moments(moments)
    divisor = np.where(occupancy > 0, occupancy, 1)[:, None]
    means = sums / divisor
    return means, squares / divisor - means**2


def weight_shares(gmms: KernelGmms, occupancy: np.ndarray) -> np.ndarray:
    """Each Gaussian's share of its pdf's occupancy, or an even share where that is zero."""
    total = pdf_totals(gmms, occupancy)[gmms.pdfs]
    return np.divide(occupancy, total, out=1 / np.diff(gmms.offsets)[gmms.pdfs], where=total > 0)


def pdf_totals(gmms: KernelGmms, values: np.ndarray) -> np.ndarray:
    """Sum rows that belong to Gaussians over each pdf."""
    return np.add.reduceat(values, gmms.offsets[:-1])


def update_gmms(gmms: DiagonalGmms, moments: np.ndarray, options: UpdateOptions) -> DiagonalGmms:
    """One EM step. A Gaussian with too little data keeps its mean and variance, or is removed.

    If `moments` are of features with another dimension, it gets the mean and variance of all the frames.
    """
    occupancy = moments[:, 0]
    shares = weight_shares(gmms, occupancy)
    trained = (occupancy > options.min_gaussian_occupancy) & (shares > options.min_gaussian_weight)

    means, variances = gmms.means, gmms.variances
    data_means, scatter = mean_and_variance(moments)
    if data_means.shape != means.shape:
        means, variances = mean_and_variance(np.tile(moments.sum(axis=0), (len(moments), 1)))
        variances = np.maximum(variances, options.min_variance)
    if options.means:
        means[trained] = data_means[trained]
    else:
        scatter += (data_means - means) ** 2
    if options.variance_smoothing:
        pdf_average = pdf_totals(gmms, shares[:, None] * scatter)[gmms.pdfs]
        scatter += (pdf_average - scatter) * (options.variance_smoothing / (occupancy + options.variance_smoothing))[
            :, None
        ]
    if options.variances:
        variances[trained] = np.maximum(scatter[trained], options.min_variance)
    weights = np.maximum(shares, options.min_gaussian_weight) if options.weights else gmms.weights
    if not options.remove_low_count_gaussians:
        return make_gmms(gmms.offsets, weights, means, variances)

    kept = trained.copy()
    kept[heaviest(gmms.offsets, gmms.pdfs, shares)] = True
    weights = weights / pdf_totals(gmms, weights * kept)[gmms.pdfs]
    offsets = np.append(0, np.cumsum(kept))[gmms.offsets]
    return make_gmms(offsets, weights[kept], means[kept], variances[kept])


def heaviest(offsets: np.ndarray, pdfs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The Gaussian of each pdf that has the greatest weight."""
    candidates = np.flatnonzero(weights == np.maximum.reduceat(weights, offsets[:-1])[pdfs])
    return candidates[np.searchsorted(candidates, offsets[:-1])]
