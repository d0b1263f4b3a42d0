import numpy as np

def chunk_forward_backward(
    arcs: np.ndarray, times: np.ndarray, tolerance: float, scores: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray] | None: ...
