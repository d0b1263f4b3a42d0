"""From cues to a score for speech at each step, which is roughly its log odds.

There are two linear scores, one for running speech and one for a word that stands alone.
benchmarks/fit_speech_scores.py fits their weights anew, and compares the result with these. With the models of an4 and
librispeech, these lose 11 of 5158 running and 21 of 240 lone words, and the fitted ones 14 and 11.
"""

import numpy as np

from pyasr.feat.windows import moving_average, moving_maximum
from pyasr.voice.cues import STEPS_PER_SECOND, Cues

MIN_SCORE, MAX_SCORE = -4.0, 8.0

# Of `running_terms` and of `word_terms`.
RUNNING_WEIGHTS = np.array([65, 0.9, 8.5, -1.8, -1, -8.2, 0.25, -7.5])
WORD_WEIGHTS = np.array([35, 0.32, -4, 0.17, -5.6])

SCORES = np.dtype([("running", np.float32), ("log_ratio", np.float32)])
"""At a step: the score of running speech alone, and the log ratio of likelihood.py, which is NaN without a model."""

_WORD_STEPS = 16
_NEUTRAL_RATIO = -6.0  # At this log ratio from the acoustic model, speech and other sounds are about equally common.


def speech_scores(cues: Cues, log_ratios: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The score and the SCORES of each step. `log_ratios` are those of likelihood.py, if there is a model."""
    words, running = WORD_WEIGHTS @ word_terms(cues, log_ratios), RUNNING_WEIGHTS @ running_terms(cues, log_ratios)
    either = np.clip(np.maximum(words, running), MIN_SCORE, MAX_SCORE)
    parts = np.empty(len(running), SCORES)
    parts["running"], parts["log_ratio"] = running, _by_step(log_ratios, len(running))
    # A word gets the highest score for long enough to pay for splitting a gap.
    return np.where(moving_maximum(words, 20) > 0, MAX_SCORE, either), parts


def running_terms(cues: Cues, log_ratios: np.ndarray | None) -> np.ndarray:
    """(terms, steps): the evidence that the second around each step is made of syllables."""
    width = STEPS_PER_SECOND
    terms = [
        np.sqrt(np.clip(moving_average(cues.glides, width), 0, 0.015)),
        np.minimum(moving_average(cues.dips, width), 10),
        _where_loud(cues.movement, cues, width),
        _where_loud(cues.jumps, cues, width),
        np.maximum(_where_loud(cues.bursts, cues, width) - 4, 0),
        _where_loud(cues.repeats, cues, width),
        moving_average(_model_evidence(cues, log_ratios), width),
        np.ones(len(cues.dips)),
    ]
    return np.stack(terms)


def word_terms(cues: Cues, log_ratios: np.ndarray | None) -> np.ndarray:
    """(terms, steps): the evidence that a voice stands out from its surroundings at each step."""
    terms = [
        np.sqrt(np.maximum(moving_average(cues.glides, _WORD_STEPS), 0)),
        np.minimum(moving_average(cues.prominence, 12), 10),
        _where_loud(cues.repeats, cues, _WORD_STEPS),
        moving_average(_model_evidence(cues, log_ratios), _WORD_STEPS),
        np.ones(len(cues.dips)),
    ]
    return np.stack(terms)


def _model_evidence(cues: Cues, log_ratios: np.ndarray | None) -> np.ndarray:
    """The model's log ratio at each step, above the neutral one. It is 0 without a model."""
    return np.nan_to_num(_by_step(log_ratios, len(cues.dips)) - _NEUTRAL_RATIO)


def _by_step(log_ratios: np.ndarray | None, steps: int) -> np.ndarray:
    if log_ratios is None or not len(log_ratios):
        return np.full(steps, np.nan)
    return log_ratios[np.arange(steps) * len(log_ratios) // steps]


def _where_loud(cue: np.ndarray, cues: Cues, width: int) -> np.ndarray:
    """A moving average in which loud steps count most, so that it describes the syllables and not what lies between."""
    weights = np.maximum(1 - cues.dips / 20, 0.01)
    return moving_average(cue * weights, width) / moving_average(weights, width)
