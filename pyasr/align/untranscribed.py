"""Setting aside the speech in a passage that has no transcript.

Where the search with the filler moves words, that is no sign of an error: flagging them finds no more gross ones.
"""

from collections.abc import Sequence

import numpy as np

from pyasr.align.forced import ForcedAligner, ForcedResult
from pyasr.align.passages import MARGIN, MIN_UNTRANSCRIBED, Passage
from pyasr.align.tokens import TextToken
from pyasr.decode.fit import fit_of
from pyasr.decode.model import Model

_MIN_PHONES = 10  # For each part of a split passage. Fewer may fit somewhere in any speech.
_SPLIT_PENALTY_RATIO = 0.6  # The mean penalty that the words of a split passage may have, over what `min_fit` allows.
_BETTER_RATIO = 0.8  # Setting real untranscribed speech aside mostly halves the penalty.
# An unknown word may last at most _OOV_SECONDS + _OOV_SECONDS_PER_LETTER * letters.
_OOV_SECONDS, _OOV_SECONDS_PER_LETTER = 1.0, 0.15


def split(model: Model, aligner: ForcedAligner, index: int, forced: ForcedResult) -> list[Passage]:
    """A passage in parts, with and without tokens, if it seems to hold untranscribed speech. Otherwise none."""
    if forced.path and forced.fits:
        path, is_filler = forced.path, np.zeros(len(forced.penalties), bool)
    elif found := aligner.with_filler(index):
        path, is_filler = found
    else:
        return []
    frames = _constrain_unknown_words(path.tokens, path.token_frames, is_filler, model.acoustics.frame_shift)
    parts = _around_fillers(model, forced, path.tokens, frames, is_filler)
    return parts if len(parts) > 1 else []


def is_credible(parts: Sequence[ForcedResult], min_fit: float) -> bool:
    """For the parts of a split passage that have words.

    The filler lets words match the audio by chance, so they must be many, and fit better than others need to.
    """
    paths = [one.path for one in parts if one.path]
    if len(paths) < len(parts) or sum(np.diff(path.spans).sum() for path in paths) < _MIN_PHONES * len(parts):
        return False
    return _word_penalty(parts) < _SPLIT_PENALTY_RATIO * (1 - min_fit)


def only_pauses_misfit(forced: ForcedResult, min_fit: float, frame_shift: float) -> bool:
    """Whether the words fit, and the trouble is a sound beside them, such as the end of another speaker's turn."""
    if not (forced.path and forced.poor and is_credible([forced], min_fit)):
        return False
    in_words = np.zeros(len(forced.penalties), bool)
    for token, (start, end) in zip(forced.path.tokens, forced.path.token_frames, strict=True):
        in_words[start:end] = token.should_fit
    return fit_of(forced.penalties[in_words], frame_shift) >= min_fit if in_words.any() else False


def is_better(parts: Sequence[ForcedResult], whole: ForcedResult) -> bool:
    """Whether the words fit clearly better in these parts of a split passage than they did in the `whole` of it."""
    return _word_penalty(parts) < _BETTER_RATIO * _word_penalty([whole])


def _word_penalty(results: Sequence[ForcedResult]) -> float:
    """The mean over the frames of the words that are not said as noise."""
    penalties = [
        one.penalties[start:end]
        for one in results
        if one.path
        for token, (start, end) in zip(one.path.tokens, one.path.token_frames, strict=True)
        if not token.has_noise
    ]
    return float(np.concatenate(penalties).mean()) if penalties and all(one.path for one in results) else 1.0


def _around_fillers(
    model: Model, forced: ForcedResult, tokens: Sequence[TextToken], token_frames: np.ndarray, is_filler: np.ndarray
) -> list[Passage]:
    """The passage cut at each pause that has enough of the filler, which becomes a part with no tokens."""
    passage, shift = forced.passage, model.acoustics.frame_shift
    pauses = np.concatenate([[0], token_frames.ravel(), [len(is_filler)]]).reshape(-1, 2).tolist()
    parts, start, first = [], passage.start, 0
    for token, (pause_start, pause_end) in enumerate(pauses):
        fillers = pause_start + np.flatnonzero(is_filler[pause_start:pause_end])
        if len(fillers) * shift < MIN_UNTRANSCRIBED:
            continue
        edges = (pause_start, fillers[0], fillers[-1] + 1, pause_end)
        before, begins, ends, after = (model.time(forced.clip, int(edge)) for edge in edges)
        if token:
            parts.append(passage.part(start, min(begins, before + MARGIN), tokens[first:token]))
        parts.append(passage.part(begins, ends))
        start, first = max(ends, after - MARGIN), token
    if first < len(tokens):
        parts.append(passage.part(start, passage.end, tokens[first:]))
    return parts


def _constrain_unknown_words(
    tokens: Sequence[TextToken], token_frames: np.ndarray, is_filler: np.ndarray, frame_shift: float
) -> np.ndarray:
    """The tokens' frames, with each unknown word of a likely length and next to another word.

    Nothing says where such a word is, so it may have taken far too much, or strayed into untranscribed speech. What it
    gives up is marked in `is_filler`.
    """
    frames = token_frames.copy()
    for index in (index for index, token in enumerate(tokens) if token.unknown):
        start, end = frames[index]
        earliest = frames[index - 1, 1] if index else 0
        latest = frames[index + 1, 0] if index + 1 < len(tokens) else len(is_filler)
        longest = round((_OOV_SECONDS + _OOV_SECONDS_PER_LETTER * len(tokens[index].written)) / frame_shift)
        joins_last = index > 0 and not is_filler[earliest:start].any()
        joins_next = index + 1 < len(tokens) and not is_filler[end:latest].any()
        if end - start <= longest and (joins_last or joins_next or len(tokens) == 1):
            continue
        kept = min(end - start, longest // 2)
        if index == 0 < len(tokens) - 1:
            first = (end if joins_next else latest) - kept
        else:
            first = start if joins_last or index == 0 else earliest
        frames[index] = first, first + kept
        is_filler[start:end], is_filler[first : first + kept] = True, False
    return frames
