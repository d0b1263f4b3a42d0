"""From a phone in context to the transition ids of its HMM."""

import numpy as np

from pyasr.errors import InputError
from pyasr.hmm.topology import NO_PDF
from pyasr.model.transitions import TransitionModel
from pyasr.tree.tree import Tree

_MISMATCH = "the tree and the model were not made together; use the tree from the model's own folder"


class ContextHmms:
    """A tree and its transition model, with the answers remembered."""

    def __init__(self, tree: Tree, transitions: TransitionModel) -> None:
        if tree.num_pdfs != transitions.num_pdfs:
            raise InputError(f"{_MISMATCH} (they have {tree.num_pdfs} and {transitions.num_pdfs} pdfs)")
        self.tree, self.transitions = tree, transitions
        self._first_id = dict(
            zip(map(tuple, transitions.triples.tolist()), transitions.first_ids.tolist(), strict=False)
        )
        self._most_states = max(map(len, transitions.topology.hmms))
        self._known: dict[tuple[int, ...], list[int]] = {}

    def first_ids(self, windows: list[list[int]]) -> np.ndarray:
        """Windows by HMM states: the first transition id of each state, or 0 where there is no such emitting state."""
        rows = [self._known.get(window) or self._look_up(window) for window in map(tuple, windows)]
        return np.array(rows, np.int32).reshape(len(windows), self._most_states)

    def _look_up(self, window: tuple[int, ...]) -> list[int]:
        phone = window[self.tree.central_position]
        row = [0] * self._most_states
        for index, state in enumerate(self.transitions.topology.hmm(phone)):
            if state.pdf_class != NO_PDF:
                row[index] = self._first_id.get((phone, index, self.tree.pdf(window, state.pdf_class)), 0)
                if not row[index]:
                    raise InputError(_MISMATCH)
        self._known[window] = row
        return row
