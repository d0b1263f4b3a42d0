"""Whether the words of a segment or an utterance were spoken at all, by speech detection and the search together.

Speech detection alone is lenient, so a bark, a cry or an engine often passes it, and the search then finds words.
Within real words the detector's score is higher, the acoustic model explains the sound better, and the phones come more
quickly. Speech that is flat, noisy or slow lacks one of those, and makes up for it with the others.
"""

import numpy as np

from pyasr.system.acoustics import Acoustics

WEIGHTS = np.array([0.45, 1.17, 0.35, -2.88])
"""Of `evidence_terms`. benchmarks/fit_evidence.py fits them."""

_SURE = 4.0  # A stretch with this much evidence is not outweighed by any noise beside it.
_MAX_RUNNING = 10.0
_MIN_LOG_RATIO = -2.0  # Speech in noise is explained no better than the noise alone.
_USUAL_LOG_RATIO = 0.0  # Of fairly clean speech. It stands in where a model gives none, so that doubt keeps the words.


def evidence_terms(acoustics: Acoustics, transition_ids: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """(frames, 4), for the frames that a path spends in words, and speech detection's SCORES at those.

    Summed over the frames, they are the two scores times seconds, the number of phones, and the seconds.
    """
    ids, seconds = acoustics.transitions.ids, np.full(len(transition_ids), acoustics.frame_shift)
    running = np.clip(scores["running"], 0, _MAX_RUNNING)
    log_ratios = np.maximum(np.nan_to_num(scores["log_ratio"], nan=_USUAL_LOG_RATIO), _MIN_LOG_RATIO)
    ends_phone = ids.is_exit[transition_ids] & ~ids.is_self_loop[transition_ids]
    return np.column_stack([running * seconds, log_ratios * seconds, ends_phone, seconds])


def is_said(terms: np.ndarray) -> bool:
    """Whether the evidence is positive in all, or sure in some stretch."""
    totals = np.cumsum(np.append(0, terms @ WEIGHTS))
    return bool(totals[-1] > 0 or (totals - np.minimum.accumulate(totals)).max() > _SURE)
