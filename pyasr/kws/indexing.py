"""Bringing an index up to date with some recordings."""

import hashlib
import itertools
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from pyasr.corpus.folders import AudioFile
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording
from pyasr.decode.batches import lazy_speaker_batches
from pyasr.decode.diarizing import MAX_SPEAKERS, channel_to_read
from pyasr.decode.long_clips import AnyClip, LongClip
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions
from pyasr.errors import InputError, note
from pyasr.io.locks import locked
from pyasr.io.outputs import mark_input, tracking
from pyasr.kws.catalogue import Catalogue
from pyasr.kws.confusions import read_confusions
from pyasr.kws.hearing import hear
from pyasr.kws.index import MARKER, Index, compact, create_index
from pyasr.kws.layers import IndexLayer
from pyasr.kws.models import MODELS, alphabet_of, keep_model, model_id
from pyasr.kws.shards import EntryHeader, IndexEntry, write_shard
from pyasr.kws.transcripts import Spans, Written, align_written, read_written
from pyasr.model_folder.folder import CONFUSIONS
from pyasr.workers import Lazy

T = TypeVar("T")

SHARD_SECONDS = 300
"""A shard is written after this much audio, so a run that is killed loses little."""

_LONGEST_GAP = 1.0  # A transcript that leaves no more seconds than this uncovered needs no decoding beside it.


class IndexTask(NamedTuple):
    """What a recording's entry is to be. One that `is_forced` is decoded even if the index needs no decoding."""

    header: EntryHeader
    written: Written
    is_forced: bool


class Indexed(NamedTuple):
    """A recording's new entry, and its words if it was decoded for that."""

    entry: IndexEntry
    heard: Recording | None = None


class Indexer:
    """Knows which recordings are out of date, and makes their entries. Threads may share it.

    `files` has the recordings by the keys that they have in the index, which are the given ones unless those are taken.
    `speakers` is as for `hear`. Without it, they are told apart only where a transcript or a draft names several.
    """

    def __init__(
        self,
        folder: Path,
        model: Model,
        files: Mapping[str, AudioFile],
        options: TranscribeOptions,
        reading: Reading,
        speakers: str | None = None,
    ) -> None:
        self.folder, self.model, self.options, self._reading = folder, model, options, reading
        self.graph, self._speakers = Lazy(model.decoding_graph), speakers
        self.channel = channel_to_read(model, reading.channel) if speakers else model.channel(reading.channel)
        self._model_id, self._alphabet = model_id(model.folder, model.vocabulary), alphabet_of(model.folder)
        self._settings = self._model_id, options.adapt, int(self.channel), speakers
        read_confusions(model.folder.path / CONFUSIONS, self._alphabet)  # A fault there is told before any work.
        for file in files.values():
            mark_input(file.path)
        create_index(folder)
        self._catalogue = Catalogue(Index(folder), files)
        self.files = self._catalogue.files

    def plan(
        self, files: Mapping[str, AudioFile], corrected: Mapping[str, Path], forced: Collection[str] = ()
    ) -> dict[str, IndexTask]:
        """The tasks for those of `files` that need work. See `read_written` for `corrected`.

        A recording that was only moved, copied or renamed needs none, and its entry is brought up to date at once.
        """
        written, tasks, moved = read_written(files, self._reading, corrected), {}, []
        for key in files:
            header, old = self._header(key, written[key].recording), self._catalogue.earlier(key)
            if key in forced or not old or old.header.written_from != header.written_from:
                tasks[key] = IndexTask(header, written[key], key in forced)
                continue
            header = replace(header, duration=old.header.duration, heard_from=old.header.heard_from)
            if header != old.header:
                moved.append([Indexed(old._replace(header=header, generation=self._catalogue.next_generation(key)))])
        for done in in_shards(moved, list):
            self.add(list(itertools.chain(*done)))
        return tasks

    def has_heard(self, key: str) -> bool:
        """Whether the index has what this model hears in a recording, as that is now."""
        old = self._catalogue.earlier(key)
        return bool(old and old.header.heard_from == self._header(key, None).heard_from)

    def index(
        self, tasks: Mapping[str, IndexTask], clips: Sequence[AnyClip], skip: Callable[[str, InputError], object]
    ) -> list[Indexed]:
        """Do the tasks of a batch of one speaker's recordings. `skip` is told if a long one proves to be damaged."""
        transcripts = list(filter(None, (tasks[clip.key].written.recording for clip in clips)))
        channel = self.model.channel(self._reading.channel)
        aligned = align_written(self.model, transcripts, self._alphabet, channel, self.options.adapt)
        written = {clip.key: aligned.get(clip.key, (IndexLayer(), [])) for clip in clips}

        def needs_decoding(clip: AnyClip) -> bool:
            is_known = self.has_heard(clip.key) or _covers(written[clip.key][1], clip.duration)
            return tasks[clip.key].is_forced or not is_known

        by_speakers: dict[str | None, list[AnyClip]] = {}
        for clip in filter(needs_decoding, clips):
            named = min(tasks[clip.key].written.num_speakers, MAX_SPEAKERS)
            by_speakers.setdefault(self._speakers or (str(named) if named > 1 else None), []).append(clip)
        decoded = {}
        for speakers, own in by_speakers.items():
            graph = self.graph.get()
            try:
                decoded.update(hear(self.model, graph, own, self.options, speakers))
            except InputError as error:
                if not isinstance(clips[0], LongClip):
                    raise
                skip(clips[0].key, error)
                return []
        results = []
        for clip in clips:
            header, old = replace(tasks[clip.key].header, duration=clip.duration), self._catalogue.earlier(clip.key)
            if clip.key in decoded:
                heard, recording = decoded[clip.key]
                header = replace(header, duration=recording.duration)
            elif old and self.has_heard(clip.key):
                header, heard, recording = replace(header, duration=old.header.duration), old.heard, None
            else:
                header, heard, recording = replace(header, heard_from=""), IndexLayer(), None
            layer, spans = written[clip.key]
            entry = IndexEntry(header, self._catalogue.next_generation(clip.key), heard.hidden_in(spans), layer)
            results.append(Indexed(entry, recording))
        return results

    def add(self, results: Sequence[Indexed]) -> None:
        with locked(self.folder / MARKER):  # Or another run could compact the model away before the shard needs it.
            keep_model(self.folder / MODELS / self._model_id, self.model.folder, self.model.vocabulary)
            write_shard(self.folder, self._model_id, [one.entry for one in results])

    def finish(self, folders: Sequence[Path] = ()) -> None:
        """Compact the index without the recordings that are gone from `folders`, and note where the model now is."""
        compact(self.folder, self._catalogue.obsolete(folders))
        with locked(self.folder / MARKER):
            if (kept := self.folder / MODELS / self._model_id).exists():
                keep_model(kept, self.model.folder, self.model.vocabulary)

    def _header(self, key: str, transcript: Recording | None) -> EntryHeader:
        """`written_from` covers all that `heard_from` does."""
        path, (stamp, content) = self._catalogue.real_path(self.files[key].path), self._catalogue.version(key)
        parts = transcript.supervisions if transcript else ()
        heard = _digest(self._settings, content)
        written = _digest(heard, [(one.text, one.start, one.end, one.label, one.channel) for one in parts])
        relative = os.path.relpath(path, self._catalogue.real_folder)
        return EntryHeader(key, path, relative, stamp, content, 0.0, heard, written)


def in_shards(batches: Iterable[T], results_of: Callable[[T], Sequence[Indexed]]) -> Iterator[list[T]]:
    """Runs of whole batches, so that indexing which goes on after a kill forms the same batches as before."""
    done, seconds = list[T](), 0.0
    for batch in filter(results_of, batches):
        done.append(batch)
        seconds += sum(one.entry.header.duration for one in results_of(batch))
        if seconds >= SHARD_SECONDS:
            yield done
            done, seconds = [], 0.0
    if done:
        yield done


def update_index(
    folder: Path,
    model: Model,
    files: Mapping[str, AudioFile],
    *,
    progress: Callable[[float], object] | None = None,
    skip: Callable[[str, InputError], None] | None = None,
    reading: Reading | None = None,
    corrected: Mapping[str, Path] | None = None,
) -> int:
    """Index those of `files` that are new or have changed, and count them. Other recordings stay in the index.

    Without `skip`, a note names each that cannot be read. See `read_written` for `corrected`.
    """
    count, reading, skip = 0, replace(reading or Reading(), channel=model.channel()), skip or _note_skipped
    with tracking():
        indexer = Indexer(folder, model, files, TranscribeOptions(progress=progress), reading)
        tasks = indexer.plan(indexer.files, corrected or {})
        pending = ((key, indexer.files[key]) for key in tasks)
        batches = lazy_speaker_batches(pending, model.acoustics.rate, indexer.channel, skip)
        for done in in_shards((indexer.index(tasks, clips, skip) for clips in batches), list):
            indexer.add(list(itertools.chain(*done)))
            count += sum(map(len, done))
        indexer.finish()
    return count


def _note_skipped(key: str, error: InputError) -> None:
    note(f"{key} is not indexed: {error}", kind="recordings that are not indexed")


def _covers(spans: Spans, duration: float) -> bool:
    """Whether `spans`, which may overlap, leave no gap in the recording that is longer than _LONGEST_GAP."""
    if not spans:
        return False
    starts, ends = np.sort(spans, axis=0).T
    gaps = np.append(starts, duration) - np.append(0, ends)
    return bool(gaps.max() <= _LONGEST_GAP)


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:16]
