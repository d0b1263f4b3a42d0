"""The objective that MLLT and fMLLR share, and its maximum, found a row at a time.

For W = A or [A b] with rows w_i, Q(W) = count log|det A| + sum_i (w_i . k_i - w_i^T G_i w_i / 2).
"""

from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels.transforms import sweep_rows
from pyasr.transform.symmetric import packed_size, unpack

RANK_TOLERANCE = 1e-5
"""A dimension is dependent if the others explain all but this share of its energy. Rounding leaves about 1e-7."""


@dataclass
class RowStats:
    """Row i of `linear` is k_i, and row i of `quadratic` is G_i, packed."""

    count: float
    linear: np.ndarray
    quadratic: np.ndarray

    @classmethod
    def empty(cls, dim: int, width: int) -> "RowStats":
        return cls(0.0, np.zeros((dim, width)), np.zeros((dim, packed_size(width))))

    def add(self, other: "RowStats", scale: float = 1.0) -> None:
        if other.linear.shape != self.linear.shape:
            raise InputError("these statistics were gathered from features of another dimension")
        self.count += scale * other.count
        self.linear += scale * other.linear
        self.quadratic += scale * other.quadratic

    def identity(self) -> np.ndarray:
        return np.eye(*self.linear.shape)

    def has_full_rank(self) -> bool:
        """Whether the frames span all dimensions. If they do not, Q has no maximum."""
        if not (self.count > 0 and np.isfinite(self.quadratic).all() and np.isfinite(self.linear).all()):
            return False
        matrices = unpack(self.quadratic)
        try:
            pivots = np.linalg.cholesky(matrices).diagonal(axis1=1, axis2=2) ** 2
        except np.linalg.LinAlgError:
            return False
        return bool((pivots > RANK_TOLERANCE * matrices.diagonal(axis1=1, axis2=2)).all())

    def gain(self, matrix: np.ndarray) -> float:
        """Q(matrix) - Q(identity), per frame."""
        identity = self.identity()
        middle = (unpack(self.quadratic) @ (matrix + identity)[:, :, None])[:, :, 0] / 2
        fit = np.vdot(matrix - identity, self.linear - middle)
        return float(np.linalg.slogdet(matrix[:, : len(matrix)])[1] + fit / self.count) if self.count > 0 else 0.0


def maximise(stats: RowStats, sweeps: int, start: np.ndarray | None = None) -> np.ndarray:
    """Raise Q from `start`, or from the identity, by `sweeps` passes over the rows. `stats` must have full rank."""
    inverses = np.linalg.inv(unpack(stats.quadratic))
    matrix = stats.identity() if start is None else np.array(start, np.float64, order="C")
    inverse = np.linalg.inv(matrix[:, : len(matrix)])
    sweep_rows(matrix, inverse, inverses, (inverses @ stats.linear[:, :, None])[:, :, 0], stats.count, sweeps)
    return matrix
