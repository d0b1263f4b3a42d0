"""Cutting an aligned recording into segments at its pauses, and choosing those that fit their words."""

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyasr.align.long_recordings.banded_hmm import FILLER, PAUSE, BandAlignment, BandedHmm, BandOptions, align
from pyasr.align.long_recordings.frames import FRAMES_PER_SECOND
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.transform.map import MapOptions, adapt_gmms

# In seconds.
_SURE_PAUSE = 0.5  # A pause this long is always cut at.
_LIKELY_PAUSE, _SHORTEST = 0.25, 1.0  # And one this long, if it leaves so much speech on each side.
_LONGEST, _LONGEST_MISFIT = 15.0, 3.0  # Longer speech is cut between any two words.
_MARGIN = 0.75  # The most of a pause that a segment keeps at each end.

# The mean fit of a frame. The right words mostly have about 0.2, and those in heavy noise a little under 0.
_MIN_FIT = -0.06


class Cut(NamedTuple):
    """The frames from `start` up to `end` say the words from `first_word` up to `end_word`."""

    start: int
    end: int
    first_word: int
    end_word: int


@dataclass(frozen=True)
class _WordRuns:
    """Runs of frames that are one word, or the filler, in order of time. Pauses lie between them."""

    words: np.ndarray
    starts: np.ndarray
    ends: np.ndarray

    def is_continuous(self, first: int, end: int) -> bool:
        """Whether these runs follow the text. The likeliest state may step back, or pass over a short word."""
        words = self.words[first:end]
        steps = np.diff(words)
        return FILLER not in words and bool(((steps >= -1) & (steps <= 2)).all()) and words[0] <= words[-1]


def find_cuts(gmms: DiagonalGmms, hmm: BandedHmm) -> list[Cut]:
    """The segments that fit, in order of time. The model is adapted to the recording, and aligns it again."""
    alignment, moments = align(gmms, hmm, BandOptions()), gmms.empty_moments()
    alignment.add_moments(gmms, hmm.features, moments)
    hmm = hmm.centred_on(alignment.states)
    del alignment
    adapted = adapt_gmms(gmms, moments, MapOptions(mean_tau=20))
    return cut_at_pauses(hmm, align(adapted, hmm, BandOptions(reach=150, filler_penalty=0.15)))


def cut_at_pauses(hmm: BandedHmm, alignment: BandAlignment) -> list[Cut]:
    runs = _word_runs(hmm, alignment.states)
    middles = [0, *(runs.ends[:-1] + runs.starts[1:]) // 2, len(alignment.states)]
    margin = int(_MARGIN * FRAMES_PER_SECOND)
    cuts, pending = [], [(0, len(runs.words))] if len(runs.words) else []
    while pending:
        first, end = pending.pop()
        start, stop = runs.starts[first], runs.ends[end - 1]
        fits = runs.is_continuous(first, end) and alignment.fit[start:stop].mean() > _MIN_FIT
        if place := _best_place(runs, first, end, _LONGEST if fits else _LONGEST_MISFIT):
            pending += [(place, end), (first, place)]
        elif fits:
            frames = max(middles[first], start - margin), min(middles[end], stop + margin)
            cuts.append(Cut(*map(int, (*frames, runs.words[first], runs.words[end - 1] + 1))))
    return cuts


def in_order(cuts: Sequence[Cut]) -> list[Cut]:
    """The most of `cuts` whose words follow each other. The others are passages that were repeated or moved."""
    lasts: list[int] = []  # For each length, the last cut of the sequence that ends earliest in the text.
    previous: list[int | None] = []
    for index, cut in enumerate(cuts):
        length = bisect.bisect_right(lasts, cut.first_word, key=lambda last: cuts[last].end_word)
        previous.append(lasts[length - 1] if length else None)
        if length == len(lasts) or cut.end_word < cuts[lasts[length]].end_word:
            lasts[length : length + 1] = [index]
    chosen, place = [], lasts[-1] if lasts else None
    while place is not None:
        chosen.append(cuts[place])
        place = previous[place]
    return chosen[::-1]


def covering(cuts: Sequence[Cut], num_frames: int, num_words: int) -> list[Cut]:
    """Segments that hold every frame and every word once. What lies between two cuts joins the first."""
    edges = [(0, 0), *((cut.start, cut.first_word) for cut in in_order(cuts)[1:]), (num_frames, num_words)]
    return [Cut(start, end, first, last) for (start, first), (end, last) in itertools.pairwise(edges)]


def uncovered(cuts: Sequence[Cut], num_frames: int, num_words: int) -> list[Cut]:
    """What lies between the cuts, in order of time. Each run of words that no cut has follows the word before it."""
    is_kept = np.zeros(num_words + 1, bool)
    is_kept[-1] = True
    for cut in cuts:
        is_kept[cut.first_word : cut.end_word] = True
    gaps = []
    for before, after in itertools.pairwise([Cut(0, 0, 0, 0), *cuts, Cut(num_frames, num_frames, 0, 0)]):
        end_word = before.end_word + int(is_kept[before.end_word :].argmax())
        is_kept[before.end_word : end_word] = True
        if before.end < after.start or before.end_word < end_word:
            gaps.append(Cut(before.end, after.start, before.end_word, end_word))
    return gaps


def _word_runs(hmm: BandedHmm, states: np.ndarray) -> _WordRuns:
    is_filler, is_pause = states == FILLER, hmm.pdfs == PAUSE
    frames = np.flatnonzero(np.where(is_filler, hmm.is_loud, ~is_pause[states]))
    words = np.where(is_filler, FILLER, np.cumsum(is_pause)[states] - 1)[frames]
    is_first = (np.diff(words, prepend=FILLER - 1) != 0) | (np.diff(frames, prepend=-1) > 1)
    return _WordRuns(words[is_first], frames[is_first], frames[np.roll(is_first, -1)] + 1)


def _best_place(runs: _WordRuns, first: int, end: int, longest: float) -> int | None:
    """The run before which these runs should be cut, if any."""
    if end - first < 2:
        return None
    words, starts, ends = (values[first:end] for values in (runs.words, runs.starts, runs.ends))
    pauses = (starts[1:] - ends[:-1]) / FRAMES_PER_SECOND
    shorter_side = np.minimum(ends[:-1] - starts[0], ends[-1] - starts[1:]) / FRAMES_PER_SECOND
    allowed = (pauses >= _SURE_PAUSE) | ((pauses >= _LIKELY_PAUSE) & (shorter_side >= _SHORTEST))
    if ends[-1] - starts[0] > longest * FRAMES_PER_SECOND:
        allowed |= shorter_side >= _SHORTEST
    steps = np.diff(words)
    # Never within a word, nor where the likeliest state has only stepped back by one.
    allowed &= (steps > 0) | (steps < -1) | (words[1:] == FILLER)
    # Among equal pauses, the one nearest the middle.
    return first + 1 + int(np.argmax(allowed * (1 + pauses + 1e-4 * shorter_side))) if allowed.any() else None
