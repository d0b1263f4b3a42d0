import numpy as np

from pyasr.kernels.latticepaths import Paths

def determinize(
    old: Paths, labels: np.ndarray, backward: np.ndarray, acoustic_scale: float, beam: float, budget: int
) -> tuple[bytes, bytes, float]: ...
