import numpy as np

from pyasr.kernels.scores import FrameScores

class Mixtures:
    def __init__(
        self, offsets: np.ndarray, gconsts: np.ndarray, coefficients: np.ndarray, dim: int, full: bool = False
    ) -> None: ...
    def log_likelihoods(self, frames: np.ndarray, rows: np.ndarray, pdfs: np.ndarray) -> np.ndarray: ...
    def posteriors(
        self, frames: np.ndarray, rows: np.ndarray, pdfs: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]: ...
    def accumulate(
        self,
        frames: np.ndarray,
        rows: np.ndarray,
        pdfs: np.ndarray,
        weights: np.ndarray,
        gathered: np.ndarray,
        moments: np.ndarray,
    ) -> float: ...

class MixtureScores(FrameScores):
    def __init__(self, mixtures: Mixtures, frames: np.ndarray) -> None: ...

def accumulate(
    frames: np.ndarray, rows: np.ndarray, classes: np.ndarray, weights: np.ndarray, moments: np.ndarray
) -> None: ...
def add_summable(values: np.ndarray, sums: np.ndarray) -> None: ...
def add_rows(values: np.ndarray, rows: np.ndarray, groups: np.ndarray, sums: np.ndarray) -> None: ...
def own_log_likelihoods(moments: np.ndarray, floor: float) -> np.ndarray: ...
