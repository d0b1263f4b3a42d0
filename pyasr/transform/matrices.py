"""Putting transforms together, and applying them to a model. A transform is A, or [A b] for A x + b."""

import numpy as np

from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms, make_gmms


def extended(vectors: np.ndarray) -> np.ndarray:
    """Each row with a 1 at its end, for [A b] to act on."""
    return np.hstack([vectors, np.ones((len(vectors), 1), vectors.dtype)])


def compose(second: np.ndarray, first: np.ndarray, first_is_affine: bool = False) -> np.ndarray:
    """The transform that applies `first` and then `second`. The shape of `first` does not show if it is affine."""
    dim = len(first)
    if not first.size or second.shape[1] not in (dim, dim + 1):
        raise InputError(f"a transform with {second.shape[1]} columns cannot follow one with {dim} rows")
    product = second[:, :dim].astype(np.float64) @ first
    if second.shape[1] == dim:
        return product
    if not first_is_affine:
        return np.column_stack([product, second[:, dim]])
    product[:, -1] += second[:, dim]
    return product


def check_square(matrix: np.ndarray, dim: int) -> None:
    """Refuse a transform that does not keep `dim` dimensions."""
    if matrix.shape not in ((dim, dim), (dim, dim + 1)) or not np.isfinite(matrix).all():
        raise InputError(
            f"the model needs a finite transform of {dim} rows and {dim} or {dim + 1} columns, "
            f"and this one is {matrix.shape[0]} by {matrix.shape[1]}"
        )


def with_means(gmms: DiagonalGmms, means: np.ndarray) -> DiagonalGmms:
    return make_gmms(gmms.offsets, gmms.weights, means, gmms.variances)


def transform_means(gmms: DiagonalGmms, matrix: np.ndarray) -> DiagonalGmms:
    """The same weights and variances around transformed means."""
    check_square(matrix, gmms.dim)
    return with_means(gmms, extended(gmms.means)[:, : matrix.shape[1]] @ matrix.T)
