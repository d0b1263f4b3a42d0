import numpy as np

RIVALS: int
CERTAIN: int

def spot(slots: np.ndarray, gives: np.ndarray, missed: np.ndarray, floors: np.ndarray) -> np.ndarray: ...
def expected_counts(gives: np.ndarray, said: np.ndarray, missed: np.ndarray) -> tuple[np.ndarray, ...]: ...
