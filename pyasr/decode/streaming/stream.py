"""A stream: audio goes in, and partial and final results come out.

Each block of audio is one step: its frames are made and normalised, and the search reads them. Where the best path
has ended in enough silence, the speaker is adapted to, the utterance's lattice is rescored, and the search starts
again. Words count only where speech detection agrees that there is speech, and decode/evidence.py that they were said.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyasr.corpus.results import Transcript
from pyasr.decode.evidence import evidence_terms, is_said
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.decode.streaming.endpoints import is_endpoint
from pyasr.decode.streaming.pieces import BlockCutter, Piece
from pyasr.decode.streaming.recent import RecentAudio, pace_of
from pyasr.decode.streaming.speaker import OnlineSpeaker
from pyasr.decode.words import Words, best_words, likeliest_sentences, path_words, rescored
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.lattice.compact import Lattice
from pyasr.search.lattices import word_lattice
from pyasr.search.viterbi import BestPath
from pyasr.workers import one_blas_thread

# In seconds. Speech is detected now and then, and soon where the search hears some that is not confirmed yet.
_DETECT_IN_SPEECH, _DETECT_IN_SILENCE, _DETECT_IN_DOUBT = 4.0, 2.0, 0.3
_LENIENT_SECONDS = 2.0  # In less audio than this, speech detection takes most sounds for speech.
_MISHEARD_SECONDS = 0.2  # Words in less noise than this do their neighbours no harm.
_UNPACKING_SECONDS = 480.0  # By this much audio a packed graph is whole in memory, which then stays flat.
_CONTEXT_SECONDS = 8.0  # Before an utterance, as context for speech detection and the features.
_MAX_OVERLAP_SECONDS = 1.0  # The next utterance starts in the last one's pause, in case a word has just begun.
# The first words are normalised by next to nothing. So until there is this much speech, a narrow search gives the
# partial results, and starts again whenever the amount has changed by a factor. Its path is adapted to, and
# the full search follows.
_WARM_UP_SECONDS, _RESTART_FACTOR = 5.0, 4.0
_STEPS_PER_UPDATE = 4  # After that, the normalisation changes slowly.
# Where the lattice gets new acoustic costs anyway, a narrower search than a file's is as accurate.
_NARROWER, _MAX_ACTIVE = 0.5, 2000

_PAUSE_COST = 2.0  # For each frame of a known pause that a path spends in a word.


@dataclass(frozen=True)
class FinalResult(Transcript):
    """`alternatives` are the likeliest word sequences with their probabilities, if the stream was asked for any."""

    alternatives: tuple[tuple[Words, float], ...] = ()


class Stream:
    """Make one with `Recognizer.stream`. One thread at a time may use it.

    Times are seconds from the start of the stream, and a result's `duration` is the time that it reaches up to.
    """

    def __init__(self, model: Model, graph: DecodingGraph, rate: float, adapt: bool = True) -> None:
        acoustics, system = model.acoustics, model.system
        self._model, self._lookahead, self._stride = model, acoustics.context[1], system.scorer.subsampling
        step = self._stride * max(round(pace_of(system.features).step / acoustics.frame_shift), 1)
        self._cutter = BlockCutter(rate, model.channel(), acoustics.rate, step * system.features.options.window_shift)
        self._speaker = OnlineSpeaker(acoustics, adapt and system.adapts_by == "fmllr")
        self._recent = RecentAudio(model)
        ids = acoustics.transitions.ids
        self._is_silent = np.isin(ids.phone, model.folder.silence_phones)
        self._pause_pdfs = np.unique(ids.pdf[ids.phone == model.folder.phones.ids[model.folder.lexicon.pause_phone]])
        self._num_steps = 0
        self._was_said = False  # Of the last utterance in which the search heard words.
        self._seems_said = False  # Of this one. Once true, it is asked again only when speech detection has news.

        self.max_alternatives = 0
        self.final_until = 0.0
        """When the last utterance ended, even if it had no words."""
        self._use(graph)

    @one_blas_thread
    def feed(self, audio: Piece) -> list[FinalResult]:
        """Take the next audio, and return the utterances that end in it. None of them is empty.

        `audio` is an array as for `Recognizer.transcribe`, or bytes of 16-bit little-endian samples of one channel.
        """
        results = map(self._step, self._cutter.cut(audio))
        return [result for result in results if result and result.words]

    def partial(self, *, confidences: bool = False) -> Transcript:
        """The words of the present utterance so far, which may yet change.

        Their confidences take a lattice, and so much more time. Unless they are asked for, they are all 1.
        """
        if confidences not in self._partials and self._path and self._seems_said:
            model, graph, segment = self._model, self._graph, self._recent.from_frame(self._first)
            if confidences:
                words = best_words(model, graph, segment, *rescored(model, graph, self._lattice(ended=False)))
            else:
                words = path_words(model, graph, segment, self._path)
            self._partials[confidences] = self._spoken(words)
        return Transcript(self._partials.get(confidences, ()), self._recent.clip.end, None, ())

    @one_blas_thread
    def finish(self) -> FinalResult:
        """End the present utterance with all the audio so far. It may have no words. More audio may follow."""
        recent = self._recent
        recent.extend(self._cutter.rest(), is_last=True)
        self._speaker.update(recent)
        self._advance(len(recent.frames))
        self._detect_speech()
        result = self._end_utterance()
        self._speaker.remember(recent.frames[recent.is_spoken])
        self._recent = RecentAudio(self._model, recent.clip.offset + len(recent.clip.samples))
        self._begin(0)
        return result

    def change_graph(self, graph: DecodingGraph) -> FinalResult:
        """`finish`, and go on with another graph."""
        result = self.finish()
        self._use(graph)
        return result

    def _use(self, graph: DecodingGraph) -> None:
        self._graph = graph
        _ = graph.joiner  # All that results need is loaded now, and not while one is waited for.
        self._begin(0)

    def _step(self, block: np.ndarray) -> FinalResult | None:
        recent, speaker = self._recent, self._speaker
        self._partials.clear()
        self._graph.decoder.unpack_ahead(len(block) / recent.clip.rate / _UNPACKING_SECONDS)
        recent.extend(block)
        self._num_steps += 1
        if speaker.seconds <= _WARM_UP_SECONDS or self._num_steps % _STEPS_PER_UPDATE == 0:
            speaker.update(recent)
        if self._is_outdated():
            if speaker.seconds > _WARM_UP_SECONDS and self._path and self._seems_said:
                speaker.learn(recent, self._first, self._path.alignment)
            self._begin(self._first)
        self._advance((len(recent.frames) - self._lookahead) // self._stride * self._stride)
        self._seems_said = self._seems_said or self._is_said()
        if self._needs_detection() or self._has_ended():
            self._detect_speech()
            self._seems_said = self._is_said()
            if self._has_ended():
                return self._restart()
        return None

    def _is_outdated(self) -> bool:
        """Whether the search began when too little was known of the speaker."""
        now, then = self._speaker.seconds, self._known_at_start
        if now > _WARM_UP_SECONDS:
            return then <= _WARM_UP_SECONDS
        return not then / _RESTART_FACTOR <= now <= then * _RESTART_FACTOR

    def _detect_speech(self) -> None:
        """Where the search turns out to have heard words in noise beside speech, it reads the utterance again."""
        recent, searched = self._recent, slice(self._first, self._stop)
        if recent.detect_speech() and recent.is_speech[searched].any():
            misheard = np.count_nonzero(recent.is_heard[searched] & ~recent.is_speech[searched])
            if misheard >= recent.frames_in(_MISHEARD_SECONDS):
                self._search_again()

    def _search_again(self, is_final: bool = False) -> None:
        stop = self._stop
        self._speaker.update(self._recent)
        self._begin(self._first, is_final)
        self._advance(stop)

    def _begin(self, first: int, is_final: bool = False) -> None:
        """Start at a recent frame. The search is a new one, so that no stream keeps the memory of its hardest words."""
        search, self._search = self._model.system.search, self._graph.decoder.new_search()
        options = search.final_pass
        if self._speaker.seconds <= _WARM_UP_SECONDS and not is_final:
            options = replace(options, beam=search.first_beam, max_active=search.first_max_active)
        elif self._speaker.rescores:
            options = replace(options, beam=options.beam - _NARROWER, max_active=min(options.max_active, _MAX_ACTIVE))
        self._search.begin(options, search.lattice_beam)
        self._first = self._stop = first
        self._path: BestPath | None = None
        self._seems_said = False
        self._partials: dict[bool, Words] = {}
        self._known_at_start = self._speaker.seconds  # How much speech the normalisation went by then.

    def _advance(self, stop: int) -> None:
        """Search up to a recent frame."""
        if stop > self._stop:
            self._search.advance(self._scores(self._stop, stop))
            self._stop, self._path = stop, self._search.best_path(ended=False)
            if self._path:
                is_heard = ~self._is_silent[self._path.alignment].repeat(self._stride)
                self._recent.is_heard[self._first : stop] = is_heard[: stop - self._first]

    def _scores(self, first: int, stop: int) -> FrameScores:
        scores, is_pause = self._speaker.scores(self._recent, first, stop), self._recent.known_pauses(first, stop)
        if not is_pause.any():
            return scores
        matrix, rows = scores.matrix(), np.flatnonzero(is_pause[:: self._stride])
        matrix[rows] = -_PAUSE_COST / self._model.system.search.acoustic_scale
        matrix[np.ix_(rows, self._pause_pdfs)] = 0
        return MatrixScores(matrix)

    def _needs_detection(self) -> bool:
        recent = self._recent
        waited = len(recent.frames) - recent.num_judged
        if waited < recent.frames_in(_DETECT_IN_DOUBT):
            return False
        is_heard = bool(recent.is_heard[recent.num_judged :].any())
        is_past_start = recent.num_judged > recent.frames_in(_LENIENT_SECONDS)
        if recent.ends_in_speech and (self._seems_said or (not is_heard and is_past_start)):
            return waited >= recent.frames_in(_DETECT_IN_SPEECH)
        return recent.ends_in_speech or is_heard or waited >= recent.frames_in(_DETECT_IN_SILENCE)

    def _is_said(self) -> bool:
        """Whether the utterance's words are speech. Until any are judged, they are taken to be as the last were."""
        recent, judged = self._recent, slice(self._first, min(self._stop, self._recent.num_judged), self._stride)
        frames = np.flatnonzero(recent.is_heard[judged] & recent.is_speech[judged])
        if not (self._path and len(frames)):
            return self._was_said
        terms = evidence_terms(self._model.acoustics, self._path.alignment[frames], recent.scores[judged][frames])
        return is_said(terms)

    def _pause_frames(self) -> int:
        """For how many frames nothing has been said."""
        said = np.flatnonzero((self._recent.is_heard & self._recent.is_speech)[self._first : self._stop])
        return self._stop - self._first - (int(said[-1]) + 1 if len(said) else 0)

    def _has_ended(self) -> bool:
        if not (path := self._path):
            return self._stop > self._first  # Then a grammar has run out, with not even a pause left to read.

        def final_cost() -> float:
            ended = self._search.best_path()
            return ended.cost - path.cost if ended and ended.complete else math.inf

        shift = self._model.acoustics.chain.frame_shift
        return is_endpoint((self._stop - self._first) * shift, self._pause_frames() * shift, final_cost)

    def _restart(self) -> FinalResult:
        """End the utterance, and start the next within the pause at its end."""
        result, recent = self._end_utterance(), self._recent
        overlap = min(self._pause_frames() // 2, recent.frames_in(_MAX_OVERLAP_SECONDS)) // self._stride * self._stride
        first = self._stop - overlap
        old = max(first - recent.frames_in(_CONTEXT_SECONDS), 0) // self._stride * self._stride
        self._speaker.remember(recent.frames[:old][recent.is_spoken[:old]])
        recent.forget(old)
        self._begin(first - old)
        return result

    def _end_utterance(self) -> FinalResult:
        model, graph, recent, first, stop = self._model, self._graph, self._recent, self._first, self._stop
        segment, self.final_until = recent.from_frame(first), recent.clip.end
        nothing = FinalResult((), segment.end, None, ())
        if not recent.is_speech[first:stop].any():
            return nothing
        if min(self._speaker.seconds, self._known_at_start) <= _WARM_UP_SECONDS:
            self._search_again(is_final=True)
        # A grammar would put its shortest sentence even into silence, to reach a final state.
        if self._pause_frames() == stop - first or not (path := self._search.best_path()):
            return nothing
        self._was_said = self._is_said()
        if not self._was_said:
            recent.is_speech[first:stop] = False
            return nothing
        self._speaker.learn(recent, first, path.alignment)
        lattice, scales = rescored(model, graph, self._speaker.rescored(self._lattice(ended=True), recent, first))
        others = likeliest_sentences(model, graph, segment, lattice, scales, self.max_alternatives)
        words = self._spoken(best_words(model, graph, segment, lattice, scales))
        return FinalResult(words, segment.end, None, (), tuple((self._spoken(one), share) for one, share in others))

    def _lattice(self, ended: bool) -> Lattice:
        search, penalty = self._model.system.search, self._graph.word_penalty
        return word_lattice(self._search, search.acoustic_scale, search.lattice_beam, penalty, ended=ended)[0]

    def _spoken(self, words: Words) -> Words:
        """The words that lie in speech, without the unknown word at either end, where it most likely is a noise."""
        recent, unknown = self._recent, self._model.folder.lexicon.unknown_word
        last, origin = len(recent.frames) - 1, recent.clip.start
        kept = [
            word
            for word in words
            if recent.is_speech[min(recent.frames_in((word.start + word.end) / 2 - origin), last)]
        ]
        known = [index for index, word in enumerate(kept) if word.text != unknown]
        return tuple(kept[known[0] : known[-1] + 1]) if known else ()
