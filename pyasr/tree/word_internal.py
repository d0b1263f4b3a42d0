"""Word-internal triphones, in which a neighbour in another word counts as the edge of the utterance.

Position-dependent phones show where words end, so only the statistics and the tree have to change.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.tree.stats import TreeStats, sum_stats
from pyasr.tree.tree import Node, Split, Table, Tree

_LEFT, _CENTRE, _RIGHT = range(3)


@dataclass(frozen=True)
class WordEdges:
    """The phones that begin a word, and those that end one."""

    first_phones: Collection[int]
    last_phones: Collection[int]

    def hide_in_stats(self, stats: TreeStats) -> TreeStats:
        if stats.context_width != 3:
            raise InputError("word-internal context needs the statistics of triphones")
        events = stats.events.copy()
        for key, phones in ((_LEFT, self.first_phones), (_RIGHT, self.last_phones)):
            events[np.isin(events[:, _CENTRE], list(phones)) & (events[:, key] > 0), key] = 0
        return sum_stats([replace(stats, events=events)])

    def hide_in_tree(self, tree: Tree) -> Tree:
        """Make a tree that was grown on `hide_in_stats` ignore neighbours in other words when it is looked up."""
        root = tree.root
        for key, phones in ((_LEFT, self.first_phones), (_RIGHT, self.last_phones)):
            root = Split(_CENTRE, frozenset(phones), _at_edge(root, key), root)
        return replace(tree, root=root)


def _at_edge(node: Node, key: int) -> Node:
    """`node`, with every question about `key` answered for phone 0."""
    if isinstance(node, Split):
        if node.key == key:
            return _at_edge(node.yes if 0 in node.values else node.no, key)
        return replace(node, yes=_at_edge(node.yes, key), no=_at_edge(node.no, key))
    if isinstance(node, Table):
        return replace(node, children=tuple(_at_edge(child, key) for child in node.children))
    return node
