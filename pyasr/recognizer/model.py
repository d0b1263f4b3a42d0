"""A model folder, opened: all that transcribing and aligning share. Threads may share it too."""

import itertools
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from pyasr.errors import InputError
from pyasr.io.arrays import DOUBLE_MATRIX
from pyasr.recognizer.folder import TRAINING_STATS, ModelFolder, open_folder
from pyasr.recognizer.graphs import Graphs
from pyasr.recognizer.pauses import Segment, cut_at_pauses, fill_digital_silence
from pyasr.recognizer.results import Interval
from pyasr.recognizer.sound import Recording, Sound, as_recording
from pyasr.recognizer.vocabulary import Vocabulary
from pyasr.recognizer.workers import parallel_map
from pyasr.system.acoustics import Acoustics
from pyasr.system.description import System, known
from pyasr.system.features import FeatureChain
from pyasr.system.scorers import GMM_FOLDER, SCORERS

T = TypeVar("T")

_TURN_SECONDS = 60  # This much of a lone recording is taken to have one speaker.


@dataclass(frozen=True)
class Model:
    system: System
    vocabulary: Vocabulary
    acoustics: Acoustics
    graphs: Graphs
    gmm: "Model | None" = None
    """What aligns in its place, where its own frames are too coarse for that. It has the same vocabulary."""

    @classmethod
    def of_folder(cls, folder: ModelFolder, vocabulary: Vocabulary | None = None) -> Self:
        stats = folder.read(TRAINING_STATS, DOUBLE_MATRIX) if folder.system.features.cmvn.least_frames else None
        chain, vocabulary = FeatureChain.of_folder(folder, stats), vocabulary or Vocabulary(folder)
        if stats is not None and not (
            stats.shape == (2, chain.source_dim + 1) and stats[0, -1] >= 1 and np.isfinite(stats).all()
        ):
            raise folder.damaged(f"{TRAINING_STATS} does not hold statistics of its features")
        acoustics = Acoustics(folder, chain, vocabulary.silence_phones)
        gmm = None
        if known(SCORERS, folder.system.scorer.kind, "scorer").aligns_with_gmm:
            gmm = cls.of_folder(open_folder(folder.path / GMM_FOLDER), vocabulary)
        return cls(folder.system, vocabulary, acoustics, Graphs(folder, vocabulary, acoustics.transitions), gmm)

    def segment(self, audio: Iterable[Sound | Recording], rate: int | None) -> list[list[Segment]]:
        """The segments of each recording, at the model's sample rate. `rate` is that of arrays."""
        if isinstance(audio, str | os.PathLike | np.ndarray):
            raise InputError("give a list of the speaker's recordings")
        own_rate = self.acoustics.rate
        recordings = (as_recording(sound, rate, own_rate) for sound in audio)
        cut = [cut_at_pauses(one.key, one.audio.samples, own_rate) for one in recordings]
        if self.system.features.knows_digital_silence:
            return cut
        return [[fill_digital_silence(segment, own_rate) for segment in segments] for segments in cut]

    def time(self, segment: Segment, frame: float) -> float:
        """When a frame of scores starts, in seconds of the segment's recording.

        A frame stands for one frame shift around the middle of its window.
        """
        options = self.system.features.options
        first_middle = (options.window_size if options.snip_edges else options.window_shift) / 2 / self.acoustics.rate
        seconds = first_middle + (frame - 0.5) * self.acoustics.frame_shift
        return round(min(segment.start + max(seconds, 0), segment.end), 4)

    def interval(self, segment: Segment, text: str, start: int, end: int, confidence: float = 1.0) -> Interval:
        """From a frame of scores to the frame after the last."""
        return Interval(text, self.time(segment, start), self.time(segment, end), round(confidence, 4))


def by_turns(recordings: list[list[Segment]], search: Callable[[Sequence[Segment]], Iterable[T]]) -> list[list[T]]:
    """Search one speaker at a time. A lone recording may have several, so it is taken a minute at a time."""
    turns = [list(itertools.chain(*recordings))] if recordings else []
    if len(recordings) == 1 and (count := round((duration := turns[0][-1].end) / _TURN_SECONDS)) > 1:
        groups = itertools.groupby(turns[0], lambda one: int((one.start + one.end) / 2 / duration * count))
        turns = [list(segments) for _, segments in groups]
    results = itertools.chain.from_iterable(parallel_map(search, turns))
    return [list(itertools.islice(results, len(segments))) for segments in recordings]
