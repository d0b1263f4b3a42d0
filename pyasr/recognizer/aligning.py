"""Forced alignment: the times of given words, and of their phones, in one speaker's recordings."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.lang.directory import base_phone
from pyasr.lattice.timing import aligned_words
from pyasr.model.alignment import phone_segments
from pyasr.recognizer.fit import fit_of, poor_spans, rank_penalties
from pyasr.recognizer.graphs import Graph
from pyasr.recognizer.model import Model, by_turns
from pyasr.recognizer.pauses import Segment
from pyasr.recognizer.results import Alignment, Interval, Misfit
from pyasr.recognizer.tokens import Token, as_written, assign_to_segments, words_of
from pyasr.recognizer.transcribing import recognise
from pyasr.search.viterbi import SearchOptions
from pyasr.system.adaptation import Alignments

# A transcript's graph is small, so its search can afford a beam that prunes almost nothing.
_FORCED = SearchOptions(acoustic_scale=0.1, beam=200.0)
_MOST_POOR = 1 / 3  # Of a segment of a long recording.


@dataclass(frozen=True)
class SegmentAlignment:
    """Times are in the segment's recording. `fit` is None if no path fits, and `poor` are the spans that fit badly."""

    segment: Segment
    fit: float | None
    words: Sequence[Interval] = ()
    phones: Sequence[Interval] = ()
    poor: Sequence[Misfit] = ()


def align(
    model: Model, recordings: list[list[Segment]], texts: list[list[Token]], adapt: bool, min_fit: float
) -> list[Alignment]:
    if len(texts) != len(recordings):
        raise InputError(f"there are {len(recordings)} recordings but {len(texts)} texts")
    assigned = [_assign(model, tokens, segments) for tokens, segments in zip(texts, recordings, strict=True)]
    transcripts = map(words_of, itertools.chain(*assigned))

    def search(segments: Sequence[Segment]) -> Iterator[SegmentAlignment]:
        return align_segments(model, segments, list(itertools.islice(transcripts, len(segments))), adapt, min_fit)

    return [_alignment(*pair) for pair in zip(by_turns(recordings, search), assigned, strict=True)]


def align_segments(
    model: Model, segments: Sequence[Segment], transcripts: Sequence[list[str]], adapt: bool, min_fit: float
) -> Iterator[SegmentAlignment]:
    """For segments of one speaker, each with its words."""
    # More words than frames cannot be aligned, and their graph might not fit in memory.
    graphs = [
        model.graphs.of_transcript(words) if len(words) * model.acoustics.frame_shift < one.end - one.start else None
        for one, words in zip(segments, transcripts, strict=True)
    ]

    def first_pass(utterances: Sequence[FrameScores]) -> Alignments:
        return list(map(_best_path, graphs, utterances))

    all_scores = model.acoustics.scores(segments, first_pass if adapt else None)
    for segment, words, graph, scores in zip(segments, transcripts, graphs, all_scores, strict=True):
        matrix = scores.matrix()
        if graph and (path := _best_path(graph, MatrixScores(matrix))) is not None:
            yield _timed(model, segment, words, graph, path, matrix, min_fit)
        else:
            yield SegmentAlignment(segment, None)


def _best_path(graph: Graph | None, scores: FrameScores) -> np.ndarray | None:
    path = graph.decoder.decode(scores, _FORCED) if graph and scores.num_frames else None
    return path.alignment if path and path.complete else None


def _timed(
    model: Model, segment: Segment, names: list[str], graph: Graph, path: np.ndarray, scores: np.ndarray, min_fit: float
) -> SegmentAlignment:
    """The words and phones on a path of transition ids. The unknown word is not expected to fit."""
    transitions, shift = model.acoustics.transitions, model.acoustics.frame_shift
    penalties = rank_penalties(scores, transitions.ids.pdf[path])
    labels = np.array([graph.words.ids[name] for name in names], int)
    words, is_spoken = [], np.zeros(len(path), bool)
    for name, word in zip(names, aligned_words(graph.timer, path, labels), strict=True):
        words.append(model.interval(segment, name, word.start, word.end))
        is_spoken[word.start : word.end] = True
        penalties[word.start : word.end] *= name != model.vocabulary.unknown_word
    found = phone_segments(transitions, path)
    phone_names = map(base_phone, model.vocabulary.phones.spell(found.phones.tolist()))
    spans = zip(phone_names, found.starts.tolist(), (found.starts + found.lengths).tolist(), strict=True)
    phones = [model.interval(segment, *span) for span in itertools.compress(spans, is_spoken[found.starts])]
    poor = [
        Misfit("", model.time(segment, start), model.time(segment, end), fit)
        for start, end, fit in poor_spans(penalties, shift, min_fit)
    ]
    return SegmentAlignment(segment, fit_of(penalties, shift), words, phones, poor)


def _assign(model: Model, tokens: list[Token], segments: list[Segment]) -> list[list[Token]]:
    """The tokens of each segment of a recording, by recognising it with a language model of its own transcript."""
    if len(segments) == 1:
        return [tokens]
    graph = model.graphs.biased_to(words_of(tokens))
    (hypotheses,) = by_turns([segments], lambda turn: recognise(model, graph, turn, adapt=False, measure_fit=False))
    return assign_to_segments(tokens, hypotheses)


def _alignment(results: list[SegmentAlignment], assigned: list[list[Token]]) -> Alignment:
    words: list[Interval] = []
    phones: list[Interval] = []
    misfits = []
    for one, tokens in zip(results, assigned, strict=True):
        start, end = one.segment.start, one.segment.end
        # A cough should not cost a long recording a whole segment. If more than that is poor, none of it is trusted.
        allowed = _MOST_POOR * (end - start) if len(results) > 1 else 0
        if one.fit is None or sum(span.end - span.start for span in one.poor) > allowed:
            misfits.append(Misfit(" ".join(token.written for token in tokens), start, end, one.fit or 0.0))
            continue
        kept = as_written(tokens, one.words)
        for span in one.poor:
            lost = [word for word in kept if word.start < span.end and span.start < word.end]
            kept = [word for word in kept if word not in lost]
            edges = [span.start, span.end, *(time for word in lost for time in (word.start, word.end))]
            misfits.append(Misfit(" ".join(word.text for word in lost), min(edges), max(edges), span.fit))
        words += kept
        phones += [phone for phone in one.phones if any(word.start <= phone.start < word.end for word in kept)]
    unknown = tuple(word for tokens in assigned for token in tokens for word in token.unknown)
    worst = min(one.fit or 0.0 for one in results)
    return Alignment(tuple(words), results[-1].segment.end, worst, tuple(misfits), tuple(phones), unknown)
