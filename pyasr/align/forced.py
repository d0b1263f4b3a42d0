"""The forced search of one speaker's passages, and setting aside the speech in them that has no transcript."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.align.passages import MARGIN, MIN_UNTRANSCRIBED, Passage
from pyasr.align.tokens import TextToken, words_of
from pyasr.align.word_graph import WordGraph
from pyasr.data.clips import Clip
from pyasr.decode.fit import MIN_FIT, fit_of, poor_spans, rank_penalties
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.kernels.scores import FrameScores
from pyasr.lattice.boundaries import word_phones
from pyasr.model.alignment import phone_segments
from pyasr.search.filler import FillerDecoder
from pyasr.search.viterbi import BestPath, SearchOptions

# The wide search prunes almost nothing. It is for the few passages where the narrow one finds no path that fits.
_NARROW = SearchOptions(acoustic_scale=0.1, beam=20.0, max_active=4000)
_WIDE = replace(_NARROW, beam=200.0)
_MIN_KNOWN_SHARE = 1 / 3  # The share of a passage's tokens that must be expected to fit for its fit to mean anything.
_MIN_PHONES = 10  # For each part of a split passage. Fewer may fit somewhere in any speech.
_SPLIT_PENALTY_RATIO = 0.6  # The mean penalty that the words of a split passage may have, over what `min_fit` allows.

_OOV_MARGIN_SECONDS = 0.1  # A wrong guess at a word also spoils the fit of this much on either side.
# An unknown word may last at most _OOV_SECONDS + _OOV_SECONDS_PER_LETTER * letters.
_OOV_SECONDS, _OOV_SECONDS_PER_LETTER = 1.0, 0.15


@dataclass(frozen=True)
class PhonePath:
    """`tokens` are those of the passage that were said, each in one reading.

    Phone i has the frames from `edges[i]` to `edges[i + 1]`, and token k the phones of the range `spans[k]`.
    """

    tokens: Sequence[TextToken]
    alignment: np.ndarray
    phones: np.ndarray
    edges: np.ndarray
    spans: np.ndarray

    @property
    def token_frames(self) -> np.ndarray:
        return self.edges[self.spans]


@dataclass(frozen=True)
class ForcedResult:
    """The search's result for a passage. `path` is None if there is none. `penalties` has each frame's rank penalty.

    `poor` are the spans that fit badly: a first frame, the frame after the last, and their fit.
    """

    passage: Passage
    clip: Clip
    path: PhonePath | None
    penalties: np.ndarray
    fit: float
    poor: Sequence[tuple[int, int, float]]

    @property
    def fits(self) -> bool:
        return self.path is not None and not self.poor


class ForcedAligner:
    """The passages of one chunk of a speaker, with their graphs, and with features that are adapted to them."""

    def __init__(self, model: Model, passages: Sequence[Passage], adapt: bool) -> None:
        self._model, self.passages = model, passages
        self.clips = [passage.clip(model) for passage in passages]
        self._words = [WordGraph(passage.tokens, model.vocabulary.unknown_word) for passage in passages]
        self._graphs = list(map(self._graph, passages, self._words))
        self.unadapted, first_pass = model.acoustics.chain.from_audio(self.clips), self._first_pass if adapt else None
        self.features, self._scorer, _ = model.acoustics.adapt(self.clips, self.unadapted, first_pass)

    def force(self, index: int, min_fit: float) -> ForcedResult:
        # An arc's own cost must not put it outside the beam.
        highest = max(arc.cost for arc in self._words[index].arcs)
        forced = self._force(index, min_fit, replace(_NARROW, beam=min(_NARROW.beam + highest, _WIDE.beam)))
        return forced if forced.fit >= max(min_fit, MIN_FIT) else self._force(index, min_fit, _WIDE)

    def _force(self, index: int, min_fit: float, options: SearchOptions) -> ForcedResult:
        passage, clip, graph = self.passages[index], self.clips[index], self._graphs[index]
        scores = self._scorer.scores(self.features[index]) if len(self.features[index]) else None
        if not (graph and scores and (best := _best_path(graph, scores, options))):
            return ForcedResult(passage, clip, None, np.zeros(0), 0.0, [])
        path, shift = _phone_path(graph, self._words[index], best), self._model.acoustics.frame_shift
        penalties = rank_penalties(scores, graph.timer.transitions.ids.pdf[best.alignment])
        # Words that are not expected to fit count only where there is little else to go by.
        is_checkable = _is_checkable(path.tokens)
        counted, margin = penalties.copy(), round(_OOV_MARGIN_SECONDS / shift)
        for token, (start, end) in zip(path.tokens, path.token_frames, strict=True):
            if token.has_noise:
                penalties[start:end] = 1
            if token.stands_for or (is_checkable and not token.should_fit):
                counted[max(start - margin, 0) : end + margin] = 0
            elif token.unknown:
                counted[start:end] = penalties[start:end]
        return ForcedResult(passage, clip, path, penalties, fit_of(counted, shift), poor_spans(counted, shift, min_fit))

    def split(self, index: int, forced: ForcedResult) -> list[Passage]:
        """A passage in parts, with and without tokens, if it seems to hold untranscribed speech. Otherwise none."""
        shift = self._model.acoustics.frame_shift
        if forced.path and forced.fits:
            path, is_filler = forced.path, np.zeros(len(forced.penalties), bool)
        elif found := self.with_filler(index):
            path, is_filler = found
        else:
            return []
        frames = _constrain_unknown_words(path.tokens, path.token_frames, is_filler, shift)
        parts = self._around_fillers(index, path.tokens, frames, is_filler)
        phones = np.diff(path.spans).sum()
        is_credible = forced.fits or phones >= _MIN_PHONES * sum(bool(part.tokens) for part in parts)
        return parts if len(parts) > 1 and is_credible else []

    def with_filler(self, index: int) -> tuple[PhonePath, np.ndarray] | None:
        """The best path where any pause may hold untranscribed speech, and the frames that do."""
        graph, pause = self._graphs[index], self._model.vocabulary.silence_phones[:1]
        if not (graph and len(self.features[index])):
            return None
        decoder = FillerDecoder(graph.first_decoder.graph, graph.timer.transitions, pause)
        found = decoder.decode(self._scorer.scores(self.features[index]), _WIDE)
        return (_phone_path(graph, self._words[index], found[0]), found[1]) if found and found[0].complete else None

    def _around_fillers(
        self, index: int, tokens: Sequence[TextToken], token_frames: np.ndarray, is_filler: np.ndarray
    ) -> list[Passage]:
        passage, shift = self.passages[index], self._model.acoustics.frame_shift
        pauses = np.concatenate([[0], token_frames.ravel(), [len(is_filler)]]).reshape(-1, 2).tolist()
        parts, start, first = [], passage.start, 0
        for token, (pause_start, pause_end) in enumerate(pauses):
            fillers = pause_start + np.flatnonzero(is_filler[pause_start:pause_end])
            if len(fillers) * shift < MIN_UNTRANSCRIBED:
                continue
            edges = (pause_start, fillers[0], fillers[-1] + 1, pause_end)
            before, begins, ends, after = (self._model.time(self.clips[index], int(edge)) for edge in edges)
            if token:
                parts.append(passage.part(start, min(begins, before + MARGIN), tokens[first:token]))
            parts.append(passage.part(begins, ends))
            start, first = max(ends, after - MARGIN), token
        if first < len(tokens):
            parts.append(passage.part(start, passage.end, tokens[first:]))
        return parts

    def _graph(self, passage: Passage, words: WordGraph) -> DecodingGraph | None:
        """More words than frames cannot be aligned, and their graph might not fit in memory."""
        has_room = len(words_of(passage.tokens)) * self._model.acoustics.frame_shift < passage.end - passage.start
        return self._model.graphs.of_transcript(words.arcs, words.final) if has_room else None

    def _first_pass(self, utterances: Sequence[FrameScores]) -> list[np.ndarray | None]:
        paths = (
            graph and (_best_path(graph, scores, _NARROW) or _best_path(graph, scores, _WIDE))
            for graph, scores in zip(self._graphs, utterances, strict=False)
        )
        return [path.alignment if path else None for path in paths]


def force_chunk(
    model: Model, passages: Sequence[Passage], adapt: bool, min_fit: float
) -> list[list[ForcedResult | Passage]]:
    """For each passage, the result for it or for each of its parts. A part that is untranscribed stays a bare Passage.

    If some are split, all are searched again, since what was set aside has spoilt the normalisation and adaptation.
    """
    aligner = ForcedAligner(model, passages, adapt)
    first = [aligner.force(index, min_fit) for index in range(len(passages))]
    splits = [aligner.split(index, forced) if min_fit > 0 else [] for index, forced in enumerate(first)]
    if not any(splits):
        return [[forced] for forced in first]
    parts = [split or [passage] for split, passage in zip(splits, passages, strict=True)]
    aligner = ForcedAligner(model, [part for part in itertools.chain(*parts) if part.tokens], adapt)
    again = {part: aligner.force(index, min_fit) for index, part in enumerate(aligner.passages)}
    results: list[list[ForcedResult | Passage]] = []
    for forced, own in zip(first, parts, strict=True):
        # Use a stricter threshold after splitting at fillers, which lets words match the audio by chance.
        fit = _mean_word_fit([again[part] for part in own if part.tokens])
        is_kept = len(own) == 1 or forced.fits or 1 - fit < _SPLIT_PENALTY_RATIO * (1 - min_fit)
        results.append([again.get(part, part) for part in own] if is_kept else [forced])
    return results


def _mean_word_fit(results: Sequence[ForcedResult]) -> float:
    """Over the frames of the words that are not said as noise."""
    if not all(one.path for one in results):
        return 0.0
    penalties = [
        one.penalties[start:end]
        for one in results
        if one.path
        for token, (start, end) in zip(one.path.tokens, one.path.token_frames, strict=True)
        if not token.has_noise
    ]
    return 1 - float(np.concatenate(penalties).mean()) if penalties else 0.0


def _is_checkable(tokens: Sequence[TextToken]) -> bool:
    is_known = [token.should_fit for token in tokens if not token.stands_for]
    return sum(is_known) >= _MIN_KNOWN_SHARE * len(is_known)


def _best_path(graph: DecodingGraph, scores: FrameScores, options: SearchOptions) -> BestPath | None:
    path = graph.decoder.decode(scores, options) if scores.num_frames else None
    return path if path and path.complete else None


def _phone_path(graph: DecodingGraph, words: WordGraph, best: BestPath) -> PhonePath:
    found = phone_segments(graph.timer.transitions, best.alignment)
    arcs = (best.words - 1).tolist()
    tokens, ids = words.tokens_on(arcs), [graph.words.ids[words.arcs[arc].word] for arc in arcs]
    phones = np.array(word_phones(graph.timer.boundaries, found.phones.tolist(), ids), int).reshape(-1, 2)
    firsts = np.cumsum([0, *(len(token.words) for token in tokens)])
    spans = np.column_stack([phones[firsts[:-1], 0], phones[firsts[1:] - 1, 1]])
    return PhonePath(tokens, best.alignment, found.phones, np.append(found.starts, len(best.alignment)), spans)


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
