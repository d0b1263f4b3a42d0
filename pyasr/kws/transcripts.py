"""What people wrote of the recordings that are indexed, and the layer that its alignment makes."""

import functools
import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.align.aligning import AlignOptions
from pyasr.align.batches import align_batch, read_batches
from pyasr.corpus.annotation.transcript import TranscriptFile
from pyasr.corpus.folders import AudioFile, file_stem, is_audio
from pyasr.corpus.pairs import TRANSCRIPT_SUFFIXES, choose_transcript, pair_files
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording, Supervision
from pyasr.data.directory import file_entry
from pyasr.decode.model import Model
from pyasr.errors import InputError, note
from pyasr.io.outputs import mark_input
from pyasr.kws.layers import IndexLayer, are_within
from pyasr.kws.sausages import Alphabet, written_slots

Spans = list[tuple[float, float]]

_MISFIT_CONFIDENCE = 0.5  # Some right transcripts fit poorly too.


class Written(NamedTuple):
    """The `recording` has just the text that people wrote, if any. The speakers of drafts are counted too."""

    recording: Recording | None = None
    num_speakers: int = 0


def read_written(files: Mapping[str, AudioFile], reading: Reading, corrected: Mapping[str, Path]) -> dict[str, Written]:
    """From the files beside each recording. Its `corrected` draft comes first, unless one of those is newer."""
    beside = _transcripts_beside({file.path.absolute() for file in files.values()}, reading.encoding)

    def written(key: str, audio: Path, speaker: str) -> Written:
        choices = [[corrected[key]]] if key in corrected else []
        if own_files := beside.get(file_stem(audio.absolute())):
            choices.append(own_files)
        num_speakers = 0
        for paths in sorted(choices, key=lambda paths: -max(map(os.path.getmtime, paths))):
            try:
                read = functools.partial(reading.transcript, audio)
                transcript, entry = choose_transcript(paths, read, reading.tier, Problems()), file_entry(audio)
            except InputError as error:
                note(f"{key} is indexed without its transcript: {error}", kind="transcripts that cannot be read")
                continue
            num_speakers = len({one.label for one in transcript.supervisions})
            if own := _by_people(transcript, key, speaker):
                mark_input(transcript.path)
                return Written(Recording(key, entry, own, str(transcript.path)), num_speakers)
        return Written(None, num_speakers)

    return {key: written(key, *file) for key, file in files.items()}


def _transcripts_beside(audio: Set[Path], encoding: str | None) -> dict[str, list[Path]]:
    """By each recording's `file_stem`. A folder's other recordings are paired too, so that they keep their own."""
    found: dict[str, list[Path]] = {}
    for folder in {path.parent for path in audio}:
        there = sorted(folder.glob("[!.]*"))
        recordings = [path for path in there if path in audio or is_audio(path)]
        transcripts = [path for path in there if path.suffix.lower() in TRANSCRIPT_SUFFIXES and path.is_file()]
        pairs = pair_files(recordings, transcripts, Problems(), encoding)
        found |= {file_stem(path): own for path, own in pairs.items() if path.parent == folder}
    return found


def _by_people(transcript: TranscriptFile, key: str, speaker: str) -> tuple[Supervision, ...]:
    own = (one for one in transcript.supervisions if one.text.strip() and not one.by_machine)
    return tuple(replace(one, utterance=key, speaker=one.label or speaker) for one in own)


def align_written(
    model: Model, recordings: Sequence[Recording], alphabet: Alphabet, channel: int, adapt: bool
) -> dict[str, tuple[IndexLayer, Spans]]:
    """Each recording's layer, and the spans in which it can take the place of what the recogniser heard."""

    def skip(key: str, error: InputError) -> None:
        note(f"{key} is indexed without its transcript: {error}", kind="transcripts that cannot be aligned")

    batches = read_batches(model, recordings, channel, skip)
    aligned = (one for batch in batches for one in align_batch(model, batch, AlignOptions(adapt, keep_misfits=True)))
    return {one.key: _layer(one, alphabet) for one in aligned}


def _layer(recording: Recording, alphabet: Alphabet) -> tuple[IndexLayer, Spans]:
    """Words that misfit get less confidence, and the spans leave them out, so that what was heard there is searched."""
    stretches, words, spans = [], [], Spans()
    for one in (one for one in recording.supervisions if one.words):
        misfits = sorted((misfit.start, misfit.end) for misfit in one.misfits)
        is_misfit = are_within(misfits, np.array([(word.start + word.end) / 2 for word in one.words]))
        if is_misfit.mean() > 0.5:  # The words that seem to fit may do so by chance.
            note(f"{recording.transcript_file} does not fit from {one.start:g} s", kind="transcripts that misfit")
            misfits, is_misfit = [(one.start, recording.duration)], np.ones(len(one.words), bool)
        stretches.append(written_slots(one.words, one.phones, alphabet))
        confidences = np.where(is_misfit, _MISFIT_CONFIDENCE, 1.0).tolist()
        words += [[replace(word, confidence=sure)] for word, sure in zip(one.words, confidences, strict=True)]
        # The spans are the gaps between the misfits, which may overlap.
        starts = [one.start, *np.maximum.accumulate([end for _, end in misfits]).tolist()]
        ends = [*(start for start, _ in misfits), min(one.end, recording.duration)]
        spans += [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]
    return IndexLayer.of(stretches, words), spans
