"""Finding the speech in a recording.

1. scores.py scores each moment for being speech, by the cues of cues.py and the acoustic model's in likelihood.py.
2. A Viterbi search over two states, speech and no speech, turns the scores into stretches.
3. edges.py moves the edges of those to where the sound really changes.
4. Ordinary pauses are given back to the speech, so that an utterance comes out whole.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from pyasr.feat.loudness import loud_threshold
from pyasr.feat.windows import true_runs
from pyasr.voice.cues import CONTEXT, RATE, STEP, STEPS_PER_SECOND, band_powers, measure_cues
from pyasr.voice.edges import EdgeFinder
from pyasr.voice.likelihood import SpeechModel
from pyasr.voice.scores import MIN_SCORE, SCORES, speech_scores

Range = tuple[int, int]

_FRAMES_PER_STEP = 2
_FRAMES_PER_SECOND = _FRAMES_PER_STEP * STEPS_PER_SECOND
_BLOCK_SECONDS = 60  # A long recording is scored this much at a time.

# In score times seconds.
_GAP_COST = 2.0  # The evidence that it takes to make a gap, or to split one with speech.
_MIN_EVIDENCE = 1.0  # Speech at either end of a recording splits no gap, but still needs this much.
_SURE_EVIDENCE = -8.0  # A gap is beyond doubt below this,
_SURE_SCORE = -3.0  # or if its mean score is below this.

# In seconds.
_MIN_GAP = 1.0  # A shorter gap stays with the speech around it, whatever it holds.
_SHORT_PAUSE = 2.0  # So does one up to this long if it is mostly quiet. It may have a breath or a click in it.
_LONG_PAUSE = 4.0  # So does one up to this long if it has nothing but the speech's own background.
_ONE_WORD = 2.0  # A recording this short may be one word on a level pitch, so it is dropped only if there is no doubt.

_NEARBY_FRAMES = 500
_BACKGROUND_DB = 10  # Most of a long pause is within this of the quietest of the speech.
_BREATH_DB = 15  # And its loudest moments may come this close to the loudest.


class Detection(NamedTuple):
    """The ranges of samples that hold speech, and the SCORES at each step."""

    ranges: list[Range]
    scores: np.ndarray

    def scores_at(self, seconds: np.ndarray) -> np.ndarray:
        return self.scores.take((seconds * STEPS_PER_SECOND).astype(int), mode="clip")


def find_speech(
    samples: np.ndarray, rate: int, model: SpeechModel | None = None, map_over: Callable[..., Iterable[Any]] = map
) -> list[Range]:
    """The ranges of `samples` that hold speech, with its pauses. An ordinary utterance gives [(0, len(samples))].

    `samples` are on the 16-bit scale. With a `model`, `rate` must be that of its features. `map_over` may be the `map`
    of a pool of threads.
    """
    return detect(samples, rate, model, map_over).ranges


def detect(
    samples: np.ndarray, rate: int, model: SpeechModel | None = None, map_over: Callable[..., Iterable[Any]] = map
) -> Detection:
    """As `find_speech`, with the scores. There is at least one."""
    if len(samples) * STEPS_PER_SECOND < 2 * rate:  # Under two steps.
        return Detection([(0, len(samples))] if len(samples) else [], np.zeros(1, SCORES))
    seconds = range(0, max(len(samples) // rate, 1), _BLOCK_SECONDS)
    blocks = list(map_over(lambda second: _analyse(samples, rate, model, second, second == seconds[-1]), seconds))
    scores, parts, bands = (np.concatenate(column) for column in zip(*blocks, strict=True))
    rough = [(first * _FRAMES_PER_STEP, stop * _FRAMES_PER_STEP) for first, stop in _rough_stretches(scores)]
    if rough == [(0, len(bands))] or (len(samples) <= _ONE_WORD * rate and scores.max() > MIN_SCORE + 1):
        return Detection([(0, len(samples))], parts)
    edges = EdgeFinder(bands)
    stretches = _with_pauses(_with_exact_edges(rough, edges), edges.levels)
    ranges = [
        (first * rate // _FRAMES_PER_SECOND, len(samples) if stop == len(bands) else stop * rate // _FRAMES_PER_SECOND)
        for first, stop in stretches
    ]
    return Detection(ranges, parts)


def _analyse(
    samples: np.ndarray, rate: int, model: SpeechModel | None, second: int, is_last: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scores, the SCORES and the band powers of the block that starts at `second`."""
    import soxr

    context = CONTEXT // STEPS_PER_SECOND + 1
    first = max(second - context, 0)
    block = samples[first * rate : (second + _BLOCK_SECONDS + context) * rate].astype(np.float32, copy=False)
    narrow = block if rate == RATE else soxr.resample(block, rate, RATE, "LQ")
    bands = band_powers(narrow)[: len(narrow) // STEP * _FRAMES_PER_STEP]
    scores, parts = speech_scores(measure_cues(narrow, bands), model.log_ratios(block) if model else None)
    skipped = (second - first) * STEPS_PER_SECOND
    stop = len(scores) if is_last else skipped + _BLOCK_SECONDS * STEPS_PER_SECOND
    return scores[skipped:stop], parts[skipped:stop], bands[skipped * _FRAMES_PER_STEP : stop * _FRAMES_PER_STEP]


def _rough_stretches(scores: np.ndarray) -> list[Range]:
    """In steps. Losing a word is worse than gaining one, so a short gap that is in doubt counts as speech."""

    def is_in_doubt(before: Range, after: Range) -> bool:
        gap = scores[before[1] : after[0]]
        return gap.sum() >= max(_SURE_SCORE * len(gap), _SURE_EVIDENCE * STEPS_PER_SECOND)

    if (best := _best_stretches(scores)) == [(0, len(scores))]:
        return best
    evident = [one for one in best if scores[slice(*one)].sum() >= _MIN_EVIDENCE * STEPS_PER_SECOND]
    return _close_gaps(evident, len(scores), is_in_doubt)


def _best_stretches(scores: np.ndarray) -> list[Range]:
    """The stretches of steps whose scores sum highest, less _GAP_COST for each gap before, between or after them."""
    cost = _GAP_COST * STEPS_PER_SECOND
    speech, gap = 0.0, -cost  # The best totals that end in each state.
    came_from_other = []  # At each step, for a gap and for speech: whether its best path has just changed state.
    for score in scores.tolist():
        came_from_other.append((speech - cost > gap, gap > speech))
        speech, gap = max(speech, gap) + score, max(gap, speech - cost)
    is_speech, backwards = speech >= gap, []
    for switched in reversed(came_from_other):
        backwards.append(is_speech)
        is_speech ^= switched[is_speech]
    return true_runs(np.array(backwards[::-1], bool))


def _with_exact_edges(rough: list[Range], edges: EdgeFinder) -> list[Range]:
    count, exact = len(edges.levels), []
    for index, (first, stop) in enumerate(rough):
        before = rough[index - 1][1] if index else 0
        after = rough[index + 1][0] if index + 1 < len(rough) else count
        exact_first = edges.start(before, first, stop) if first > 0 else first
        exact_stop = edges.stop(first, stop, after) if stop < count else stop
        exact.append((exact_first, exact_stop))
    return [(first, stop) for first, stop in exact if first < stop]


def _with_pauses(stretches: list[Range], levels: np.ndarray) -> list[Range]:
    def is_pause(before: Range, after: Range) -> bool:
        speech = np.concatenate([levels[slice(*before)][-_NEARBY_FRAMES:], levels[slice(*after)][:_NEARBY_FRAMES]])
        return _is_pause(levels[before[1] : after[0]], speech)

    return _close_gaps(stretches, len(levels), is_pause) if stretches else []


def _close_gaps(stretches: list[Range], length: int, should_close: Callable[[Range, Range], bool]) -> list[Range]:
    """Join the neighbours that `should_close` chooses. The two ends of the recording count as empty stretches."""
    joined = [(0, 0)]
    for before, after in itertools.pairwise([(0, 0), *stretches, (length, length)]):
        if should_close(before, after):
            joined[-1] = (joined[-1][0], after[1])
        else:
            joined.append(after)
    return [(first, stop) for first, stop in joined if first < stop]


def _is_pause(gap: np.ndarray, speech: np.ndarray) -> bool:
    """Whether a gap is short and quiet enough to belong to the speech beside it. Both are given as levels in dB."""
    seconds = len(gap) / _FRAMES_PER_SECOND
    if not _MIN_GAP <= seconds <= _LONG_PAUSE:
        return seconds < _MIN_GAP
    floor, peak = np.percentile(speech, [5, 95])
    usual, loudest = np.percentile(gap, [75, 98])
    threshold = loud_threshold(floor, peak)
    if seconds <= _SHORT_PAUSE:
        return bool(usual <= threshold)
    return bool(usual <= min(threshold, floor + _BACKGROUND_DB) and loudest <= loud_threshold(floor, peak, _BREATH_DB))
