"""The models that training starts from."""

from collections.abc import Sequence

import numpy as np

from pyasr.errors import InputError, note
from pyasr.gmm.diagonal import single_gaussians
from pyasr.gmm.estimate import mean_and_variance
from pyasr.hmm.topology import Topology
from pyasr.model.acoustic import AcousticModel
from pyasr.model.transitions import make_transition_model
from pyasr.tree.lookup import TreeLookup
from pyasr.tree.stats import TreeStats, sum_rows
from pyasr.tree.tree import Tree, monophone_tree


def flat_start(
    topology: Topology, phone_sets: Sequence[Sequence[int]], mean: np.ndarray, variance: np.ndarray
) -> tuple[AcousticModel, Tree]:
    """Monophones whose states all have the same Gaussian. The phones of a set share their pdfs."""
    tree = monophone_tree(phone_sets, [max(map(topology.num_pdf_classes, phones)) for phones in phone_sets])
    gmms = single_gaussians(np.tile(mean, (tree.num_pdfs, 1)), np.tile(variance, (tree.num_pdfs, 1)))
    return AcousticModel(make_transition_model(topology, tree), gmms), tree


def model_from_tree(
    tree: Tree, stats: TreeStats, topology: Topology, variance_floor: float
) -> tuple[AcousticModel, np.ndarray]:
    """A Gaussian for each leaf, and its occupancy. A leaf with no data gets the Gaussian of all the data."""
    if stats.context_width != tree.context_width:
        raise InputError(f"the tree looks at {tree.context_width} phones, but the statistics at {stats.context_width}")
    moments = sum_rows(stats.moments, TreeLookup(tree).pdfs(stats.events), tree.num_pdfs)
    occupancies = moments[:, 0].copy()
    if (unseen := occupancies == 0).any():
        note(f"{unseen.sum()} of {len(unseen)} pdfs belong to phones that were never seen; they get a broad Gaussian")
        moments[unseen] = moments.sum(axis=0)
    means, variances = mean_and_variance(moments)
    gmms = single_gaussians(means, np.maximum(variances, variance_floor))
    return AcousticModel(make_transition_model(topology, tree), gmms), occupancies
