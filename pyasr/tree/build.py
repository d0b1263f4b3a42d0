"""Growing a decision tree by likelihood gain.

Each leaf is modelled by one Gaussian, under which its n frames have L = -n/2 sum_d log variance_d, plus a constant. The
leaf and question with the greatest L(yes) + L(no) - L(leaf) are split first. The method is from Young, Odell and
Woodland 1994, "Tree-based state tying for high accuracy acoustic modelling".
"""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyasr.errors import note
from pyasr.io.settings import setting
from pyasr.tree.cluster import cluster
from pyasr.tree.lookup import TreeLookup
from pyasr.tree.stats import UNKNOWN, TreeStats, log_likelihood, sum_rows
from pyasr.tree.tree import PDF_CLASS, Node, Split, Table, Tree, choose


@dataclass(frozen=True)
class Root:
    """The phones of one tree root. With `shared` all their states start in one leaf. `split` allows splitting."""

    phones: tuple[int, ...]
    num_pdf_classes: int
    shared: bool = True
    split: bool = True


@dataclass(frozen=True)
class TreeOptions:
    """After splitting, the leaves of one root are merged while that loses less than `cluster_thresh`."""

    max_leaves: int = setting(0, "The most leaves to grow; 0 is no limit.", (0, np.inf))
    thresh: float = setting(300.0, "Log-likelihood that a split must gain.", (0, np.inf))
    min_count: float = setting(0.0, "Frames that each side of a split must have.", (0, np.inf))
    cluster_thresh: float = setting(-1.0, "Merge leaves that lose less than this; -1 is the smallest gain of a split.")
    central_position: int = 1


@dataclass(frozen=True)
class MadeSplit:
    """One step of growing: the leaf with these `rows` of the statistics was asked whether `key` is among `values`."""

    rows: np.ndarray
    key: int
    values: frozenset[int]
    gain: float


@dataclass
class _GrowingNode:
    """A node of the growing tree, with the rows of the statistics that reach it."""

    rows: np.ndarray
    question: tuple[int, frozenset[int]] | None = None
    children: list["_GrowingNode"] = field(default_factory=list)
    pdf: int = 0

    def leaves(self) -> list["_GrowingNode"]:
        return [leaf for child in self.children for leaf in child.leaves()] or [self]

    def to_node(self) -> Node:
        if not self.children or self.question is None:
            return self.pdf
        return Split(*self.question, *(child.to_node() for child in self.children))


class _Questions:
    """The questions about each key, as a matrix of answers, so that one product tries them all."""

    def __init__(self, stats: TreeStats, phone_sets: Sequence[Sequence[int]], num_pdf_classes: int) -> None:
        about_phones = list(dict.fromkeys(frozenset(phones) for phones in phone_sets))
        about_states = [frozenset(range(count)) for count in range(1, num_pdf_classes)]
        self._stats = stats
        self._by_key = []
        for key in range(PDF_CLASS, stats.context_width):
            sets = about_states if key == PDF_CLASS else about_phones
            values, codes = np.unique(stats.events[:, key], return_inverse=True)
            answers = np.array([[value in members for value in values.tolist()] for members in sets], float)
            if sets:
                self._by_key.append((key, sets, values, codes, answers))

    def best(self, rows: np.ndarray, min_count: float) -> tuple[float, tuple[int, frozenset[int]] | None]:
        """The greatest gain from splitting `rows`, and the (key, values) that gives it."""
        floor, best, question = self._stats.variance_floor, -np.inf, None
        for key, sets, values, codes, answers in self._by_key:
            own = codes[rows]
            present = np.flatnonzero(np.bincount(own))
            if len(present) < 2 or values[present[0]] == UNKNOWN:
                continue
            by_value = sum_rows(self._stats.moments, np.searchsorted(present, own), len(present), rows)
            total, frames = by_value.sum(axis=0), answers[:, present] @ by_value[:, 0]
            allowed = np.flatnonzero(np.minimum(frames, total[0] - frames) >= max(min_count, 1e-3))
            if len(allowed):
                yes = answers[allowed][:, present] @ by_value
                sides = log_likelihood(np.vstack([total, yes, total - yes]), floor)
                gains = sides[1:].reshape(2, -1).sum(axis=0) - sides[0]
                if gains.max() > best:
                    best, question = float(gains.max()), (key, sets[allowed[gains.argmax()]])
        return best, question


def build_tree(
    stats: TreeStats, roots: Sequence[Root], phone_sets: Sequence[Sequence[int]], options: TreeOptions
) -> tuple[Tree, list[MadeSplit]]:
    """Repeatedly split the leaf that gains most. Returns the tree, and its splits in the order that they were made.

    `phone_sets` are the questions. Every context leads to a leaf, whether or not it was seen.
    """
    initial_leaves = [_initial_leaves(stats, root, options.central_position) for root in roots]
    questions = _Questions(stats, phone_sets, max(root.num_pdf_classes for root in roots))
    growing = [node for root, subtrees in zip(roots, initial_leaves, strict=True) if root.split for node in subtrees]
    max_splits = options.max_leaves - sum(map(len, initial_leaves)) if options.max_leaves else np.inf
    splits = _grow(stats, growing, questions, max_splits, options)
    gains = [split.gain for split in splits]

    max_loss = options.cluster_thresh if options.cluster_thresh >= 0 else min(gains, default=0)
    num_pdfs = 0
    for leaves in (node.leaves() for subtrees in initial_leaves for node in subtrees):
        moments = np.array([stats.moments[leaf.rows].sum(axis=0) for leaf in leaves])
        # The margin keeps rounding from undoing the smallest split itself.
        labels = cluster(moments, stats.variance_floor, max_loss * (1 - 1e-6))
        for leaf, label in zip(leaves, labels.tolist(), strict=True):
            leaf.pdf = num_pdfs + label
        num_pdfs += int(labels.max()) + 1

    if num_pdfs < options.max_leaves:
        _note_shortfall(num_pdfs, options.max_leaves - int(max_splits) + len(gains), options)
    elif max_splits < 0:
        note(f"the roots alone have {num_pdfs} leaves, which is more than --max-leaves={options.max_leaves}")

    nodes = [
        subtrees[0].to_node() if root.shared else Table(PDF_CLASS, tuple(node.to_node() for node in subtrees))
        for root, subtrees in zip(roots, initial_leaves, strict=True)
    ]
    top = choose(options.central_position, [root.phones for root in roots], nodes)
    return Tree(stats.context_width, options.central_position, top), splits


def extend_tree(tree: Tree, stats: TreeStats, options: TreeOptions) -> tuple[Tree, np.ndarray]:
    """Split the leaves further, by the tree's own questions about neighbours. Also returns each pdf's former pdf.

    One part of a leaf keeps its number, so the pdfs that were not split are as they were.
    """
    pdfs, parents = TreeLookup(tree).pdfs(stats.events), list(range(tree.num_pdfs))
    subtrees = [_GrowingNode(np.flatnonzero(pdfs == pdf), pdf=pdf) for pdf in parents]
    phone_sets = [
        sorted(node.values) for node in _splits(tree.root) if node.key not in (PDF_CLASS, tree.central_position)
    ]
    questions = _Questions(stats, phone_sets, stats.events[:, PDF_CLASS].max(initial=0) + 1)
    _grow(stats, subtrees, questions, options.max_leaves - len(parents) if options.max_leaves else np.inf, options)
    for subtree in subtrees:
        first, *others = subtree.leaves()
        first.pdf = subtree.pdf
        for leaf in others:
            leaf.pdf = len(parents)
            parents.append(subtree.pdf)
    return replace(tree, root=_grafted(tree.root, [one.to_node() for one in subtrees])), np.array(parents)


def _splits(node: Node) -> list[Split]:
    if isinstance(node, Split):
        return [node, *_splits(node.yes), *_splits(node.no)]
    return [split for child in node.children for split in _splits(child)] if isinstance(node, Table) else []


def _grafted(node: Node, subtrees: Sequence[Node]) -> Node:
    """With `subtrees[pdf]` in place of each leaf."""
    if isinstance(node, Split):
        return replace(node, yes=_grafted(node.yes, subtrees), no=_grafted(node.no, subtrees))
    if isinstance(node, Table):
        return replace(node, children=tuple(_grafted(child, subtrees) for child in node.children))
    return None if node is None else subtrees[node]


def _note_shortfall(num_pdfs: int, num_grown: int, options: TreeOptions) -> None:
    reasons = []
    if num_grown < options.max_leaves:
        frames = f" and leaves --min-count={options.min_count:g} frames on each side" if options.min_count else ""
        reasons.append(f"after {num_grown}, no split gains over --thresh={options.thresh:g}{frames}")
    if num_pdfs < num_grown:
        reasons.append(f"{num_grown - num_pdfs} were merged with leaves like them (--cluster-thresh=0 keeps them)")
    note(f"the tree has {num_pdfs} leaves, not {options.max_leaves}: {', and '.join(reasons)}")


def _initial_leaves(stats: TreeStats, root: Root, central_position: int) -> list[_GrowingNode]:
    rows = np.flatnonzero(np.isin(stats.events[:, central_position], root.phones))
    if root.shared:
        return [_GrowingNode(rows)]
    return [_GrowingNode(rows[stats.events[rows, PDF_CLASS] == pdf_class]) for pdf_class in range(root.num_pdf_classes)]


def _grow(
    stats: TreeStats, subtrees: list[_GrowingNode], questions: _Questions, max_splits: float, options: TreeOptions
) -> list[MadeSplit]:
    """Split the leaves `subtrees` in place, best gain first, and then their children."""
    candidates: list[tuple[float, int, _GrowingNode]] = []
    order = itertools.count()
    splits: list[MadeSplit] = []
    while len(splits) < max_splits:
        for node in subtrees:
            gain, node.question = questions.best(node.rows, options.min_count)
            if gain > options.thresh:
                heapq.heappush(candidates, (-gain, next(order), node))
        if not candidates:
            break
        loss, _, node = heapq.heappop(candidates)
        assert node.question is not None
        key, values = node.question
        yes = np.isin(stats.events[node.rows, key], list(values))
        subtrees = node.children = [_GrowingNode(node.rows[yes]), _GrowingNode(node.rows[~yes])]
        splits.append(MadeSplit(node.rows, key, values, -loss))
    return splits
