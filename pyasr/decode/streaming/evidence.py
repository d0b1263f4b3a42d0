"""Whether an utterance's words were spoken at all, by speech detection and the search together.

Speech detection alone is lenient, so a bark, a cry or an engine often passes it, and the search then finds words.
But within real words the detector's score is high, or else, as in a flat or distant voice, the phones come quickly.
"""

import numpy as np

# Chosen by `benchmarks/streaming.py WORK dev evidence=NOISE`.
MIN_SCORE, MIN_PHONE_RATE = 5.0, 7.0
# A stretch that exceeds those by so much is not outweighed by any noise beside it: in score times seconds, and phones.
_SURE_SCORE, _SURE_PHONES = 2.5, 5.0


def is_said(scores: np.ndarray, ends_phone: np.ndarray, frame_shift: float) -> bool:
    """For the frames of an utterance's words: their scores for running speech, and which of them end a phone.

    One phone is not counted, as any sound gives that.
    """
    scores, phones = (scores - MIN_SCORE) * frame_shift, ends_phone - MIN_PHONE_RATE * frame_shift
    return bool(
        scores.sum() > 0 or phones.sum() > 1 or _best_run(scores) > _SURE_SCORE or _best_run(phones) > _SURE_PHONES
    )


def _best_run(values: np.ndarray) -> float:
    """The highest sum of consecutive values."""
    totals = np.cumsum(np.append(0, values))
    return float((totals - np.minimum.accumulate(totals)).max())
