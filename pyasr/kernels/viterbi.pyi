import numpy as np

from pyasr.kernels.scores import FrameScores

class Search:
    reached_final: bool
    def __init__(
        self, start: int, finals: np.ndarray, offsets: np.ndarray, arcs: np.ndarray, pdf_of: np.ndarray
    ) -> None: ...
    def run(
        self,
        scores: FrameScores,
        acoustic_scale: float,
        beam: float,
        max_active: int,
        min_active: int,
        lattice_beam: float,
    ) -> tuple[np.ndarray, float] | None: ...
    def lattice(self) -> tuple[np.ndarray, np.ndarray]: ...
