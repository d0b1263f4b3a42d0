"""The diarisation error rate (DER), as NIST defines it and pyannote.metrics computes it.

Speakers are first paired one to one, so that they share the most time. A moment with R speakers in the reference and
H in the hypothesis, of whom C are paired with each other, then counts R times, and has these errors:

    missed = max(R - H, 0)        false alarm = max(H - R, 0)        confusion = min(R, H) - C
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyasr.scoring.rttm import Turn


class SpeakerErrors(NamedTuple):
    """In seconds. `total` is the speech of the reference, in which two speakers at once count twice."""

    total: float
    missed: float
    false_alarm: float
    confusion: float

    @property
    def wrong(self) -> float:
        return self.missed + self.false_alarm + self.confusion


def speaker_errors(
    reference: Sequence[Turn], hypothesis: Sequence[Turn], collar: float = 0.0, skip_overlap: bool = False
) -> SpeakerErrors:
    """Of one recording. The `collar` seconds on each side of each end of a reference turn are not scored."""
    from scipy.optimize import linear_sum_assignment

    edges = [time for turn in reference if turn.start < turn.end for time in (turn.start, turn.end)]
    collars = [Turn(time - collar, time + collar, "") for time in edges]
    times = np.unique([0.0, *(time for turn in (*reference, *hypothesis, *collars) for time in turn[:2])])
    true, found, unscored = (_activity(turns, times) for turns in (reference, hypothesis, collars))
    true_counts, found_counts = true.sum(axis=1), found.sum(axis=1)
    is_scored = unscored.sum(axis=1) == 0
    if skip_overlap:
        is_scored &= true_counts < 2
    seconds = np.where(is_scored, np.diff(times), 0)
    shared_seconds = (true.T @ (found * seconds[:, None])).toarray()
    rows, columns = linear_sum_assignment(shared_seconds, maximize=True)
    right = true[:, rows].minimum(found[:, columns]).sum(axis=1)
    both = np.minimum(true_counts, found_counts)
    counts = true_counts, true_counts - both, found_counts - both, both - right
    return SpeakerErrors(*(float(seconds @ count) for count in counts))


def summed(errors: Iterable[SpeakerErrors]) -> SpeakerErrors:
    return SpeakerErrors(*map(sum, zip(*errors, strict=True)))


def _activity(turns: Sequence[Turn], times: np.ndarray) -> Any:
    """A sparse matrix with a row for each gap between two `times`, which counts the turns of each speaker in it."""
    from scipy.sparse import csc_array

    speakers = {name: index for index, name in enumerate(dict.fromkeys(turn.speaker for turn in turns))}
    spans = [np.arange(*np.searchsorted(times, turn[:2])) for turn in turns]
    rows = np.concatenate([np.zeros(0, int), *spans])
    columns = np.repeat(np.array([speakers[turn.speaker] for turn in turns], int), [len(span) for span in spans])
    return csc_array((np.ones(len(rows)), (rows, columns)), (len(times) - 1, len(speakers)))
