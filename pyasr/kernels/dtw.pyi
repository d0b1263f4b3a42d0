import numpy as np

LANES: int
EUCLIDEAN: int
MANHATTAN: int
HALF_SQUARED: int

def warp_cost(x: np.ndarray, y: np.ndarray, symmetric: bool, kind: int, band: int, limit: float) -> float: ...
def warp_path(x: np.ndarray, y: np.ndarray, symmetric: bool, kind: int, band: int) -> tuple[float, np.ndarray]: ...
