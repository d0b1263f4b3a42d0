"""Cutting a long recording into passages, by recognising it with a language model of its own transcript.

Runs of words that were recognised just as the transcript has them are anchors. Cuts fall only inside such runs, so a
stretch where the two disagree ends up in a passage of its own, with a few trusted words on either side.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyasr.align.forced import ForcedAligner
from pyasr.align.passages import MARGIN, MIN_UNTRANSCRIBED, Passage
from pyasr.align.recognising import LONG_PAUSE, MIN_RUN, recognise
from pyasr.align.tokens import words_of
from pyasr.corpus.results import Interval
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.feat.windows import true_runs
from pyasr.io.audio import Audio
from pyasr.scoring.wer import align
from pyasr.workers import parallel_map

_CONTEXT = 2  # The words at either end of a run that are not trusted to be cut beside.
_MAX_UNMATCHED = 6  # Words between two runs. More get a passage of their own.

_SHORTEST, _LONGEST = 5, 20  # The seconds that a passage should last, where the cuts allow.


class _Run(NamedTuple):
    """An anchor: the index of its first word in the transcript and among the recognised words, and its length."""

    said: int
    heard: int
    length: int


class _Cut(NamedTuple):
    """A place to cut: before word `word`, in the pause from `start` to `end`."""

    word: int
    start: float
    end: float
    is_needed: bool


def cut_at_anchors(model: Model, whole: Passage, speech: Sequence[Clip]) -> list[Passage]:
    """Passages in order, which hold all the tokens. `speech` are the parts of the audio that hold speech."""
    tokens = whole.tokens
    found = recognise(model, whole, speech)
    heard = [one for one in found if one.text]
    fillers = np.array([(one.start, one.end) for one in found if not one.text]).reshape(-1, 2)
    first_words = itertools.accumulate((len(token.words) for token in tokens), initial=0)
    token_at = {word: token for token, word in enumerate(first_words)}  # A numeral's words are never cut apart.
    cuts = [cut for cut in _possible_cuts(words_of(tokens), heard) if cut.word in token_at]
    passages, start, first = [], speech[0].start, 0
    for cut in _chosen(cuts, speech[0].start, speech[-1].end):
        margin = MARGIN if cut.end - cut.start > LONG_PAUSE else (cut.end - cut.start) / 2
        passages.append(whole.part(start, cut.start + margin, tokens[first : token_at[cut.word]]))
        start, first = cut.end - margin, token_at[cut.word]
        inside = np.clip(fillers, passages[-1].end, start)
        if np.diff(inside).sum() > MIN_UNTRANSCRIBED:
            inside = inside[inside[:, 0] < inside[:, 1]]
            passages.append(whole.part(float(inside.min()), float(inside.max())))
    passages.append(whole.part(start, speech[-1].end, tokens[first:]))
    stretches = _joined(speech)
    return list(itertools.chain(*parallel_map(lambda one: _within_speech(model, one, stretches), passages)))


def _joined(speech: Sequence[Clip]) -> np.ndarray:
    """A row of start and end for each run of clips that touch."""
    edges = np.array([(one.start, one.end) for one in speech]).ravel()
    is_gap = edges[2::2] > edges[1:-1:2]
    return edges[np.concatenate([[True], np.repeat(is_gap, 2), [True]])].reshape(-1, 2)


def _within_speech(model: Model, passage: Passage, stretches: np.ndarray) -> list[Passage]:
    """A passage that spans music or noise is cut there. Aligning its speech alone tells which words go where."""
    tokens = passage.tokens
    parts = [(start, end) for start, end in np.clip(stretches, passage.start, passage.end).tolist() if start < end]
    if len(parts) < 2 or not tokens:
        return [passage.part(*part, tokens) for part in parts] or [passage]
    pieces = [passage.part(*part).clip(model).samples for part in parts]
    audio = Clip(passage.audio.key, Audio(np.concatenate(pieces), passage.audio.rate))
    aligner = ForcedAligner(model, [Passage(passage.supervision, audio, 0, audio.end, tokens)], adapt=False)
    if not (found := aligner.with_filler(0)):
        return [passage]
    # Each token goes to the part that has its middle, in samples of the joined audio.
    path, _ = found
    middles = path.token_frames.mean(axis=1) * model.acoustics.frame_shift * audio.rate
    places = [*(token.place - tokens[0].place for token in path.tokens), len(tokens)]
    ends = [places[index] for index in np.searchsorted(middles, np.cumsum(list(map(len, pieces))[:-1]))]
    owned = (tokens[first:end] for first, end in itertools.pairwise([0, *ends, len(tokens)]))
    cut = (passage.part(*part, own) for part, own in zip(parts, owned, strict=True))
    return [one for one in cut if one.tokens or one.end - one.start > 2 * MARGIN]


def _possible_cuts(said: list[str], heard: list[Interval]) -> Iterator[_Cut]:
    """Between the words of each anchor. One is needed at a long pause, and beside a wide gap between anchors."""
    runs = _matching_runs(said, [word.text for word in heard])
    # Entry n is for the gap before run n.
    is_wide = [
        max(after.said - before.said, after.heard - before.heard) - before.length > _MAX_UNMATCHED
        for before, after in itertools.pairwise([_Run(0, 0, 0), *runs, _Run(len(said), len(heard), 0)])
    ]
    for number, (word, index, length) in enumerate(runs):
        inner = range(_CONTEXT, length - _CONTEXT + 1)
        for step in range(1, length):
            start, end = heard[index + step - 1].end, heard[index + step].start
            if end - start > LONG_PAUSE and (step in inner or not any(is_wide[number : number + 2])):
                yield _Cut(word + step, start, end, True)
            elif step in inner:
                is_needed = (step == inner[0] and is_wide[number]) or (step == inner[-1] and is_wide[number + 1])
                yield _Cut(word + step, start, end, is_needed)


def _matching_runs(said: list[str], heard: list[str]) -> list[_Run]:
    pairs = align(said, heard)
    in_said, in_heard = (np.cumsum([0, *(pair[side] is not None for pair in pairs)]).tolist() for side in (0, 1))
    runs = true_runs(np.array([one == other for one, other in pairs]))
    return [_Run(in_said[start], in_heard[start], end - start) for start, end in runs if end - start >= MIN_RUN]


def _chosen(cuts: list[_Cut], start: float, end: float) -> Iterator[_Cut]:
    """The cuts that are needed, and between them the longest pauses that leave passages of a usable length."""
    pending: list[_Cut] = []
    for cut in [*cuts, _Cut(-1, end, end, True)]:
        while pending and cut.start - start > _LONGEST:
            best = max(pending, key=lambda one: (one.start - start > _SHORTEST, one.end - one.start, one.start))
            start, pending = best.end, [one for one in pending if one.word > best.word]
            yield best
        if not cut.is_needed:
            pending.append(cut)
        elif cut.word >= 0:
            start, pending = cut.end, []
            yield cut
