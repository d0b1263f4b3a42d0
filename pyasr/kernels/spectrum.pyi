import numpy as np

def band_energies(
    samples: np.ndarray,
    window: np.ndarray,
    roots: np.ndarray,
    starts: np.ndarray,
    offsets: np.ndarray,
    weights: np.ndarray,
    *,
    num_frames: int,
    first_sample: int,
    shift: int,
    dither: float,
    seed: int,
    preemphasis: float,
    remove_dc: bool,
    raw_energy: bool,
    magnitude: bool,
) -> tuple[np.ndarray, np.ndarray]: ...
