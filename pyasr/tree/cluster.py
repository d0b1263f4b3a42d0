"""Bottom-up clustering by likelihood, and the questions about phones that it finds."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyasr.tree.stats import TreeStats, log_likelihood, sum_rows
from pyasr.tree.tree import PDF_CLASS


def merges(moments: np.ndarray, variance_floor: float) -> Iterator[tuple[float, int, int]]:
    """Merge rows, the cheapest pair first, until one is left. Yields (likelihood lost, row kept, row absorbed).

    If `moments` has three axes, each row holds several states, which are merged jointly.
    """
    moments, count = np.array(moments if moments.ndim == 3 else moments[:, None]), len(moments)
    own = log_likelihood(moments, variance_floor).sum(axis=1)
    alive = np.ones(count, bool)
    losses = np.full((count, count), np.inf)

    def compare(row: int, others: np.ndarray) -> None:
        joint = log_likelihood(moments[row] + moments[others], variance_floor).sum(axis=1)
        losses[row, others] = losses[others, row] = own[row] + own[others] - joint

    for row in range(1, count):
        compare(row, np.arange(row))
    rows, nearest = np.arange(count), losses.argmin(axis=1) if count else np.arange(0)
    for _ in range(count - 1):
        row = int(losses[rows, nearest].argmin())
        kept, absorbed = sorted((row, int(nearest[row])))
        yield float(losses[kept, absorbed]), kept, absorbed
        moments[kept] += moments[absorbed]
        own[kept] = log_likelihood(moments[kept], variance_floor).sum()
        alive[absorbed], losses[absorbed], losses[:, absorbed] = False, np.inf, np.inf
        compare(kept, np.flatnonzero(alive & (rows != kept)))
        stale = alive & ((nearest == kept) | (nearest == absorbed) | (rows == kept))
        nearest[stale] = losses[stale].argmin(axis=1)


def cluster(moments: np.ndarray, variance_floor: float, max_loss: float) -> np.ndarray:
    """The cluster of each row, numbered from 0, after every merge that loses less than `max_loss`."""
    labels = np.arange(len(moments))
    for loss, kept, absorbed in merges(moments, variance_floor):
        if loss >= max_loss:
            break
        labels[labels == absorbed] = kept
    return np.unique(labels, return_inverse=True)[1]


def find_questions(
    stats: TreeStats, phone_sets: Sequence[Sequence[int]], pdf_classes: Sequence[int], central_position: int
) -> list[list[int]]:
    """Cluster the phone sets by their states `pdf_classes`. Each cluster that forms is a question, largest first.

    A phone with fewer states, such as one of a single state, is compared by its last.
    """
    groups_of_rows = np.full(len(stats.events), len(phone_sets))
    for index, members in enumerate(phone_sets):
        groups_of_rows[np.isin(stats.events[:, central_position], members)] = index
    classes, last_classes = stats.events[:, PDF_CLASS], np.zeros(len(phone_sets) + 1, int)
    np.maximum.at(last_classes, groups_of_rows, classes)
    wanted = np.minimum(pdf_classes, last_classes[groups_of_rows, None])
    rows = np.flatnonzero((classes[:, None] == wanted).any(axis=1))
    moments = sum_rows(stats.moments, groups_of_rows[rows], len(phone_sets) + 1, rows)[:-1]
    seen = moments[:, 0] > 0
    questions = [sorted(members) for members in phone_sets]
    groups = [members for members, is_seen in zip(questions, seen, strict=True) if is_seen]
    for _, kept, absorbed in merges(moments[seen], stats.variance_floor):
        groups[kept] = sorted(groups[kept] + groups[absorbed])
        questions.append(groups[kept])
    return questions[::-1]
