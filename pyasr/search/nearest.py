"""Turning the phones' times that a flat start found into an alignment of transition ids."""

from collections.abc import Sequence

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.kernels.scores import MatrixScores
from pyasr.model.transitions import TransitionModel
from pyasr.search.retry import NoAlignmentError
from pyasr.search.viterbi import Decoder, SearchOptions, align

_OTHER_STATE, _OTHER_PHONE = -1.0, -4.0  # The scores of a frame that does not get the state that was meant for it.
_SEARCH, _RETRY_BEAM = SearchOptions(acoustic_scale=1.0, beam=80.0), 400.0


def nearest_alignment(graph: Fst, transitions: TransitionModel, phones: Sequence[int], edges: np.ndarray) -> np.ndarray:
    """The path through `graph` that comes nearest to giving phone i the frames from `edges[i]` to `edges[i + 1]`.

    A phone's frames are shared evenly among its states, as far as its HMM allows.
    """
    ids, scores = transitions.ids, np.full((edges[-1], transitions.num_pdfs), _OTHER_PHONE, np.float32)
    pdfs_of = {phone: np.array([*dict.fromkeys(ids.pdf[1:][ids.phone[1:] == phone].tolist())]) for phone in set(phones)}
    for phone, start, end in zip(phones, edges[:-1], edges[1:], strict=True):
        pdfs = pdfs_of[phone]
        scores[start:end, pdfs] = _OTHER_STATE
        scores[np.arange(start, end), pdfs[np.arange(end - start) * len(pdfs) // max(end - start, 1)]] = 0
    try:
        return align(Decoder(graph, transitions), MatrixScores(scores), _SEARCH, _RETRY_BEAM).alignment
    except NoAlignmentError:
        raise InputError(f"its {edges[-1]} frames are too few for its transcript") from None
