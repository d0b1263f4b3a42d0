"""The expected boundaries of a path's phones, over all the ways of timing its HMM states.

Where noise hides some phones, the best path squeezes them to their shortest, or moves them to whatever sounds most like
them. It does so in clean speech too, where two neighbours sound alike. Most of the probability lies with paths that
give them their usual lengths, and forward-backward finds that.
"""

from collections.abc import Sequence

import numpy as np

from pyasr.io.fst import make_arcs, make_fst
from pyasr.kernels.scores import FrameScores
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TransitionModel
from pyasr.search.forward import MAX_TOKENS, forward_backward

_MIN_POSTERIOR = 1e-4
# Self-loop probabilities: that of a silence, and the limits on those of the model's other states.
_SILENCE_STAY, _STAY_LIMITS = 0.97, (0.05, 0.99)


def expected_edges(
    transitions: TransitionModel,
    scores: FrameScores,
    alignment: np.ndarray,
    silences: Sequence[int],
    scale: float,
    beam: float = np.inf,
) -> np.ndarray | None:
    """The frame at which each phone of `alignment` starts, and then its length. `scale` is the acoustic scale.

    A phone among `silences` is one state, which reads the mean of its pdfs. None means that there are too many paths.
    """
    ids, segments = transitions.ids, phone_segments(transitions, alignment)
    phone_at = np.repeat(np.arange(len(segments.phones)), segments.lengths)
    is_silent = np.isin(ids.phone[alignment], silences)
    # The frame at which the path enters each state.
    starts = np.flatnonzero(np.where(is_silent, np.diff(phone_at, prepend=-1) > 0, ~ids.is_self_loop[alignment]))
    if len(alignment) * len(starts) >= MAX_TOKENS:
        return None
    first_ids, loops = alignment[starts], transitions.self_loops[alignment[starts]]
    stay = np.where(loops > 0, np.exp(transitions.log_probs[loops]), 0).clip(*_STAY_LIMITS)
    stay[is_silent[starts]] = _SILENCE_STAY

    # Label i + 1 is state `states[i]` reading `pdfs[i]`. It leads to that state's node, from it or the one before.
    silent_pdfs = {phone: np.unique(transitions.pdfs_of([phone])) for phone in set(silences) & set(segments.phones)}
    own_pdfs = [silent_pdfs.get(ids.phone[first], [ids.pdf[first]]) for first in first_ids]
    sizes, pdfs = np.array(list(map(len, own_pdfs))), np.concatenate(own_pdfs)
    states, labels = np.repeat(np.arange(len(sizes)), sizes), np.arange(len(pdfs)) + 1
    entering, staying = np.log(sizes / np.append(1, 1 - stay[:-1])), np.log(sizes / stay)
    arcs = np.concatenate([make_arcs(labels, 0, costs[states], states + 1) for costs in (entering, staying)])
    graph = make_fst(0, np.append(np.full(len(sizes), np.inf), 0), np.append(states, states + 1), arcs)

    found = forward_backward(graph, np.append(0, pdfs).astype(np.int32), scores, scale, beam, _MIN_POSTERIOR)
    if found is None:
        return None
    posteriors, phone_of_label = found[0], phone_at[starts][states]
    lengths = np.bincount(phone_of_label[posteriors.ids - 1], posteriors.weights)
    return np.append(0, np.cumsum(lengths)) * len(alignment) / lengths.sum()
