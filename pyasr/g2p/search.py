"""A beam search through a graphone n-gram model, for many words of one length at a time.

Graphones are numbered by letter, so those of letter l are `firsts[l]` up to `firsts[l + 1]`. Graphone g is word g + 2
of the n-gram model, after <s> and </s>.
"""

import numpy as np

from pyasr.kernels.graphones import NgramTree
from pyasr.lm.ngram import COST_PER_LOG10

FIRST_GRAPHONE = 2

# A path whose log10 probability is this far below its word's best is dropped.
_BEAM = 6.0


def best_paths(model: NgramTree, firsts: np.ndarray, letters: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `width` graphone sequences for each row of `letters`: the row of each, and the sequences."""
    words = (firsts + FIRST_GRAPHONE).astype(np.int32)
    starts, ends = (np.ascontiguousarray(words[letters + step]) for step in (0, 1))
    rows, paths = model.best_paths(starts, ends, width, _BEAM + np.log10(width))
    return rows, paths - FIRST_GRAPHONE


def best_of_rows(rows: np.ndarray, scores: np.ndarray, count: int, beam: float) -> np.ndarray:
    """The places of each row's `count` highest scores within `beam` of its best. `rows` ascends and skips none."""
    best = np.maximum.reduceat(scores, np.flatnonzero(np.diff(rows, prepend=-1)))
    near = np.flatnonzero(scores >= best[rows] - beam)
    near = near[np.lexsort((-scores[near], rows[near]))]
    return near[np.arange(len(near)) - np.searchsorted(rows[near], rows[near]) < count]


def path_log_probs(model: NgramTree, paths: np.ndarray) -> np.ndarray:
    """The natural log of the probability of each row of graphones, as a whole word."""
    return -COST_PER_LOG10 * model.scores(np.ascontiguousarray(paths + FIRST_GRAPHONE, np.int32))
