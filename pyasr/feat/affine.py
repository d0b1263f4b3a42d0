"""Applying a linear or affine transform to features."""

import numpy as np

from pyasr.errors import InputError


def apply_transform(feats: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """A x for each row x of (frames, dim) features. A matrix with dim + 1 columns is [A b], and gives A x + b."""
    dim = feats.shape[1]
    if matrix.shape[1] not in (dim, dim + 1):
        raise InputError(
            f"a transform with {matrix.shape[1]} columns does not fit features of dimension {dim}; "
            "check the deltas or the splicing that it was estimated with"
        )
    matrix = matrix.astype(np.float32, copy=False)
    result = feats @ matrix[:, :dim].T
    if matrix.shape[1] > dim:
        result += matrix[:, dim]
    return result
