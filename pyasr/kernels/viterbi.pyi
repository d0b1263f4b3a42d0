import numpy as np

from pyasr.io.fst import Fst
from pyasr.kernels.packed import Unpacker
from pyasr.kernels.scores import FrameScores

class Search:
    reached_final: bool
    def __init__(self, graph: Fst | Unpacker, pdf_of: np.ndarray) -> None: ...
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
