"""Mixtures of Gaussians with full covariances.

    log(weight * N(x)) = gconst + (P mean) . x - x' P x / 2, where P is the inverse of the covariance

A Gaussian's moments are [occupancy, sum of x, the lower triangle of the sum of x x'].
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms, KernelGmms
from pyasr.gmm.estimate import UpdateOptions, weight_shares
from pyasr.io.arrays import read_array, write_array
from pyasr.io.objects import Reader, Writer
from pyasr.kernels.mixtures import Mixtures


@dataclass(frozen=True)
class FullGmms(KernelGmms):
    """`means` is Gaussians by dimensions, and `covariances` has the lower triangle of each matrix as a row."""

    means: np.ndarray
    covariances: np.ndarray

    @property
    def dim(self) -> int:
        return self.means.shape[1]

    @property
    def num_parameters(self) -> int:
        return self.weights.size + self.means.size + self.covariances.size

    @functools.cached_property
    def _kernel(self) -> Mixtures:
        rows, columns = np.tril_indices(self.dim)
        matrices = np.zeros((self.num_gaussians, self.dim, self.dim))
        matrices[:, rows, columns] = matrices[:, columns, rows] = self.covariances
        try:
            log_determinants = 2 * np.log(np.linalg.cholesky(matrices).diagonal(axis1=1, axis2=2)).sum(axis=1)
        except np.linalg.LinAlgError:
            raise InputError("a covariance of the model is not positive definite") from None
        precisions = np.linalg.inv(matrices)
        linear = np.einsum("gij,gj->gi", precisions, self.means)
        quadratic = -precisions[:, rows, columns] * np.where(rows == columns, 0.5, 1)
        constant = self.dim * np.log(2 * np.pi) + log_determinants + (linear * self.means).sum(axis=1)
        gconsts = np.log(self.weights) - constant / 2
        return Mixtures(self.offsets, gconsts, np.hstack([linear, quadratic]), self.dim, full=True)

    def empty_moments(self) -> np.ndarray:
        return np.zeros((self.num_gaussians, 1 + self.dim + self.covariances.shape[1]))

    def boosted(self, pdfs: np.ndarray, factor: float) -> "FullGmms":
        return replace(self, weights=self.weights * np.where(np.isin(self.pdfs, pdfs), factor, 1))


def full_from_diagonal(gmms: DiagonalGmms) -> FullGmms:
    """The same Gaussians, as full covariance matrices that are zero off the diagonal."""
    rows, columns = np.tril_indices(gmms.dim)
    return FullGmms(gmms.offsets, gmms.weights, gmms.means, np.where(rows == columns, gmms.variances[:, rows], 0))


def update_full(gmms: FullGmms, moments: np.ndarray, options: UpdateOptions) -> FullGmms:
    """One EM step. Correlations are shrunk by n / (n + `covariance_smoothing`), for a Gaussian with n frames."""
    rows, columns = np.tril_indices(gmms.dim)
    trained = moments[:, 0] > options.min_gaussian_occupancy
    frames = moments[trained, :1]
    data_means, products = np.hsplit(moments[trained, 1:] / frames, [gmms.dim])
    means, covariances = gmms.means.copy(), gmms.covariances.copy()
    if options.means:
        means[trained] = data_means
    if options.variances:
        shift = data_means - means[trained]
        scatter = products - data_means[:, rows] * data_means[:, columns] + shift[:, rows] * shift[:, columns]
        # The factor stays below 1, so that the matrix is invertible even with fewer frames than dimensions.
        shrinkage = np.minimum(frames / (frames + options.covariance_smoothing), 0.999)
        covariances[trained] = np.where(rows == columns, np.maximum(scatter, options.min_variance), scatter * shrinkage)
    weights = np.maximum(weight_shares(gmms, moments[:, 0]), max(options.min_gaussian_weight, 1e-20))
    return FullGmms(gmms.offsets, weights if options.weights else gmms.weights, means, covariances)


def read_full(reader: Reader) -> FullGmms:
    sizes = reader.integer_list()
    weights, means, covariances = (read_array(reader, ndim).astype(np.float64) for ndim in (1, 2, 2))
    count, dim = means.shape
    fits = sizes.sum() == len(weights) == count and covariances.shape == (count, dim * (dim + 1) // 2)
    if not (
        means.size
        and fits
        and sizes.min() > 0 < weights.min()
        and np.isfinite(weights.sum() + means.sum() + covariances.sum())
    ):
        reader.fail("the full-covariance Gaussians are corrupt")
    return FullGmms(np.append(0, np.cumsum(sizes)), weights, means, covariances)


def write_full(writer: Writer, gmms: FullGmms) -> None:
    writer.integer_list(np.diff(gmms.offsets))
    for array in (gmms.weights, gmms.means, gmms.covariances):
        write_array(writer, array)
