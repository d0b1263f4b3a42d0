from collections.abc import Sequence

import numpy as np

from pyasr.kernels.latticepaths import Paths

MAX_CELLS: int

def closest_path(paths: Paths, words: Sequence[int]) -> np.ndarray: ...
def expected_edits(
    paths: Paths, shares: np.ndarray, slots: Sequence[int]
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]: ...
