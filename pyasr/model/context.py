"""From a phone in context to the transition ids of its HMM."""

import numpy as np

from pyasr.errors import InputError
from pyasr.hmm.topology import NO_PDF
from pyasr.model.identity import WrongModel
from pyasr.model.transitions import TransitionModel
from pyasr.tree.lookup import TreeLookup
from pyasr.tree.tree import Tree

_MISMATCH = "the tree and the model were not made together; use the tree from the model's own folder"
_TRIAL_CONTEXTS = 4


class ContextHmms:
    """A tree and its transition model, ready for look-ups."""

    def __init__(self, tree: Tree, transitions: TransitionModel) -> None:
        if tree.num_pdfs != transitions.num_pdfs:
            raise WrongModel(f"{_MISMATCH} (they have {tree.num_pdfs} and {transitions.num_pdfs} pdfs)")
        self.tree, self.transitions = tree, transitions
        self._lookup = TreeLookup(tree)
        topology = transitions.topology
        num_states, pdfs_per_state = max(map(len, topology.hmms)), 1 + topology.has_self_loop_pdfs
        self._pdf_classes = np.full((len(topology.hmms), num_states, pdfs_per_state), NO_PDF)
        for classes, hmm in zip(self._pdf_classes, topology.hmms, strict=True):
            classes[: len(hmm)] = [state.pdf_classes[:pdfs_per_state] for state in hmm]
        self._phones = np.array(topology.phones)
        self._hmms = np.array([topology.hmm_index[phone] for phone in topology.phones])
        self._shape = (topology.phones[-1] + 1, num_states, *[transitions.num_pdfs] * pdfs_per_state)
        self._tuples = np.ravel_multi_index(tuple(transitions.tuples.T), self._shape)

    def check_tree(self) -> None:
        """Raise WrongModel if the tree is another model's. Each phone is tried in a few contexts."""
        shifts = np.arange(1, _TRIAL_CONTEXTS + 1)[:, None, None] * np.arange(self.tree.context_width)
        places = (np.arange(len(self._phones))[:, None] + shifts) % len(self._phones)
        try:
            self.first_ids(self._phones[places].reshape(-1, self.tree.context_width))
        except InputError:
            raise WrongModel(_MISMATCH) from None

    def hmm_indices(self, windows: np.ndarray) -> np.ndarray:
        """Which of the topology's HMMs each window's own phone has."""
        places = _find(self._phones, windows[:, self.tree.central_position], "a phone is not in the model's topology")
        return self._hmms[places]

    def first_ids(self, windows: np.ndarray) -> np.ndarray:
        """Windows by HMM states: the first transition id of each state, or 0 where there is no such emitting state."""
        pdf_classes = self._pdf_classes[self.hmm_indices(windows)]
        rows, states = np.nonzero(pdf_classes[:, :, 0] != NO_PDF)
        pdfs = [self._lookup.pdfs(np.column_stack([windows[rows], classes])) for classes in pdf_classes[rows, states].T]
        tuples = np.ravel_multi_index((windows[rows, self.tree.central_position], states, *pdfs), self._shape)
        first_ids = np.zeros(pdf_classes.shape[:2], np.int32)
        first_ids[rows, states] = self.transitions.first_ids[_find(self._tuples, tuples, _MISMATCH)]
        return first_ids


def _find(ordered: np.ndarray, wanted: np.ndarray, failure: str) -> np.ndarray:
    places = np.searchsorted(ordered, wanted) % len(ordered)
    if (ordered[places] != wanted).any():
        raise InputError(failure)
    return places
