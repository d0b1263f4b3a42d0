"""The forced search of one speaker's passages, and judging how well each fits, for the conditions that it has."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyasr.align.boundaries.expected import expected_edges
from pyasr.align.normalising import levelled, normalised_without_pauses
from pyasr.align.passages import Passage
from pyasr.align.tokens import TextToken, words_of
from pyasr.align.word_graph import WordGraph
from pyasr.data.clips import Clip
from pyasr.decode.fit import MIN_FIT, fit_of, poor_spans, rank_penalties
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.kernels.scores import FrameScores
from pyasr.lattice.boundaries import word_phones
from pyasr.model.alignment import phone_segments
from pyasr.search.filler import FillerDecoder
from pyasr.search.scorer import Scorer
from pyasr.search.viterbi import BestPath, SearchOptions
from pyasr.workers import parallel_map

# The wide search prunes almost nothing. It is for the few passages where the narrow one finds no path that fits.
_NARROW = SearchOptions(acoustic_scale=0.1, beam=20.0, max_active=4000)
_WIDE = replace(_NARROW, beam=200.0)
_FIRST = replace(_NARROW, beam=12.0)  # Its paths are only adapted to.
_RANKED_PDFS = 350  # A frame's rank penalty goes by the place of its pdf's score among those of this many.
_RANKING_STEP = 2  # Scoring that many takes longer than the search, and neighbouring frames rank alike.
_MIN_KNOWN_SHARE = 1 / 3  # The share of a passage's tokens that must be expected to fit for its fit to mean anything.
_OOV_MARGIN_SECONDS = 0.1  # A wrong guess at a word also spoils the fit of this much on either side.

# These were chosen with benchmarks/conditions.py. The median phone of right words has a rank penalty of about 0.04 in
# clean speech, and up to 0.25 in loud noise. That of wrong words has 0.3 or more. By that penalty, they say how far
# below `min_fit` a fit may be put down to noise.
_MEDIAN_PENALTIES, _ALLOWANCES = (0.03, 0.09, 0.19, 0.3), (0, 0.2, 0.2, 0)

_SCALED_CONTRAST = 1.2  # The acoustic scale of the expected boundaries, times the model's usual contrast.
_FORWARD_BACKWARD_BEAM = 15.0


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
        """(tokens, 2): the first frame of each, and the frame after its last."""
        return self.edges[self.spans]


@dataclass(frozen=True)
class ForcedResult:
    """The search's result for a passage. `path` is None if there is none. `penalties` has each frame's rank penalty.

    `poor` are the spans that fit badly: a first frame, the frame after the last, and their fit. The passage
    `is_excused` for them if noise, or a sound in its pauses, can explain them. `edges` are a better estimate of the
    path's, in parts of frames.
    """

    passage: Passage
    clip: Clip
    path: PhonePath | None
    penalties: np.ndarray
    fit: float = 0.0
    poor: Sequence[tuple[int, int, float]] = ()
    is_excused: bool = False
    edges: np.ndarray | None = None

    @property
    def fits(self) -> bool:
        return self.path is not None and not self.poor

    @functools.cached_property
    def median_penalty(self) -> float:
        """That of the median phone of its words. A few wrong words hardly move it, so it tells of the conditions."""
        if not (path := self.path):
            return 1.0
        means = np.add.reduceat(self.penalties, path.edges[:-1]) / np.diff(path.edges)
        said = [means[slice(*span)] for token, span in zip(path.tokens, path.spans, strict=True) if not token.has_noise]
        return float(np.median(np.concatenate(said))) if said else 1.0


class FrontEnd(NamedTuple):
    """How the features are made. `cmvn_skips_pauses` applies only to audio that is mostly pause."""

    dereverberate: bool = False
    cmvn_skips_pauses: bool = False


PLAIN = FrontEnd()


class ForcedAligner:
    """The passages of one chunk of a speaker, with their graphs, and with features that are adapted to them."""

    def __init__(self, model: Model, passages: Sequence[Passage], adapt: bool, front_end: FrontEnd = PLAIN) -> None:
        self._model, self.passages = model, passages
        self.clips = levelled([passage.clip(model, front_end.dereverberate) for passage in passages])
        self._words = [WordGraph(passage.tokens, model.vocabulary.unknown_word) for passage in passages]
        self._graphs = self._build_graphs()
        chain, first_pass = model.acoustics.chain, self._first_pass if adapt else None
        without_pauses = normalised_without_pauses(chain, self.clips) if front_end.cmvn_skips_pauses else None
        self.unadapted = without_pauses or chain.from_audio(self.clips)
        self.features, self._scorer, _ = model.acoustics.adapt(self.clips, self.unadapted, first_pass)
        self._contrast = model.acoustics.contrast(is_adapted=self.features is not self.unadapted)

    def force(self, index: int, min_fit: float) -> ForcedResult:
        """A passage that fits poorly is searched again, and judged again for how clear its sound is."""
        # An arc's own cost must not put it outside the beam.
        highest = max(arc.cost for arc in self._words[index].arcs)
        narrow = replace(_NARROW, beam=min(_NARROW.beam + highest, _WIDE.beam))
        is_large = isinstance(self._scorer, DiagonalGmms) and self._scorer.num_pdfs > _RANKED_PDFS
        forced = self._search(index, narrow, _RANKING_STEP if is_large else 1)
        shift = self._model.acoustics.frame_shift
        if (judged := _judged(forced, 1.0, min_fit, shift)).fit < max(min_fit, MIN_FIT):
            forced = self._search(index, _WIDE)
            clarity = self._contrast.clarity(self.features[index]) if forced.path and self._contrast else 1.0
            judged = _judged(forced, clarity, min_fit, shift)
        return judged

    def with_expected_edges(self, index: int, forced: ForcedResult) -> ForcedResult:
        """A network has no contrast to scale its scores by, and so keeps the edges of its best path."""
        if not (forced.path and self._contrast and self._contrast.usual):
            return forced
        transitions, silences = self._model.acoustics.transitions, self._model.vocabulary.silence_phones
        scores, scale = self._scorer.scores(self.features[index]), _SCALED_CONTRAST / self._contrast.usual
        beam = _FORWARD_BACKWARD_BEAM if forced.fits else 2 * _FORWARD_BACKWARD_BEAM
        return replace(forced, edges=expected_edges(transitions, scores, forced.path.alignment, silences, scale, beam))

    def with_filler(self, index: int) -> tuple[PhonePath, np.ndarray] | None:
        """The best path where any pause may hold untranscribed speech, and the frames that do."""
        graph, pause = self._graphs[index], self._model.vocabulary.silence_phones[:1]
        if not (graph and len(self.features[index])):
            return None
        decoder = FillerDecoder(graph.first_decoder.graph, graph.timer.transitions, pause)
        found = decoder.decode(self._scorer.scores(self.features[index]), _WIDE)
        return (_phone_path(graph, self._words[index], found[0]), found[1]) if found and found[0].complete else None

    def _search(self, index: int, options: SearchOptions, step: int = 1) -> ForcedResult:
        """Every `step`-th frame is ranked, and the penalties of the others are interpolated."""
        passage, clip, graph = self.passages[index], self.clips[index], self._graphs[index]
        scores = self._scorer.scores(self.features[index]) if len(self.features[index]) else None
        if not (graph and scores and (best := _best_path(graph, scores, options))):
            return ForcedResult(passage, clip, None, np.zeros(0))
        path = _phone_path(graph, self._words[index], best)
        frames, pdfs = np.arange(len(best.alignment)), graph.timer.transitions.ids.pdf[best.alignment]
        if step > 1:
            scores = self._scorer.scores(self.features[index][::step])
        penalties = np.interp(frames, frames[::step], rank_penalties(scores, pdfs[::step], _RANKED_PDFS))
        for token, (start, end) in zip(path.tokens, path.token_frames, strict=True):
            if token.has_noise:
                penalties[start:end] = 1
        return ForcedResult(passage, clip, path, penalties)

    def _build_graphs(self) -> list[DecodingGraph | None]:
        """More words than frames cannot be aligned, and their graph might not fit in memory."""
        shift = self._model.acoustics.frame_shift
        has_room = [len(words_of(one.tokens)) * shift < one.end - one.start for one in self.passages]
        transcripts = [words.arcs for words in itertools.compress(self._words, has_room)]
        graphs = iter(self._model.graphs.of_transcripts(transcripts) if transcripts else ())
        return [next(graphs) if room else None for room in has_room]

    def _first_pass(self, gmms: Scorer, utterances: Sequence[np.ndarray]) -> list[np.ndarray | None]:
        def alignment(index: int) -> np.ndarray | None:
            graph, scores = self._graphs[index], gmms.scores(utterances[index])
            path = graph and (_best_path(graph, scores, _FIRST) or _best_path(graph, scores, _WIDE))
            return path.alignment if path else None

        return parallel_map(alignment, range(len(utterances)))


def _judged(forced: ForcedResult, clarity: np.ndarray | float, min_fit: float, shift: float) -> ForcedResult:
    """A frame's penalty counts by its `clarity`: where the pdfs score much alike, a poor rank says little."""
    if not (path := forced.path):
        return forced
    weighted = forced.penalties * clarity
    counted, margin = weighted.copy(), round(_OOV_MARGIN_SECONDS / shift)
    # Words that are not expected to fit count only where there is little else to go by.
    is_checkable = _is_checkable(path.tokens)
    for token, (start, end) in zip(path.tokens, path.token_frames, strict=True):
        if token.stands_for or (is_checkable and not token.should_fit):
            counted[max(start - margin, 0) : end + margin] = 0
        elif token.unknown:
            counted[start:end] = 1 if token.has_noise else weighted[start:end]
    fit, poor = fit_of(counted, shift), poor_spans(counted, shift, min_fit)
    median, mean_clarity = forced.median_penalty, float(np.mean(clarity))
    if not poor and mean_clarity < 1 and 1 - median < min_fit:  # Wrong words rank as badly in any sound.
        fit = round(1 - median, 3)
        poor = [(0, len(counted), fit)]
    allowance = float(np.interp(median * mean_clarity, _MEDIAN_PENALTIES, _ALLOWANCES))
    return replace(forced, fit=fit, poor=poor, is_excused=bool(poor) and fit >= min_fit - allowance)


def _is_checkable(tokens: Sequence[TextToken]) -> bool:
    """Whether enough of the words are expected to fit for the passage to be judged by those alone."""
    is_known = [token.should_fit for token in tokens if not token.stands_for]
    return sum(is_known) >= _MIN_KNOWN_SHARE * len(is_known)


def _best_path(graph: DecodingGraph, scores: FrameScores, options: SearchOptions) -> BestPath | None:
    path = graph.decoder.decode(scores, options) if scores.num_frames else None
    return path if path and path.complete else None


def _phone_path(graph: DecodingGraph, words: WordGraph, best: BestPath) -> PhonePath:
    found = phone_segments(graph.timer.transitions, best.alignment)
    arcs = (best.words - 1).tolist()  # The graph's output labels number the arcs of `words`, from 1.
    tokens, ids = words.tokens_on(arcs), [graph.words.ids[words.arcs[arc].word] for arc in arcs]
    phones = np.array(word_phones(graph.timer.boundaries, found.phones.tolist(), ids), int).reshape(-1, 2)
    firsts = np.cumsum([0, *(len(token.words) for token in tokens)])
    spans = np.column_stack([phones[firsts[:-1], 0], phones[firsts[1:] - 1, 1]])
    return PhonePath(tokens, best.alignment, found.phones, np.append(found.starts, len(best.alignment)), spans)
