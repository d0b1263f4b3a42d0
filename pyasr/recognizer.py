"""A model folder as an object that transcribes and aligns."""

import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from pyasr.corpus.results import Alignment, Interval, Transcript
from pyasr.data.clips import Clip, Sound, as_clip
from pyasr.decode.fit import MIN_FIT
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.long_clips import open_clip
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions, transcribe
from pyasr.errors import InputError
from pyasr.io.text import as_id
from pyasr.model_folder.built_in import find_model
from pyasr.system.folder import MANIFEST
from pyasr.workers import Lazy, one_blas_thread

if TYPE_CHECKING:
    from pyasr.decode.streaming.stream import Stream

File = str | os.PathLike[str]


@dataclass(frozen=True)
class _Sources:
    """The absolute paths that a recogniser was loaded from."""

    model: Path
    lm: Path | None
    grammar: Path | None
    lexicon: Path | None
    encoding: str | None

    def versions(self) -> tuple[tuple[int, int] | None, ...]:
        """The present size and time of each file."""
        files = (self.model / MANIFEST if self.model.is_dir() else self.model, self.lm, self.grammar, self.lexicon)
        found = (file.stat() if file and file.is_file() else None for file in files)
        return tuple(status and (status.st_size, status.st_mtime_ns) for status in found)


class Recognizer:
    """Make one with `load`. Threads may share it, and then search in parallel. It pickles as the names of its files."""

    def __init__(self, sources: _Sources) -> None:
        self._sources, self._versions = sources, sources.versions()
        self._model = Model.open(sources.model, sources.lexicon, sources.encoding)
        # Aligning does without the graph.
        self._graph = Lazy(functools.partial(self._model.decoding_graph, sources.lm, sources.grammar, sources.encoding))
        if sources.lm or sources.grammar:
            self._graph.get()

    @classmethod
    def load(
        cls,
        path: File,
        *,
        lm: File | None = None,
        grammar: File | None = None,
        lexicon: File | None = None,
        encoding: str | None = None,
    ) -> Self:
        """Open "english", a model folder, or a model of the Montreal Forced Aligner with its dictionary as `lexicon`.

        `lm` (ARPA) or `grammar` (JSGF, or a sentence on each line) replaces its language model. `lexicon` adds
        pronunciations. `encoding` is the code page of those files, if they are not Unicode.
        """
        lm, grammar, lexicon = (None if file is None else Path(file).absolute() for file in (lm, grammar, lexicon))
        return cls(_Sources(find_model(Path(path)).absolute(), lm, grammar, lexicon, encoding))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (type(self), self._sources, self._versions)

    @property
    def rate(self) -> int:
        """The model's sample rate in Hz. Other audio is resampled to it."""
        return self._model.acoustics.rate

    @one_blas_thread
    def transcribe(
        self,
        audio: Sound,
        rate: int | None = None,
        *,
        adapt: bool = True,
        min_fit: float = 0,
        find_speech: bool = True,
        phrases: Iterable[str] = (),
        speakers: int | Literal["auto"] | None = None,
    ) -> Transcript:
        """Recognise a file, or samples at `rate`. Passages whose fit is below `min_fit` become misfits.

        With `find_speech`, music, noise and long silences are left out first. `phrases` are added to the language
        model for this call; each is some words, or `WORD = PHONE...`. With `speakers`, their number or "auto", each
        word gets its speaker, and each speaker is adapted to.
        """
        options, channel = TranscribeOptions(adapt, min_fit, find_speech), self._model.channel()
        if speakers is None:
            if isinstance(audio, str | os.PathLike):
                clip = open_clip(as_id(Path(audio).stem), Path(audio), channel, self.rate)
            else:
                clip = as_clip(audio, rate, self.rate, channel)
            return transcribe(self._model, self._graph_with(phrases), [clip], options)[0].as_transcript()
        from pyasr.decode.diarizing import channel_to_read, speaker_count, transcribe_turns

        count = speaker_count(speakers)
        clip = as_clip(audio, rate, self.rate, channel_to_read(self._model))
        return transcribe_turns(self._model, self._graph_with(phrases), [clip], count, options)[0].as_transcript()

    @one_blas_thread
    def diarize(
        self, audio: Sound, rate: int | None = None, *, speakers: int | Literal["auto"] = "auto"
    ) -> tuple[Interval, ...]:
        """Who spoke when: an interval with a speaker and no text for each turn."""
        from pyasr.decode.diarizing import channel_to_read, diarize, speaker_count

        clip = as_clip(audio, rate, self.rate, channel_to_read(self._model))
        turns = diarize(self._model, clip, speaker_count(speakers)).supervisions
        return tuple(Interval("", turn.start, turn.end, speaker=turn.label) for turn in turns)

    @one_blas_thread
    def transcribe_speaker(
        self,
        audio: Iterable[Sound],
        rate: int | None = None,
        *,
        adapt: bool = True,
        min_fit: float = 0,
        find_speech: bool = True,
        phrases: Iterable[str] = (),
    ) -> list[Transcript]:
        """Recognise several recordings of one speaker, which is more accurate than one by one."""
        clips, options = self._clips(audio, rate, self.rate), TranscribeOptions(adapt, min_fit, find_speech)
        return [one.as_transcript() for one in transcribe(self._model, self._graph_with(phrases), clips, options)]

    def stream(self, rate: int, *, adapt: bool = True, phrases: Iterable[str] = ()) -> "Stream":
        """Recognise audio at `rate` as it arrives. Each stream has its own speaker, search and `phrases`."""
        from pyasr.decode.streaming.stream import Stream

        return Stream(self._model, self._graph_with(phrases), rate, adapt)

    def align(
        self, audio: Sound, text: str, rate: int | None = None, *, adapt: bool = True, min_fit: float = MIN_FIT
    ) -> Alignment:
        """Time the words of `text`, and their phones. Passages whose fit is below `min_fit` become misfits."""
        return self.align_speaker([audio], [text], rate, adapt=adapt, min_fit=min_fit)[0]

    @one_blas_thread
    def align_speaker(
        self,
        audio: Iterable[Sound],
        texts: Iterable[str],
        rate: int | None = None,
        *,
        adapt: bool = True,
        min_fit: float = MIN_FIT,
    ) -> list[Alignment]:
        """Align several recordings of one speaker, each to its text."""
        from pyasr.align.aligning import AlignOptions, align_texts

        clips = self._clips(audio, rate, (self._model.gmm or self._model).acoustics.rate)
        return align_texts(self._model, clips, list(texts), AlignOptions(adapt, min_fit))

    def _graph_with(self, phrases: Iterable[str]) -> DecodingGraph:
        if isinstance(phrases, str):
            raise InputError("give a list of phrases, and not one string")
        if not (phrases := list(phrases)):
            return self._graph.get()
        from pyasr.decode.phrases import add_phrases

        return add_phrases(self._model, self._graph.get(), phrases)

    def _clips(self, audio: Iterable[Sound], rate: int | None, wanted_rate: int) -> list[Clip]:
        if isinstance(audio, str | os.PathLike | np.ndarray):
            raise InputError("give a list of the speaker's recordings")
        return [as_clip(sound, rate, wanted_rate, self._model.channel()) for sound in audio]


@functools.lru_cache(2)
def _unpickled(kind: type[Recognizer], sources: _Sources, versions: tuple[Any, ...]) -> Recognizer:
    """A pool sends its workers the recogniser with each task, so a process keeps those that it has loaded."""
    if sources.versions() != versions:
        raise InputError(f"{sources.model}, or a file that was loaded with it, has changed since it was pickled")
    return kind(sources)
