"""Forward-backward over a lattice. A path's probability is in proportion to exp(-cost)."""

import numpy as np

from pyasr.io.posteriors import Posteriors
from pyasr.lattice.compact import Lattice, ranges


def arc_posteriors(lattice: Lattice, costs: np.ndarray) -> tuple[np.ndarray, float]:
    """The probability of the paths through each arc, and the log of the sum of exp(-cost) over all paths."""
    forward, backward = lattice.paths.forward_backward(costs, True)
    total = backward[lattice.start]
    through = forward[lattice.arcs["source"]] + costs + backward[lattice.arcs["target"]]
    return np.exp(np.minimum(total - through, 0)), -float(total)


def frame_posteriors(lattice: Lattice, arc_weights: np.ndarray) -> Posteriors:
    """For each frame and transition id, the sum of `arc_weights` over the arcs that have that id in that frame."""
    times, lengths = lattice.state_times(), lattice.arcs["length"]
    frames = ranges(times[lattice.arcs["source"]], lengths)
    cells, cell_of = np.unique(frames << 32 | lattice.alignment(np.arange(len(lengths))), return_inverse=True)
    weights = np.bincount(cell_of, np.repeat(arc_weights, lengths)).astype(np.float32)
    frames, ids = np.array(np.divmod(cells[weights != 0], 1 << 32), np.int32)
    return Posteriors(int(times[-1]), frames, ids, weights[weights != 0])
