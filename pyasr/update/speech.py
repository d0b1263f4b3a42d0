"""Transcribed speech to learn from: its passages, aligned by the model as it is."""

import itertools
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.align.aligning import AlignOptions, find_passages, speaker_chunks
from pyasr.align.forced import ForcedAligner, PhonePath
from pyasr.align.passages import Passage
from pyasr.decode.model import Model
from pyasr.voice.pauses import WHOLE
from pyasr.workers import parallel_map

# Of a right transcript, three quarters of the frames fit even in noisy speech. Of a wrong one, under half do.
_MIN_FITTING_SHARE = 0.6


@dataclass(frozen=True)
class AlignedFrames:
    """An utterance of which most frames fit its transcript. `fits` marks those.

    `adapted` are the features as adapted to the speaker, and None where they were not.
    """

    speaker: str
    alignment: np.ndarray
    fits: np.ndarray
    unadapted: np.ndarray
    adapted: np.ndarray | None

    @property
    def features(self) -> np.ndarray:
        return self.unadapted if self.adapted is None else self.adapted


@dataclass(frozen=True)
class AlignedSpeech(AlignedFrames):
    """With the passage that it is, and the path through that."""

    passage: Passage
    path: PhonePath

    @property
    def seconds(self) -> float:
        return self.passage.end - self.passage.start

    @property
    def words(self) -> list[str]:
        """As the audio decided."""
        return [word for token in self.path.tokens for word in token.reading]


class StoredSpeech:
    """Utterances in a temporary file, to go through once they have all been added."""

    def __init__(self) -> None:
        self._file, self._speakers, self.num_frames = tempfile.TemporaryFile(), list[str](), 0  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, speech: Iterable[AlignedFrames]) -> None:
        for one in speech:
            adapted = np.zeros(0) if one.adapted is None else one.adapted
            for array in (one.alignment, one.fits, one.unadapted, adapted):
                np.save(self._file, array)
            self._speakers.append(one.speaker)
            self.num_frames += int(one.fits.sum())

    def __iter__(self) -> Iterator[AlignedFrames]:
        self._file.seek(0)
        for speaker in self._speakers:
            alignment, fits, unadapted, adapted = (np.load(self._file) for _ in range(4))
            yield AlignedFrames(speaker, alignment, fits, unadapted, adapted if len(adapted) else None)


def training_passages(model: Model, wholes: Sequence[Passage]) -> list[list[Passage]]:
    """The parts of each that have words. As in a recipe, only a long one is cut, and its pauses are kept."""
    long = [whole for whole in wholes if whole.end - whole.start > WHOLE]
    parts = dict(zip(long, find_passages(model, long), strict=True))
    return [[part for part in parts.get(whole, [whole]) if part.tokens] for whole in wholes]


def align_speech(
    model: Model, passages: Sequence[Sequence[Passage]], options: AlignOptions
) -> list[list[AlignedSpeech]]:
    """Those that fit, in chunks of one speaker that were normalised and adapted to together."""
    chunks = speaker_chunks([own for own in passages if own])
    return list(filter(None, parallel_map(lambda chunk: _align_chunk(model, chunk, options), chunks)))


def _align_chunk(model: Model, chunk: list[Passage], options: AlignOptions) -> list[AlignedSpeech]:
    aligner, found = ForcedAligner(model, chunk, options.adapt), []
    for index, unadapted, features in zip(itertools.count(), aligner.unadapted, aligner.features):
        forced, fits = aligner.force(index, options.min_fit), np.ones(len(features), bool)
        for start, end, _ in forced.poor:
            fits[start:end] = False
        if forced.path and fits.mean() > _MIN_FITTING_SHARE:
            adapted = None if features is unadapted else features
            speaker, path = chunk[index].supervision.speaker, forced.path
            found.append(AlignedSpeech(speaker, path.alignment, fits, unadapted, adapted, chunk[index], path))
    return found
