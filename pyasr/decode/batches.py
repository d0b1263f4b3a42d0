"""Reading recordings a speaker at a time, and sharing them out among jobs."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from pyasr.corpus.folders import AudioFile
from pyasr.data.clips import Clip
from pyasr.decode.long_clips import AnyClip, open_clip
from pyasr.decode.transcribing import SPEAKER_SECONDS
from pyasr.errors import InputError
from pyasr.io.audio import read_audio

C = TypeVar("C", bound=AnyClip)

_GROUP_BYTES = 30_000_000  # A quarter of an hour at 16 kHz, if it is not compressed.


def speaker_batches(
    files: Iterable[tuple[str, AudioFile]], rate: int, channel: int, skip: Callable[[str, InputError], object]
) -> Iterator[list[Clip]]:
    """Runs of one speaker's recordings, to adapt to. `skip` is told of each that cannot be read."""
    return _batches(files, lambda key, path: Clip(key, read_audio(path, channel, rate)), skip)


def lazy_speaker_batches(
    files: Iterable[tuple[str, AudioFile]], rate: int, channel: int, skip: Callable[[str, InputError], object]
) -> Iterator[list[AnyClip]]:
    """The same, but a long recording is left to be read later."""
    return _batches(files, lambda key, path: open_clip(key, path, channel, rate), skip)


def _batches(
    files: Iterable[tuple[str, AudioFile]], read: Callable[[str, Path], C], skip: Callable[[str, InputError], object]
) -> Iterator[list[C]]:
    """A long recording is a run by itself."""
    batch: list[C] = []
    last_speaker, seconds = "", 0.0
    for key, (path, speaker) in files:
        if batch and (speaker != last_speaker or seconds > SPEAKER_SECONDS):
            yield batch
            batch, seconds = [], 0.0
        try:
            clip = read(key, path)
        except InputError as error:
            skip(key, error)
            continue
        if batch and clip.duration > SPEAKER_SECONDS:
            yield batch
            batch, seconds = [], 0.0
        batch.append(clip)
        last_speaker, seconds = speaker, seconds + clip.duration
    if batch:
        yield batch


def share_of(files: Mapping[str, AudioFile], job: int, jobs: int) -> dict[str, AudioFile]:
    """The files of one job, counted from 1. A speaker with much audio becomes several, whatever the number of jobs.

    So each recording is adapted to with the same others, and gets the same result, however the work is divided.
    """
    grouped, so_far, sizes = {}, Counter[str](), Counter[str]()  # Bytes by speaker, and by group.
    for key, (path, speaker) in files.items():
        size = os.path.getsize(path) if os.path.isfile(path) else 0
        grouped[key] = AudioFile(path, f"{speaker} {so_far[speaker] // _GROUP_BYTES}")
        so_far[speaker] += size
        sizes[grouped[key].speaker] += size
    loads, job_of = [0] * jobs, {}
    for group, size in sizes.most_common():
        job_of[group] = loads.index(min(loads))
        loads[job_of[group]] += size
    return {key: file for key, file in grouped.items() if job_of[file.speaker] == job - 1}
