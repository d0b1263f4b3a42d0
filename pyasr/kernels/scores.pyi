import numpy as np

class FrameScores:
    num_frames: int
    num_pdfs: int
    def matrix(self) -> np.ndarray: ...

class MatrixScores(FrameScores):
    def __init__(self, values: np.ndarray) -> None: ...
