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
from pyasr.corpus.records import Recording
from pyasr.corpus.sources import Reading
from pyasr.data.clips import Clip
from pyasr.decode.batches import speaker_batches
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions
from pyasr.errors import InputError
from pyasr.io.outputs import mark_input, tracking
from pyasr.kws.catalogue import Catalogue, file_version
from pyasr.kws.hearing import Recognise, hear
from pyasr.kws.index import Index, compact, create_index
from pyasr.kws.layers import Layer
from pyasr.kws.models import MODELS, alphabet_of, keep_model, model_id
from pyasr.kws.shards import EntryHeader, IndexEntry, write_shard
from pyasr.kws.transcripts import Spans, align_written, read_written
from pyasr.workers import Lazy

T = TypeVar("T")

_SHARD_SECONDS = 300  # A shard is written after this much audio, so a run that is killed loses little.
_LONGEST_GAP = 1.0  # A transcript that leaves no more seconds than this uncovered needs no decoding beside it.


class Indexed(NamedTuple):
    """A recording's new entry, and its words if it was decoded for that."""

    entry: IndexEntry
    heard: Recording | None


class Indexer:
    """Knows which recordings are out of date, and makes their entries. Threads may share it.

    `files` has the recordings by the keys that they have in the index, which are the given ones unless those are taken.
    `speakers` is the setting of any diarisation that `index` will be given.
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
        self.folder, self.model, self.options = folder, model, options
        self._reading, self._speakers = reading, speakers
        self.channel, self.graph = model.channel(reading.channel), Lazy(model.decoding_graph)
        self._model_id, self._alphabet = model_id(model.folder, model.vocabulary), alphabet_of(model.folder)
        for file in files.values():
            mark_input(file.path)
        create_index(folder)
        keep_model(folder / MODELS / self._model_id, model.folder, model.vocabulary)
        self._catalogue = Catalogue(Index(folder), files)
        self.files = self._catalogue.files
        self._written: dict[str, Recording] = {}
        self._headers: dict[str, EntryHeader] = {}
        self._forced: Collection[str] = ()

    def pending(
        self, files: Mapping[str, AudioFile], corrected: Mapping[str, Path], forced: Collection[str] = ()
    ) -> dict[str, AudioFile]:
        """Those of `files` that need work. The `forced` are decoded in any case; see `read_written` for `corrected`."""
        self._written, self._forced = read_written(files, self._reading, corrected), forced
        self._headers = {key: self._header(key, file.path) for key, file in files.items()}
        return {key: file for key, file in files.items() if key in forced or not self._is_current(key)}

    def has_heard(self, key: str) -> bool:
        """Whether the index has what this model hears in a recording, as that is now."""
        old = self._catalogue.earlier(key)
        return bool(old and old.header.heard_from == self._header(key, self.files[key].path).heard_from)

    def index(self, clips: Sequence[Clip], recognise: Recognise | None = None) -> list[Indexed]:
        """For a batch of one speaker's recordings, which are among the `pending`."""
        transcribed = [self._written[clip.key] for clip in clips if clip.key in self._written]
        aligned = align_written(self.model, transcribed, self._alphabet, self.channel, self.options.adapt)
        written = {clip.key: aligned.get(clip.key, (Layer(), [])) for clip in clips}

        def needs_decoding(clip: Clip) -> bool:
            is_known = self.has_heard(clip.key) or _covers(written[clip.key][1], clip.duration)
            return clip.key in self._forced or not is_known

        unknown = list(filter(needs_decoding, clips))
        decoded = hear(self.model, self.graph.get(), unknown, self.options, recognise) if unknown else {}
        results = []
        for clip in clips:
            header, old = replace(self._headers[clip.key], duration=clip.duration), self._catalogue.earlier(clip.key)
            if clip.key in decoded:
                heard, recording = decoded[clip.key]
            elif old and self.has_heard(clip.key):
                heard, recording = old.heard, None
            else:
                header, heard, recording = replace(header, heard_from=""), Layer(), None
            layer, spans = written[clip.key]
            entry = IndexEntry(header, self._catalogue.next_generation(clip.key), heard.hidden_in(spans), layer)
            results.append(Indexed(entry, recording))
        return results

    def add(self, results: Sequence[Indexed]) -> None:
        write_shard(self.folder, self._model_id, [one.entry for one in results])

    def compact(self, folders: Sequence[Path] = ()) -> None:
        """Compact the index, and drop the recordings that were in `folders` and are gone."""
        compact(self.folder, self._catalogue.obsolete(folders))

    def _header(self, key: str, audio: Path) -> EntryHeader:
        size, time = file_version(audio)
        basis = self._model_id, size, time, self.options.adapt, int(self.channel), self._speakers
        texts = self._written[key].supervisions if key in self._written else ()
        written = _digest(basis, [(one.text, one.start, one.end, one.label, one.channel) for one in texts])
        path = self._catalogue.real_path(audio)
        relative = os.path.relpath(path, self._catalogue.real_folder)
        return EntryHeader(key, path, relative, size, 0.0, _digest(basis), written)

    def _is_current(self, key: str) -> bool:
        """`written_from` covers all that `heard_from` does."""
        old, new = self._catalogue.earlier(key), self._headers[key]
        return bool(old and replace(old.header, duration=0.0, heard_from="") == replace(new, heard_from=""))


def in_shards(batches: Iterable[T], results_of: Callable[[T], Sequence[Indexed]]) -> Iterator[list[T]]:
    """Runs of whole batches, so that indexing which goes on after a kill forms the same batches as before."""
    done, seconds = list[T](), 0.0
    for batch in batches:
        done.append(batch)
        seconds += sum(one.entry.header.duration for one in results_of(batch))
        if seconds >= _SHARD_SECONDS:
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

    See `read_written` for `corrected`.
    """
    count = 0
    with tracking():
        reading = replace(reading or Reading(), channel=model.channel())
        indexer = Indexer(folder, model, files, TranscribeOptions(progress=progress), reading)
        pending = indexer.pending(indexer.files, corrected or {}).items()
        batches = speaker_batches(pending, model.acoustics.rate, indexer.channel, skip or (lambda key, error: None))
        for done in in_shards(map(indexer.index, batches), list):
            indexer.add(list(itertools.chain(*done)))
            count += sum(map(len, done))
        indexer.compact()
    return count


def _covers(spans: Spans, duration: float) -> bool:
    starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return bool(spans and (np.append(starts, duration) - np.append(0, ends)).max() <= _LONGEST_GAP)


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:16]
