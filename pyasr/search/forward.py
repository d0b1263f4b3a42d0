"""The sum over all paths through a graph, and how much of it goes through each transition in each frame.

alpha_t(j) = sum_i alpha_{t-1}(i) a_ij b_j(x_t)        xi_t(i, j) = alpha_{t-1}(i) a_ij b_j(x_t) beta_t(j) / P(X)
"""

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.posteriors import Posteriors
from pyasr.kernels.forward import Trellis
from pyasr.kernels.scores import FrameScores

MAX_EPSILON_CHAIN = 1000


def forward(
    graph: Fst, pdf_of: np.ndarray, scores: FrameScores, acoustic_scale: float = 1.0, beam: float = np.inf
) -> float:
    """The log of the summed probability of all complete paths, or -inf. An arc reads pdf `pdf_of[ilabel]`."""
    return _run(graph, pdf_of, scores, acoustic_scale, beam)[1]


def forward_backward(
    graph: Fst,
    pdf_of: np.ndarray,
    scores: FrameScores,
    acoustic_scale: float = 1.0,
    beam: float = np.inf,
    min_posterior: float = 0.0,
) -> tuple[Posteriors, float] | None:
    """The posterior of each input label in each frame, and the log-likelihood; None if the beam leaves no path.

    Summed over the frames, the posteriors of transition ids are their expected counts.
    """
    trellis, log_likelihood = _run(graph, pdf_of, scores, acoustic_scale, beam)
    if log_likelihood == -np.inf:
        return None
    return Posteriors(scores.num_frames, *trellis.run_backward(min_posterior)), log_likelihood


def occupancies(posteriors: Posteriors, num_ids: int) -> np.ndarray:
    """Posteriors as a dense matrix, frames by ids: of states if the ids are pdfs, or of a mixture's Gaussians."""
    cells = posteriors.frames.astype(np.int64) * num_ids + posteriors.ids
    return np.bincount(cells, posteriors.weights, posteriors.num_frames * num_ids).reshape(-1, num_ids)


def _run(
    graph: Fst, pdf_of: np.ndarray, scores: FrameScores, acoustic_scale: float, beam: float
) -> tuple[Trellis, float]:
    try:
        trellis = Trellis(graph.start, graph.finals, graph.offsets, graph.arcs, pdf_of, _epsilon_levels(graph))
        return trellis, trellis.run_forward(scores, acoustic_scale, beam)
    except ValueError as error:
        raise InputError(str(error)) from None


def _epsilon_levels(graph: Fst) -> np.ndarray:
    """The length of the longest chain of epsilons into each state."""
    is_epsilon = graph.arcs["ilabel"] == 0
    sources, targets = graph.sources()[is_epsilon], graph.arcs["target"][is_epsilon]
    levels = np.zeros(graph.num_states, np.int32)
    for level in range(1, MAX_EPSILON_CHAIN):
        reached = targets[levels[sources] == level - 1]
        if not len(reached):
            return levels
        levels[reached] = level
    raise InputError(f"the graph has a cycle of epsilons, or a chain of {MAX_EPSILON_CHAIN}")
