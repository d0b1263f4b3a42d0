import numpy as np

def forward_backward(
    likelihoods: np.ndarray, pdfs: np.ndarray, arcs: np.ndarray, lows: np.ndarray, width: int, jump: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def loop_log_likelihoods(
    likelihoods: np.ndarray, stay: np.ndarray, priors: np.ndarray, states_per_phone: int
) -> np.ndarray: ...
