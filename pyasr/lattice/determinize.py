"""From a lattice of HMM states to a lattice of word sequences."""

import numpy as np

from pyasr.kernels import determinize as kernel
from pyasr.lattice.compact import ARC, Lattice, Scales, make_lattice

MAX_MEM = 50_000_000
_BYTES_FOR_EACH_ARC = 100  # On top of the limit, so that a long recording is not taken for a blow-up.


def determinize(lattice: Lattice, acoustic_scale: float, beam: float, max_mem: int = MAX_MEM) -> tuple[Lattice, float]:
    """A lattice with one path for each word sequence within `beam` of the best: its cheapest alignment.

    Also returns the beam that was kept to. It is narrower if the work outgrew `max_mem` bytes, or as many steps.
    """
    backward = lattice.paths.forward_backward(lattice.costs(Scales(acoustic_scale)), False)[1]
    budget = max_mem + _BYTES_FOR_EACH_ARC * len(lattice.arcs)
    data, ids, beam = kernel.determinize(lattice.paths, lattice.transition_ids, backward, acoustic_scale, beam, budget)
    arcs = np.frombuffer(bytearray(data), ARC)
    end = int(arcs["source"].max()) + 1
    arcs["target"][arcs["target"] < 0] = end
    return make_lattice(arcs, np.frombuffer(ids, np.int32), 0, end), beam
