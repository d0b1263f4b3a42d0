"""Searching pieces of one speaker's audio: for the likeliest words, or for the times of given ones."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.io.symbols import Symbols
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.lang.directory import base_phone
from pyasr.lattice.determinize import determinize
from pyasr.lattice.sweep import Weights
from pyasr.lattice.timing import aligned_words, lattice_words
from pyasr.model.alignment import phone_segments
from pyasr.recognizer.fit import fit_of, poor_spans, shortfalls
from pyasr.recognizer.front_end import FrontEnd
from pyasr.recognizer.graphs import Graph, Graphs
from pyasr.recognizer.pauses import Piece
from pyasr.recognizer.results import Interval, Misfit
from pyasr.search.lattices import state_lattice
from pyasr.search.viterbi import SearchOptions
from pyasr.system.settings import Search

# A transcript's graph is small, so its search can afford to lose nothing.
_FORCED = SearchOptions(acoustic_scale=0.1, beam=200.0)


@dataclass(frozen=True)
class Heard:
    """What was found in a piece, with times in its recording. `fit` is None if there was nothing to measure."""

    piece: Piece
    fit: float | None
    words: Sequence[Interval] = ()
    phones: Sequence[Interval] = ()
    poor: Sequence[Misfit] = ()


@dataclass(frozen=True)
class Listener:
    front_end: FrontEnd
    search: Search
    phones: Symbols

    def recognise(self, graph: Graph, pieces: Sequence[Piece], adapt: bool, measure_fit: bool) -> Iterator[Heard]:
        """As a recipe does it: a lattice, and its words at the chosen weights."""
        search, decoder = self.search, graph.decoder
        quick = SearchOptions(search.first_acoustic_scale, search.first_beam, search.first_max_active)
        thorough = SearchOptions(search.acoustic_scale, search.beam, search.max_active)
        scales = Weights(search.lm_weight, search.word_ins_penalty).scales

        def first_pass(_: int, scores: FrameScores) -> np.ndarray | None:
            path = decoder.decode(scores, quick)
            return path.alignment if path else None

        for piece, scores in zip(pieces, self.front_end.scores(pieces, first_pass if adapt else None), strict=True):
            path = decoder.decode(scores, thorough, search.lattice_beam) if scores.num_frames else None
            if not path:
                yield Heard(piece, 0.0 if measure_fit else None)
                continue
            lattice, _ = determinize(state_lattice(decoder), search.acoustic_scale, search.lattice_beam)
            words = [
                self._interval(piece, graph.words.spell([word.word])[0], word.start, word.end, word.confidence)
                for word in lattice_words(graph.timer, lattice, lattice.costs(scales), search.mbr)
            ]
            fit = None
            if measure_fit:
                fit = fit_of(self._shortfalls(scores.matrix(), path.alignment), self.front_end.frame_shift)
                fit *= path.complete
            yield Heard(piece, fit, words)

    def force(
        self,
        graphs: Graphs,
        pieces: Sequence[Piece],
        transcripts: Sequence[list[str]],
        unknown_word: str,
        adapt: bool,
        min_fit: float,
    ) -> Iterator[Heard]:
        """Each piece's words, one interval for each, their phones, and where they fit worse than `min_fit`.

        Nothing is expected of `unknown_word`.
        """
        # More words than frames cannot be aligned, and their graph might not fit in memory.
        exact = [
            graphs.exactly(words) if len(words) * self.front_end.frame_shift < piece.end - piece.start else None
            for piece, words in zip(pieces, transcripts, strict=True)
        ]

        def search(index: int, scores: FrameScores) -> np.ndarray | None:
            graph = exact[index]
            path = graph.decoder.decode(scores, _FORCED) if graph and scores.num_frames else None
            return path.alignment if path and path.complete else None

        for index, scores in enumerate(self.front_end.scores(pieces, search if adapt else None)):
            piece, graph, matrix = pieces[index], exact[index], scores.matrix()
            if not graph or (alignment := search(index, MatrixScores(matrix))) is None:
                yield Heard(piece, None)
                continue
            labels = np.array([graph.words.ids[word] for word in transcripts[index]], int)
            segments, shortfall = (
                phone_segments(graph.timer.transitions, alignment),
                self._shortfalls(matrix, alignment),
            )
            names = map(base_phone, self.phones.spell(segments.phones.tolist()))
            spans = zip(names, segments.starts.tolist(), (segments.starts + segments.lengths).tolist(), strict=True)
            words, is_spoken = [], np.zeros(len(alignment), bool)
            for name, word in zip(transcripts[index], aligned_words(graph.timer, alignment, labels), strict=True):
                words.append(self._interval(piece, name, word.start, word.end))
                is_spoken[word.start : word.end] = True
                shortfall[word.start : word.end] *= name != unknown_word
            phones = [self._interval(piece, *span) for span in itertools.compress(spans, is_spoken[segments.starts])]
            shift = self.front_end.frame_shift
            poor = [
                Misfit("", self._time(piece, start), self._time(piece, end), fit)
                for start, end, fit in poor_spans(shortfall, shift, min_fit)
            ]
            yield Heard(piece, fit_of(shortfall, shift), words, phones, poor)

    def _shortfalls(self, scores: np.ndarray, alignment: np.ndarray) -> np.ndarray:
        return shortfalls(scores, self.front_end.transitions.ids.pdf[alignment])

    def _interval(self, piece: Piece, text: str, start: int, end: int, confidence: float = 1.0) -> Interval:
        return Interval(text, self._time(piece, start), self._time(piece, end), round(confidence, 4))

    def _time(self, piece: Piece, frame: int) -> float:
        return round(min(piece.start + frame * self.front_end.frame_shift, piece.end), 4)
