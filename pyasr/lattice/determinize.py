"""From a lattice of HMM states to a lattice of word sequences.

kernels/determinize.pyx describes the algorithm.
"""

import numpy as np

from pyasr.kernels import determinize as kernel
from pyasr.lattice.compact import ARC, Lattice, Scales, make_lattice

MAX_MEM = 50_000_000
_BYTES_FOR_EACH_ARC = 100  # Added to the limit, so that a lattice is not pruned just for being long.


def determinize(lattice: Lattice, acoustic_scale: float, beam: float, max_mem: int = MAX_MEM) -> tuple[Lattice, float]:
    """A lattice with one path for each word sequence within `beam` of the best: its cheapest alignment.

    Also returns the beam that was reached, which is narrower if the work took over `max_mem` bytes or steps.
    """
    backward = lattice.paths.forward_backward(lattice.costs(Scales(acoustic_scale)), False)[1]
    budget = max_mem + _BYTES_FOR_EACH_ARC * len(lattice.arcs)
    data, ids, beam = kernel.determinize(lattice.paths, lattice.transition_ids, backward, acoustic_scale, beam, budget)
    arcs = np.frombuffer(bytearray(data), ARC)
    end = int(arcs["source"].max()) + 1
    arcs["target"][arcs["target"] < 0] = end
    return make_lattice(arcs, np.frombuffer(ids, np.int32), 0, end), beam
