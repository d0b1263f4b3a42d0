"""Several systems' lattices of one utterance as one, for minimum Bayes risk decoding (Xu et al. 2011)."""

from collections.abc import Sequence

import numpy as np

from pyasr.lattice.compact import ARC, Lattice, Scales, make_lattice


def union(lattices: Sequence[Lattice], scales: Sequence[Scales], weights: Sequence[float]) -> Lattice:
    """A lattice in which the paths of `lattices[i]`, at `scales[i]`, together have the probability `weights[i]`.

    Whole costs are stored as graph costs. There are no transition ids, since each system has its own.
    """
    end, first, parts = 1 + sum(lattice.end + 1 for lattice in lattices), 1, []
    for lattice, scale, weight in zip(lattices, scales, weights, strict=True):
        costs, arcs = lattice.costs(scale), np.zeros(len(lattice.arcs) + 2, ARC)
        source, target = lattice.arcs["source"], lattice.arcs["target"]
        # Pushing the costs makes each system's paths sum to 1, and keeps them small enough for single precision.
        forward = lattice.paths.forward_backward(costs, True)[0]
        arcs["graph_cost"][:-1] = [-np.log(weight), *(costs + forward[source] - forward[target])]
        arcs["source"] = [0, *(source + first), lattice.end + first]
        arcs["target"] = [lattice.start + first, *(target + first), end]
        arcs["word"][1:-1] = lattice.arcs["word"]
        parts.append(arcs)
        first += lattice.end + 1
    return make_lattice(np.concatenate(parts), np.zeros(0, np.int32), 0, end)
