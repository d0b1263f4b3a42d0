"""Forward-backward on a graph: the total probability of all paths, and the posterior of each transition in each frame.

    alpha_t(j) = sum_i alpha_{t-1}(i) a_ij b_j(o_t)        xi_t(i, j) = alpha_{t-1}(i) a_ij b_j(o_t) beta_t(j) / P(O)

search/textbook.py has the algorithm in plain numpy, and kernels/forward.pyx has the version that runs here.
"""

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.posteriors import Posteriors
from pyasr.kernels.forward import Trellis
from pyasr.kernels.scores import FrameScores
from pyasr.search.retry import NoAlignmentError, with_retry

MAX_EPSILON_CHAIN = 1000
MAX_TOKENS = 8_000_000
"""The most states to keep, over all the frames of an utterance. With their arcs they take about a gigabyte."""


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

    Summed over the frames, the posteriors of transition ids are their expected counts. It is a NoAlignmentError if
    the beam keeps more than MAX_TOKENS.
    """
    trellis, log_likelihood = _run(graph, pdf_of, scores, acoustic_scale, beam)
    if log_likelihood == -np.inf:
        return None
    return Posteriors(scores.num_frames, *trellis.run_backward(min_posterior)), log_likelihood


def align_softly(
    graph: Fst,
    pdf_of: np.ndarray,
    scores: FrameScores,
    acoustic_scale: float,
    beam: float,
    retry_beam: float,
    min_posterior: float,
) -> tuple[Posteriors, float]:
    """`forward_backward`, which is tried once more with `retry_beam` if the beam loses every complete path."""

    def search(width: float, _max_active: int) -> tuple[Posteriors, float] | None:
        return forward_backward(graph, pdf_of, scores, acoustic_scale, width, min_posterior)

    return with_retry(search, beam, retry_beam, scores.num_frames)


def occupancies(posteriors: Posteriors, num_ids: int) -> np.ndarray:
    """Posteriors as a dense matrix, frames by ids: of states if the ids are pdfs, or of a mixture's Gaussians."""
    cells = posteriors.frames.astype(np.int64) * num_ids + posteriors.ids
    return np.bincount(cells, posteriors.weights, posteriors.num_frames * num_ids).reshape(-1, num_ids)


def _run(
    graph: Fst, pdf_of: np.ndarray, scores: FrameScores, acoustic_scale: float, beam: float
) -> tuple[Trellis, float]:
    try:
        trellis = Trellis(graph.start, graph.finals, graph.offsets, graph.arcs, pdf_of, _epsilon_levels(graph))
        log_likelihood = trellis.run_forward(scores, acoustic_scale, beam, MAX_TOKENS)
    except ValueError as error:
        raise InputError(str(error)) from None
    if log_likelihood is None:
        raise NoAlignmentError(
            f"beam {beam:g} keeps more than the limit of {MAX_TOKENS:,} states over its {scores.num_frames} frames; "
            "cut it into segments, or use a narrower beam or a better model"
        )
    return trellis, log_likelihood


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
