"""Finding the likeliest words in one speaker's recordings, as a recipe's decoding steps do."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.results import Interval, Misfit
from pyasr.data.clips import Clip
from pyasr.decode.evidence import evidence_terms, is_said
from pyasr.decode.fit import fit_of, rank_penalties
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.long_clips import AnyClip
from pyasr.decode.model import LONE_CHUNK_SECONDS, Model, adaptation_chunks
from pyasr.kernels.scores import FrameScores
from pyasr.search.lattices import word_lattice
from pyasr.system.adaptation import quick_search
from pyasr.voice.detect import Detection
from pyasr.workers import parallel_map, when_idle

if TYPE_CHECKING:
    from pyasr.decode.words import DecodedSegment

SPEAKER_SECONDS = 900
"""More of a speaker than this adds nothing to adaptation, and would only take memory."""

_SpeechScores = Callable[[Clip, np.ndarray], np.ndarray]
"""Gives speech detection's SCORES at some seconds from the start of a segment."""


@dataclass(frozen=True)
class TranscribeOptions:
    """Speech whose fit is below `min_fit` becomes a misfit. At 0, the fit is not measured."""

    adapt: bool = True
    min_fit: float = 0.0
    find_speech: bool = True
    progress: Callable[[float], object] | None = None
    """Is given the seconds of each segment that has been recognised, from any thread."""
    observe: "Callable[[DecodedSegment], object] | None" = None
    """Is given all that the search saw in each segment, from any thread."""

    @property
    def fit_of_nothing(self) -> float | None:
        """The fit where no words were found: the worst, or None if fits are not measured."""
        return 0.0 if self.min_fit > 0 else None


def transcribe(
    model: Model, graph: DecodingGraph, clips: Sequence[AnyClip], options: TranscribeOptions
) -> list[Recording]:
    """One speaker's recordings, at the model's rate, each with a supervision for each segment of its speech.

    A lone recording may have several speakers, so it is adapted to in chunks.
    """
    held = iter(_recognise_clips(model, graph, [clip for clip in clips if isinstance(clip, Clip)], options))
    recordings = []
    for clip in clips:
        if isinstance(clip, Clip):
            heard, duration = next(held), clip.duration
        else:
            heard = []
            for part in clip.parts():
                heard += _recognise_clips(model, graph, [part], options)[0]
            duration = part.end
        heard = _without_noise(heard, duration, model.vocabulary.unknown_word)
        nothing = Supervision(end=duration, by_machine=True, fit=options.fit_of_nothing)
        supervisions = tuple(_with_text(one, options.min_fit) for one in heard) or (nothing,)
        recordings.append(Recording(clip.key, supervisions=supervisions, duration=duration))
    return recordings


def transcribe_stretches(
    model: Model,
    graph: DecodingGraph,
    clip: Clip,
    stretches: Sequence[Supervision],
    options: TranscribeOptions,
    may_be_noise: bool = False,
) -> list[Supervision]:
    """`stretches` of a recording, each with what is said in it. Those of one label are adapted to together.

    They `may_be_noise` if speech detection chose them, and not a person.
    """
    parts = [clip.between(one.start, one.end) for one in stretches]
    speech = [model.speech_in(part, detect=False) if part.duration else [] for part in parts]
    voices: dict[str, list[Clip]] = {}
    for stretch, segments in zip(stretches, speech, strict=True):
        voices.setdefault(stretch.label, []).extend(segments)
    chunks: list[list[Clip]] = []
    for label, own in voices.items():
        chunk_seconds = SPEAKER_SECONDS if label else LONE_CHUNK_SECONDS
        chunks += adaptation_chunks(own, [one.duration for one in own], chunk_seconds)
    scores = (lambda segment, seconds: model.detection(segment).scores_at(seconds)) if may_be_noise else None
    found = list(itertools.chain(*parallel_map(lambda chunk: _recognise(model, graph, chunk, scores, options), chunks)))
    found = _without_noise(found, clip.duration, model.vocabulary.unknown_word)
    heard = dict(zip(itertools.chain(*chunks), (_with_text(one, options.min_fit) for one in found), strict=True))

    def filled(stretch: Supervision, segments: list[Clip]) -> Supervision:
        own = Recording(clip.key, supervisions=tuple(heard[one] for one in segments))
        text = own.as_transcript().text
        return replace(stretch, text=text, by_machine=True, words=own.words, misfits=own.misfits, fit=own.fit)

    return list(map(filled, stretches, speech))


def _recognise_clips(
    model: Model, graph: DecodingGraph, clips: Sequence[Clip], options: TranscribeOptions
) -> list[list[Supervision]]:
    """For each clip, what is heard in each segment of its speech."""
    detected: dict[Clip, tuple[Detection, float]] = {}  # With the time in it at which the segment starts.

    def segments_of(clip: Clip) -> list[Clip]:
        if not options.find_speech:
            return model.speech_in(clip, detect=False)
        detection = model.detection(clip)
        own = model.segments(clip, detection.ranges)
        detected.update((one, (detection, one.start - clip.start)) for one in own)
        return own

    def scores_at(segment: Clip, seconds: np.ndarray) -> np.ndarray:
        detection, start = detected[segment]
        return detection.scores_at(start + seconds)

    speech = parallel_map(segments_of, clips)
    scores = scores_at if options.find_speech else None
    segments = list(itertools.chain(*speech))
    chunk_seconds = LONE_CHUNK_SECONDS if len(clips) == 1 else math.inf
    chunks = adaptation_chunks(segments, [one.duration for one in segments], chunk_seconds)
    found = itertools.chain(*parallel_map(lambda chunk: _recognise(model, graph, chunk, scores, options), chunks))
    return [list(itertools.islice(found, len(own))) for own in speech]


def _recognise(
    model: Model,
    graph: DecodingGraph,
    segments: Sequence[Clip],
    speech_scores: _SpeechScores | None,
    options: TranscribeOptions,
) -> list[Supervision]:
    """Adapt to the segments' speaker. Then search each for a lattice, rescore it, and take its best words.

    With `speech_scores`, a segment has no words unless the evidence says that they were spoken.
    """
    search, acoustics, decoder = model.system.search, model.acoustics, graph.decoder

    def is_speech(segment: Clip, alignment: np.ndarray) -> bool:
        if not speech_scores:
            return True
        frames = np.flatnonzero(~np.isin(acoustics.transitions.ids.phone[alignment], model.folder.silence_phones))
        scores = speech_scores(segment, frames * acoustics.frame_shift)
        return is_said(evidence_terms(acoustics, alignment[frames], scores))

    def decode(segment: Clip, score: Callable[[], FrameScores]) -> Supervision:
        scores, fit = score(), options.fit_of_nothing
        words: tuple[Interval, ...] = ()
        path = decoder.decode(scores, search.final_pass, search.lattice_beam) if scores.num_frames else None
        if path and is_speech(segment, path.alignment):
            lattice, _ = word_lattice(decoder, search.acoustic_scale, search.lattice_beam, graph.word_penalty)
            from pyasr.decode.words import best_words, rescored  # An idle thread has loaded what it needs by now.

            words = best_words(model, graph, segment, *rescored(model, graph, lattice), options.observe)
            if fit is not None and path.complete:
                penalties = rank_penalties(scores.matrix(), acoustics.transitions.ids.pdf[path.alignment])
                fit = fit_of(penalties, acoustics.frame_shift)
        if options.progress:
            options.progress(segment.duration)
        return Supervision(start=segment.start, end=segment.end, by_machine=True, words=words, fit=fit)

    first_pass = quick_search(graph.first_decoder, search, parallel_map) if options.adapt else None
    scores = acoustics.deferred_scores(segments, first_pass)
    when_idle(graph.word_decoder.get)  # Loading holds the GIL, so it only gains time beside a search, which does not.
    return parallel_map(lambda pair: decode(*pair), zip(segments, scores, strict=True))


def _without_noise(supervisions: list[Supervision], duration: float, unknown_word: str) -> list[Supervision]:
    """Drop the unknown word wherever it borders on a stretch with no speech.

    Its model is that of noise, so there it most likely stands for a last bit of the sound that was cut out.
    """
    starts, ends = {duration, *(one.start for one in supervisions)}, {0, *(one.end for one in supervisions)}
    kept = []
    for one in supervisions:
        words = list(one.words)
        while words and words[0].text == unknown_word and one.start not in ends:
            del words[0]
        while words and words[-1].text == unknown_word and one.end not in starts:
            del words[-1]
        kept.append(replace(one, words=tuple(words)))
    return kept


def _with_text(heard: Supervision, min_fit: float) -> Supervision:
    """Words that fit too badly become a misfit."""
    text = " ".join(word.text for word in heard.words)
    if heard.fit is not None and heard.fit < min_fit:
        return replace(heard, words=(), misfits=(Misfit(text, heard.start, heard.end, heard.fit),))
    return replace(heard, text=text)
