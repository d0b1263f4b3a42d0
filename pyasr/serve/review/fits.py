"""Aligning what people have written, for the times of its words and for how well it fits the audio."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.align.aligning import AlignOptions, align
from pyasr.align.passages import Passage
from pyasr.corpus.records import Supervision
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.audio import read_stretch, resample

_BATCH_SECONDS = 120


class Fits:
    """The alignments so far. One holds for as long as its utterance keeps its times and its text."""

    def __init__(self) -> None:
        self._aligned: dict[tuple[Path, float, float, str], Supervision] = {}

    def of(self, audio: Path, utterance: Supervision) -> Supervision | None:
        """The utterance with its aligned words and its fit. One with nothing to align has neither."""
        return self._aligned.get(_key(audio, utterance))

    def missing(self, audio: Path, utterances: Sequence[Supervision]) -> list[Supervision]:
        return [one for one in utterances if one.text.strip() and not one.by_machine and not self.of(audio, one)]

    def measure_some(self, model: Model, audio: Path, utterances: Sequence[Supervision]) -> list[Supervision]:
        """Align the first few minutes of those that are missing, and return those."""
        if not (missing := self.missing(audio, utterances)):
            return []
        batch = [one for one in missing if one.start < missing[0].start + _BATCH_SECONDS]
        start, end, rate = max(batch[0].start, 0), max(one.end for one in batch), (model.gmm or model).acoustics.rate
        passages = []
        with contextlib.suppress(InputError):  # The page says why, when it plays the audio.
            stretch = resample(read_stretch(audio, start, end, model.channel()), rate)
            clip = Clip(audio.stem, stretch, round(start * rate))
            for one in batch:
                with contextlib.suppress(InputError):  # It has no words.
                    if (own := clip.between(one.start, one.end)).duration:
                        passages.append(Passage.whole(model, replace(one, speaker=one.label), own))
        aligned = align(model, passages, AlignOptions(keep_misfits=True))
        # All of the batch gets an entry, so that what cannot be aligned is not tried again.
        for one in [*(replace(one, words=()) for one in batch), *aligned]:
            self._aligned[_key(audio, one)] = replace(one, phones=())
        return batch


def _key(audio: Path, utterance: Supervision) -> tuple[Path, float, float, str]:
    return audio, utterance.start, utterance.end, utterance.text
