"""A tree as flat arrays, to look up many events at once."""

import numpy as np

from pyasr.errors import InputError
from pyasr.tree.tree import Node, Split, Table, Tree, choose

_NO_ANSWER = -1


class TreeLookup:
    """Each node is a row: its key, its question, and where no and yes lead. A leaf leads to itself."""

    def __init__(self, tree: Tree) -> None:
        nodes: list[Node] = [tree.root]
        questions: dict[frozenset[int], int] = {frozenset(): 0}
        rows = []
        for index, node in enumerate(nodes):
            node = _as_splits(node) if isinstance(node, Table) else node
            if isinstance(node, Split):
                question = questions.setdefault(node.values, len(questions))
                rows.append((node.key, question, len(nodes), len(nodes) + 1, _NO_ANSWER))
                nodes += [node.no, node.yes]
            else:
                rows.append((0, 0, index, index, node if isinstance(node, int) else _NO_ANSWER))
        table = np.array(rows)
        self._keys, self._children, self._pdfs = table[:, 0] % (tree.context_width + 1), table[:, 2:4], table[:, 4]
        self._values = np.array([*sorted(frozenset().union(*questions)), 2**31])
        self._answers = np.zeros((len(questions), len(self._values)), np.uint8)
        for values, question in questions.items():
            self._answers[question, np.searchsorted(self._values, list(values))] = 1
        self._questions = table[:, 1]

    def pdfs(self, events: np.ndarray) -> np.ndarray:
        """The pdf of each row of `events`: a window of phones, and then the pdf class."""
        columns = np.searchsorted(self._values, events)
        columns[self._values[columns] != events] = len(self._values) - 1
        nodes, walking = np.zeros(len(events), int), np.arange(len(events))
        while len(walking):
            at = nodes[walking]
            after = self._children[at, self._answers[self._questions[at], columns[walking, self._keys[at]]]]
            nodes[walking] = after
            walking = walking[after != at]
        pdfs = self._pdfs[nodes]
        if (pdfs == _NO_ANSWER).any():
            phones = events[pdfs.argmin(), :-1].tolist()
            raise InputError(f"the tree has no pdf for phones {phones}; it was built for another phone set")
        return pdfs


def _as_splits(table: Table) -> Node:
    values = [[value] for value in range(len(table.children))]
    return choose(table.key, [*values, []], [*table.children, None])
