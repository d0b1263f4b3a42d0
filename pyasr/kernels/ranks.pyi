import numpy as np

from pyasr.kernels.scores import FrameScores

def count_better(scores: FrameScores, pdfs: np.ndarray, sample: np.ndarray) -> np.ndarray: ...

class FillerScores(FrameScores):
    def __init__(self, scores: FrameScores, sample: np.ndarray, rank: int) -> None: ...
