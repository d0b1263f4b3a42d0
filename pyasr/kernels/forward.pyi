import numpy as np

from pyasr.kernels.scores import FrameScores

class Trellis:
    def __init__(
        self,
        start: int,
        finals: np.ndarray,
        offsets: np.ndarray,
        arcs: np.ndarray,
        pdf_of: np.ndarray,
        levels: np.ndarray,
    ) -> None: ...
    def run_forward(self, scores: FrameScores, acoustic_scale: float, beam: float, max_tokens: int) -> float | None: ...
    def run_backward(self, min_posterior: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
