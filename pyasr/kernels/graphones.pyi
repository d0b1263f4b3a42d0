from typing import Any

import numpy as np

class NgramTree:
    def __init__(self, model: Any) -> None: ...
    def best_paths(
        self, firsts: np.ndarray, ends: np.ndarray, width: int, beam: float
    ) -> tuple[np.ndarray, np.ndarray]: ...
    def scores(self, sentences: np.ndarray) -> np.ndarray: ...
