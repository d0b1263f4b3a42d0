"""A beam search through a graphone n-gram model, for many words of one length at a time.

Graphones are numbered by letter, so those of letter l are `firsts[l]` up to `firsts[l + 1]`. Graphone g is word g + 2
of the n-gram model, after <s> and </s>.
"""

import numpy as np

from pyasr.lm.ngram import BOS_ID, COST_PER_LOG10, EOS_ID, NgramModel

FIRST_GRAPHONE = 2

# A path whose log10 probability is this far below its word's best is dropped.
_BEAM = 6.0


def best_paths(model: NgramModel, firsts: np.ndarray, letters: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `width` graphone sequences for each row of `letters`: the row of each, and the sequences."""
    rows = np.arange(len(letters))
    nodes, scores = np.full(len(rows), BOS_ID + 1), np.zeros(len(rows))
    paths = np.zeros((len(rows), 0), np.int32)
    for position, column in enumerate(letters.T, 1):
        starts, sizes = firsts[column[rows]], np.diff(firsts)[column[rows]]
        parents = np.repeat(np.arange(len(rows)), sizes)
        graphones = np.arange(len(parents)) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
        nodes, log_probs = model.lookup(nodes[parents], graphones + FIRST_GRAPHONE)
        rows, scores = rows[parents], scores[parents] + log_probs
        if position == letters.shape[1]:
            scores += model.lookup(nodes, np.full(len(nodes), EOS_ID))[1]
        kept = best_of_rows(rows, scores, width, _BEAM + np.log10(width))
        rows, nodes, scores = rows[kept], nodes[kept], scores[kept]
        paths = np.column_stack([paths[parents[kept]], graphones[kept]])
    return rows, paths


def best_of_rows(rows: np.ndarray, scores: np.ndarray, count: int, beam: float) -> np.ndarray:
    """The places of each row's `count` highest scores within `beam` of its best. `rows` ascends and skips none."""
    best = np.maximum.reduceat(scores, np.flatnonzero(np.diff(rows, prepend=-1)))
    near = np.flatnonzero(scores >= best[rows] - beam)
    near = near[np.lexsort((-scores[near], rows[near]))]
    return near[np.arange(len(near)) - np.searchsorted(rows[near], rows[near]) < count]


def path_log_probs(model: NgramModel, paths: np.ndarray) -> np.ndarray:
    """The natural log of the probability of each row of graphones, as a whole word."""
    nodes, total = np.full(len(paths), BOS_ID + 1), np.zeros(len(paths))
    for column in (*(paths.T + FIRST_GRAPHONE), np.full(len(paths), EOS_ID)):
        nodes, log_probs = model.lookup(nodes, column)
        total += log_probs
    return -COST_PER_LOG10 * total
