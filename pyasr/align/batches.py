"""Aligning a whole corpus, as much of it at a time as keeps all the threads busy and the memory small."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from pyasr.align.aligning import AlignOptions, align
from pyasr.align.passages import Passage
from pyasr.align.tokens import NoWords
from pyasr.corpus.records import Recording
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.errors import InputError, note
from pyasr.io.audio import read_audio
from pyasr.io.segments import MAX_OVERSHOOT
from pyasr.io.wav_scp import locate_audio
from pyasr.workers import Workers

Batch = list[tuple[Recording, list[Passage]]]
"""Recordings with their audio read, and a passage for each of their supervisions that has words."""

# A batch ends with a speaker once it has the first number of seconds, and anywhere once it has the second.
_BATCH_SECONDS, _LONGEST_BATCH = 600, 1800


def read_batches(
    model: Model, recordings: Iterable[Recording], channel: int, skip: Callable[[str, InputError], None]
) -> Iterator[Batch]:
    """A batch is emptied when the next is asked for. `skip` is told of each recording that cannot be read.

    `channel` is for the supervisions that name none.
    """
    batch: Batch = []
    seconds, last_speaker = 0.0, ""
    for recording in recordings:
        speaker = recording.supervisions[0].speaker
        if seconds > (_LONGEST_BATCH if speaker == last_speaker else _BATCH_SECONDS):
            yield batch
            batch.clear()
            seconds = 0.0
        try:
            batch.append(_load(model, recording, channel))
            seconds, last_speaker = seconds + batch[-1][0].duration, speaker
        except InputError as error:
            skip(recording.key, error)
    if batch:
        yield batch


def passages_of(batch: Batch) -> list[Passage]:
    return [passage for _, own in batch for passage in own]


def align_batch(model: Model, batch: Batch, options: AlignOptions) -> list[Recording]:
    timed = iter(align(model, passages_of(batch), options))
    return [replace(recording, supervisions=tuple(itertools.islice(timed, len(own)))) for recording, own in batch]


def align_batches(
    model: Model, batches: Iterable[Batch], options: AlignOptions, workers: Workers
) -> Iterator[Recording]:
    """While a short batch is aligned, the next is read and begun, so that no thread waits for the last of either."""
    running: list[Callable[[], list[Recording]]] = []
    for batch in batches:
        running.append(workers.start(functools.partial(align_batch, model, list(batch), options)))
        is_short = sum(recording.duration for recording, _ in batch) < 2 * _BATCH_SECONDS
        while len(running) > (1 if is_short else 0):
            yield from running.pop(0)()
    for result in running:
        yield from result()


def _load(model: Model, recording: Recording, channel: int) -> tuple[Recording, list[Passage]]:
    source = locate_audio(recording.audio, "wav.scp")
    channels = [channel if one.channel < 0 else one.channel for one in recording.supervisions]
    rate = (model.gmm or model).acoustics.rate  # That of the system that aligns.
    audio = {own: read_audio(source, own, rate) for own in dict.fromkeys(channels)}
    passages = []
    for one, own in zip(recording.supervisions, channels, strict=True):
        whole = Clip(one.utterance, audio[own])
        if whole.end + MAX_OVERSHOOT < one.end < math.inf:
            note(f"{one.utterance} ends at {one.end:g} s, and its audio at {whole.end:.2f} s", kind="late ends")
        try:
            passages.append(Passage.whole(model, one, whole.between(one.start, one.end)))
        except NoWords:
            continue
        except InputError as error:
            if one.end == math.inf:
                raise
            note(f"{one.utterance} is left out: {error}", kind="utterances that are left out")
    return replace(recording, duration=audio[channels[0]].duration), passages
