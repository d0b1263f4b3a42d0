from collections.abc import Callable, Iterator

import numpy as np

class EntryReader:
    unlisted: int
    def __init__(self, number_word: Callable[[str], int]) -> None: ...
    def read(
        self, lines: Iterator[tuple[int, str]], order: int
    ) -> tuple[tuple[int, str] | None, int, np.ndarray, np.ndarray]: ...

def format_entries(words: np.ndarray, log_probs: np.ndarray, backoffs: np.ndarray, spellings: list[bytes]) -> bytes: ...
