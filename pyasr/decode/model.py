"""A model folder, opened: all that transcribing and aligning share. Threads may share it too."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from pyasr.corpus.results import Interval
from pyasr.data.clips import Clip
from pyasr.decode.graphs import DecodingGraph, stored_graph
from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.io.arrays import DOUBLE_MATRIX
from pyasr.io.audio import ALL_CHANNELS, PreferredChannel
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model_folder.built_in import find_model
from pyasr.model_folder.folder import TRAINING_STATS, WRITTEN_FORMS, ModelFolder, open_folder
from pyasr.system.acoustics import Acoustics
from pyasr.system.description import System
from pyasr.system.features import FeatureChain
from pyasr.system.folder import MANIFEST
from pyasr.system.scorers import GMM_FOLDER, scorer_kind
from pyasr.voice.detect import Detection, Range, detect
from pyasr.voice.likelihood import SpeechModel, phone_states
from pyasr.voice.pauses import split_at_pauses, with_background
from pyasr.workers import Lazy, parallel_map

if TYPE_CHECKING:
    from pyasr.corpus.written_forms import WrittenForms
    from pyasr.decode.building import GraphBuilder
    from pyasr.model_folder.vocabulary import Vocabulary

T = TypeVar("T")

LONE_CHUNK_SECONDS = 60
"""This much of a lone recording is taken to have one speaker."""


@dataclass(frozen=True)
class Model:
    folder: ModelFolder
    system: System
    lazy_vocabulary: "Lazy[Vocabulary]"
    """A search needs no words, so it can start while another thread imports all that those take."""
    acoustics: Acoustics
    gmm: "Model | None" = None
    """What aligns in its place, where its own frames are too coarse for that. It has the same vocabulary."""
    added_words: Sequence[str] = ()
    """Those that a user gave pronunciations for."""

    @classmethod
    def open(cls, path: Path, lexicon: Path | None = None, encoding: str | None = None) -> Self:
        """A model folder, with the pronunciations of `lexicon` added. One of MFA's models has no others."""
        path = find_model(path)
        if not (path / MANIFEST).is_file():
            from pyasr.model_folder.mfa import is_mfa_model, open_mfa

            if is_mfa_model(path):
                return cls._of_folder(open_mfa(path, lexicon, encoding))
        model = cls._of_folder(open_folder(path))
        return replace(model, added_words=model.vocabulary.extend(lexicon, encoding)) if lexicon else model

    @classmethod
    def _of_folder(cls, folder: ModelFolder) -> Self:
        def read_vocabulary() -> "Vocabulary":
            from pyasr.model_folder.vocabulary import Vocabulary

            return Vocabulary(folder)

        return cls._with_words(folder, folder.silence_phones, Lazy(read_vocabulary))

    @classmethod
    def _with_words(cls, folder: ModelFolder, silence_phones: list[int], vocabulary: "Lazy[Vocabulary]") -> Self:
        stats = folder.read(TRAINING_STATS, DOUBLE_MATRIX) if folder.system.features.cmvn.least_frames else None
        chain = FeatureChain.of_folder(folder, stats)
        if stats is not None and not (
            stats.shape == (2, chain.source_dim + 1) and stats[0, -1] >= 1 and np.isfinite(stats).all()
        ):
            raise folder.damaged(f"{TRAINING_STATS} does not hold statistics of its features")
        acoustics = Acoustics(folder, chain, silence_phones)
        gmm = None
        if scorer_kind(folder.system).aligns_with_gmm:
            gmm = cls._with_words(open_folder(folder.path / GMM_FOLDER), silence_phones, vocabulary)
        return cls(folder, folder.system, vocabulary, acoustics, gmm)

    @property
    def vocabulary(self) -> "Vocabulary":
        return self.lazy_vocabulary.get()

    @functools.cached_property
    def graphs(self) -> "GraphBuilder":
        """Plain recognition builds no graph, and so starts without importing all that it takes."""
        from pyasr.decode.building import GraphBuilder

        return GraphBuilder(self.folder, self.vocabulary, self.acoustics.transitions)

    @functools.cached_property
    def written_forms(self) -> "WrittenForms":
        from pyasr.corpus.written_forms import read_forms

        stored = read_forms(self.folder.path / WRITTEN_FORMS)
        return replace(stored, forms={**stored.forms, **self.vocabulary.names}) if self.added_words else stored

    def decoding_graph(
        self, lm: Path | None = None, grammar: Path | None = None, encoding: str | None = None
    ) -> DecodingGraph:
        """Of a user's ARPA model or grammar, or else of the model's own language model."""
        if lm and grammar:
            raise InputError("give a language model or a grammar, not both")
        if grammar:
            return self.graphs.from_grammar(grammar, encoding)
        if lm:
            return self.graphs.from_lm(lm, encoding)
        if self.added_words:
            return self.graphs.extended(self.added_words)
        return stored_graph(self.folder, self.lazy_vocabulary.get, self.acoustics.transitions)

    def channel(self, given: int | None = None) -> int:
        """The channel of the audio to listen to: the one that a user gave, or else the one of the training."""
        if given is not None:
            return given
        trained = self.system.features.channel
        return PreferredChannel(trained) if trained >= 0 else ALL_CHANNELS

    def detection(self, clip: Clip) -> Detection:
        return detect(clip.samples, clip.rate, self._speech_model, parallel_map)

    def speech_in(self, clip: Clip, detect: bool = True) -> list[Clip]:
        """The segments of speech in a clip at the model's rate, or without `detect` all of it, cut at pauses."""
        return self.segments(clip, self.detection(clip).ranges if detect else [(0, len(clip.samples))])

    def segments(self, clip: Clip, ranges: Sequence[Range]) -> list[Clip]:
        """Some ranges of a clip's samples, cut at pauses."""
        segments = [one for first, stop in ranges for one in split_at_pauses(clip.part(first, stop))]
        return segments if self.system.features.knows_digital_silence else list(map(with_background, segments))

    @functools.cached_property
    def _speech_model(self) -> SpeechModel | None:
        """It needs diagonal Gaussians. A network has those only if its features are a GMM's, adapted by that GMM."""
        if self.gmm:
            own = self.gmm._speech_model
            return own and own.resampling(self.acoustics.rate, self.gmm.acoustics.rate)
        chain, cmvn, adapter = self.acoustics.chain, self.system.features.cmvn, self.acoustics.adapter
        if not adapter and self.system.scorer.kind != "gmm":
            return None
        gmms = adapter.unadapted_gmms if adapter else self.folder.read("final.mdl", ANY_MODEL).gmms
        if not isinstance(gmms, DiagonalGmms):
            return None
        states, finish = phone_states(self.acoustics.transitions, gmms), functools.partial(chain.apply, stats=None)
        return SpeechModel(
            states, chain.compute, finish, chain.frame_shift, cmvn.norm_means, cmvn.norm_vars, chain.plain_dim
        )

    def time(self, segment: Clip, frame: float) -> float:
        """When a frame of scores starts, in seconds of the segment's recording."""
        return self.times(segment, [frame])[0]

    def times(self, segment: Clip, frames: Sequence[float]) -> list[float]:
        """A frame stands for one frame shift around the middle of its window."""
        start, end, middle, shift = segment.start, segment.end, self._first_middle, self.acoustics.frame_shift
        return [round(min(start + max(middle + (frame - 0.5) * shift, 0), end), 4) for frame in frames]

    @functools.cached_property
    def _first_middle(self) -> float:
        options = self.system.features.options
        return (options.window_size if options.snip_edges else options.window_shift) / 2 / self.acoustics.rate

    def interval(self, segment: Clip, text: str, start: int, end: int, confidence: float = 1.0) -> Interval:
        """From a frame of scores to the frame after the last."""
        return Interval(text, self.time(segment, start), self.time(segment, end), round(confidence, 4))


def adaptation_chunks(items: Sequence[T], seconds: Sequence[float], chunk_seconds: float) -> list[list[T]]:
    """`items`, which last `seconds` each, in runs of about `chunk_seconds` that are each normalised and adapted to."""
    total = sum(seconds) or 1
    count = max(round(total / chunk_seconds), 1)
    chunks: dict[int, list[T]] = {}
    for item, length, end in zip(items, seconds, itertools.accumulate(seconds), strict=True):
        chunks.setdefault(int((end - length / 2) / total * count), []).append(item)
    return list(chunks.values())
