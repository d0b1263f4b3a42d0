from collections.abc import Callable

import numpy as np

def read_vector_states(read: Callable[[int], bytes], num_states: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
