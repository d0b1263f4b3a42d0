"""State tying by bottom-up clustering: the contexts that were seen are merged, smallest loss of likelihood first.

No phonetic questions are asked, but the result is stored as a tree so that every other tool can use it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.tree.build import Root
from pyasr.tree.cluster import merges
from pyasr.tree.stats import TreeStats, sum_rows
from pyasr.tree.tree import PDF_CLASS, Node, Table, Tree, choose


@dataclass(frozen=True)
class _Dendrogram:
    """The order in which one phone's contexts (left set, right set) merge, for its states `pdf_classes` jointly."""

    pdf_classes: list[int]
    contexts: np.ndarray
    frames: np.ndarray
    history: list[tuple[float, int, int]]


def cluster_contexts(stats: TreeStats, roots: Sequence[Root], max_pdfs: int, whole_triphones: bool) -> Tree:
    """Cluster each HMM state on its own or, with `whole_triphones`, all of a phone's at once: generalised triphones."""
    if stats.context_width != 3:
        raise InputError("bottom-up clustering needs the statistics of triphones")
    phone_sets = [*(root.phones for root in roots), (0,)]
    sets = np.full(stats.events[:, :3].shape, len(roots))
    for index, root in enumerate(roots):
        sets[np.isin(stats.events[:, :3], root.phones)] = index
    dendrograms = []
    for index, root in enumerate(roots):
        classes = list(range(root.num_pdf_classes))
        groups = [classes] if whole_triphones else [[pdf_class] for pdf_class in classes]
        dendrograms.append([_dendrogram(stats, sets, np.flatnonzero(sets[:, 1] == index), group) for group in groups])

    max_loss, nodes, num_pdfs = _threshold([dendrogram for own in dendrograms for dendrogram in own], max_pdfs), [], 0
    for own in dendrograms:
        states: list[Node] = []
        for dendrogram in own:
            clusters = _cut(dendrogram, max_loss)
            for pdf_class in dendrogram.pdf_classes:
                grid = _all_contexts(
                    dendrogram, clusters, len(phone_sets), by_left=2 * pdf_class < sum(len(p.pdf_classes) for p in own)
                )
                states.append(_as_node(num_pdfs + grid, phone_sets))
                num_pdfs += int(grid.max()) + 1
        nodes.append(Table(PDF_CLASS, tuple(states)))
    return Tree(3, 1, choose(1, phone_sets[:-1], nodes))


def _dendrogram(stats: TreeStats, sets: np.ndarray, rows: np.ndarray, pdf_classes: list[int]) -> _Dendrogram:
    rows = rows[np.isin(stats.events[rows, PDF_CLASS], pdf_classes)]
    contexts, units = np.unique(sets[rows][:, [0, 2]], axis=0, return_inverse=True)
    groups = units.ravel() * len(pdf_classes) + stats.events[rows, PDF_CLASS] - pdf_classes[0]
    moments = sum_rows(stats.moments, groups, len(contexts) * len(pdf_classes), rows)
    moments = moments.reshape(len(contexts), len(pdf_classes), stats.moments.shape[1])
    return _Dendrogram(pdf_classes, contexts, moments[:, :, 0].sum(axis=1), list(merges(moments, stats.variance_floor)))


def _losses(dendrogram: _Dendrogram) -> np.ndarray:
    """Each merge's loss per pdf saved, made non-decreasing so that a threshold never skips an earlier merge."""
    return np.maximum.accumulate([loss / len(dendrogram.pdf_classes) for loss, _, _ in dendrogram.history])


def _threshold(dendrograms: list[_Dendrogram], max_pdfs: int) -> float:
    """The loss up to which to merge, so that at most `max_pdfs` are left."""
    losses = np.sort(
        np.concatenate([np.repeat(_losses(dendrogram), len(dendrogram.pdf_classes)) for dendrogram in dendrograms])
    )
    undone = max(max_pdfs - sum(len(dendrogram.pdf_classes) for dendrogram in dendrograms), 0)
    return float(losses[-undone - 1]) if undone < len(losses) else -np.inf


def _cut(dendrogram: _Dendrogram, max_loss: float) -> np.ndarray:
    clusters = np.arange(len(dendrogram.contexts))
    for _, kept, absorbed in dendrogram.history[: np.count_nonzero(_losses(dendrogram) <= max_loss)]:
        clusters[clusters == absorbed] = kept
    return np.unique(clusters, return_inverse=True)[1]


def _all_contexts(dendrogram: _Dendrogram, clusters: np.ndarray, num_sets: int, by_left: bool) -> np.ndarray:
    """The cluster of every (left, right) context.

    An unseen context gets the commonest cluster among those with the same left phone or, unless `by_left`, right phone.
    """
    votes = np.zeros((num_sets, clusters.max(initial=0) + 1))
    np.add.at(votes, (dendrogram.contexts[:, 0 if by_left else 1], clusters), dendrogram.frames)
    fallback = (votes + 1e-9 * votes.sum(axis=0)).argmax(axis=1)
    grid = np.broadcast_to(fallback[:, None] if by_left else fallback, (num_sets, num_sets)).copy()
    grid[tuple(dendrogram.contexts.T)] = clusters
    return grid


def _as_node(grid: np.ndarray, phone_sets: list[tuple[int, ...]]) -> Node:
    def by_neighbour(key: int, nodes: list[Node]) -> Node:
        phones: dict[Node, list[int]] = {}
        for node, members in zip(nodes, phone_sets, strict=True):
            phones.setdefault(node, []).extend(members)
        return choose(key, list(phones.values()), list(phones))

    return by_neighbour(0, [by_neighbour(2, row) for row in grid.tolist()])
