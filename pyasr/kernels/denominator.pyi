import numpy as np

class BatchedDenominator:
    def __init__(
        self,
        sources: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        entry_pdfs: np.ndarray,
        loop_pdfs: np.ndarray,
        initial: np.ndarray,
    ) -> None: ...
    def run(self, scores: np.ndarray, lengths: np.ndarray, leak: float, occupancies: np.ndarray) -> np.ndarray: ...
