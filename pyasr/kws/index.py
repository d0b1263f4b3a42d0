"""An index as it is at one moment: a folder of shards, and of the models that they were made with."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from pyasr.corpus.results import Interval
from pyasr.errors import InputError
from pyasr.io.locks import locked
from pyasr.io.outputs import remove, tracking
from pyasr.kws.models import MODELS, IndexedModel
from pyasr.kws.shards import FORMAT, HEARD, SUFFIX, IndexEntry, Shard, key_digest, write_shard
from pyasr.recipe.documents import read_document, write_document

MARKER = "index.json"
"""It has the format, and is what runs lock. The folder's own lock is taken by the record of written files."""

_SHARD_BYTES = 16 << 20


class Index:
    """Threads may share it. What is added to the folder later is not seen."""

    def __init__(self, folder: Path, is_locked: bool = False) -> None:
        self.folder = Path(os.path.realpath(folder))
        if not (folder / MARKER).is_file():
            raise InputError(f"{folder} is not an index, for it has no {MARKER}; index-speech makes one")
        read_document(folder / MARKER, FORMAT)
        if is_locked:
            self.shards = _read_shards(folder)
        else:
            with locked(folder / MARKER):  # `compact` may be removing some.
                self.shards = _read_shards(folder)
        self.models = {name: IndexedModel(folder / MODELS / name) for name in sorted({s.model for s in self.shards})}

        # The rows of all shards are numbered in turn. `_rows` has the newest for each of the sorted digests `_keys`.
        self._firsts = np.cumsum([0, *(len(shard.rows) for shard in self.shards)])
        keys, generations = (
            np.concatenate([np.zeros(0, np.uint64), *(shard.rows[name] for shard in self.shards)])
            for name in ("key", "generation")
        )
        newest_first = np.argsort(generations, kind="stable")[::-1]
        self._keys, places = np.unique(keys[newest_first], return_index=True)
        self._rows = newest_first[places]
        is_live = np.zeros(len(keys), bool)
        is_live[self._rows] = True
        self.is_live = dict(zip(self.shards, np.split(is_live, self._firsts[1:]), strict=False))
        """For each row of each shard, whether no other has taken its place."""

    def __len__(self) -> int:
        return len(self._keys)

    def __contains__(self, key: str) -> bool:
        return self.locate(key) is not None

    def locate(self, key: str) -> tuple[Shard, int] | None:
        """A recording's shard and row."""
        place = np.searchsorted(self._keys, digest := np.uint64(key_digest(key)))
        if place == len(self) or self._keys[place] != digest:
            return None
        number = int(np.searchsorted(self._firsts, self._rows[place], "right")) - 1
        return self.shards[number], int(self._rows[place] - self._firsts[number])

    def rows(self) -> Iterator[tuple[Shard, int]]:
        return ((shard, row) for shard, is_live in self.is_live.items() for row in np.flatnonzero(is_live).tolist())

    def alternatives(self, key: str, time: float) -> list[Interval]:
        """The word that was heard at a time and its rivals, the likeliest first. A confidence is a posterior."""
        if not (found := self.locate(key)):
            return []
        layer = found[0].layer(found[1], HEARD)
        return sorted(layer.intervals(layer.between(time, time + 1e-3)), key=lambda one: -one.confidence)


def create_index(folder: Path) -> None:
    """Make an empty index, unless there is one. Any other folder must be empty."""
    if (folder / MARKER).is_file():
        try:
            read_document(folder / MARKER, FORMAT)
        except InputError as error:
            raise InputError(f"{folder} already exists, but {error}") from None
    elif not os.path.lexists(folder) or (folder.is_dir() and set(_visible(folder)) <= {MARKER}):
        write_document(folder / MARKER, FORMAT, {})
    elif not (folder / MARKER).is_file():  # A parallel job may have begun it since the first look.
        raise InputError(f"{folder} already exists and is not an index; name a new folder, as the last argument")


def compact(folder: Path, without: Collection[str] = ()) -> None:
    """Merge the small shards, and drop what is out of date and the recordings `without`.

    New shards are written before the old ones go, so that a run which is killed leaves a whole index. Readers
    and other writers wait for the lock of MARKER.
    """
    with locked(folder / MARKER), tracking() as changes:
        index = Index(folder, is_locked=True)
        for shard, row in filter(None, map(index.locate, without)):
            index.is_live[shard][row] = False
        for model in index.models:
            own = [shard for shard in index.shards if shard.model == model]
            old = [shard for shard in own if shard.size < _SHARD_BYTES / 2 or not index.is_live[shard].all()]
            if len(old) == 1 and index.is_live[old[0]].all():
                continue
            rows = [(shard, row) for shard in old for row in np.flatnonzero(index.is_live[shard]).tolist()]
            entries = sorted((shard.entry(row) for shard, row in rows), key=lambda one: one.header.key)
            written = [write_shard(folder, model, some) for some in _in_shards(entries)]
            # What was read as a shard is ours, even if a kill kept it off the record.
            for path in (shard.path for shard in old if shard.path not in written):
                changes.remove(str(path))
            if not written and len(old) == len(own):
                with tracking(nested=False):  # Or its files would be kept, as inputs of this command.
                    remove(folder / MODELS / model)


def _in_shards(entries: list[IndexEntry]) -> Iterator[list[IndexEntry]]:
    first = size = 0
    for stop, entry in enumerate(entries, 1):
        size += entry.size
        if size >= _SHARD_BYTES or stop == len(entries):
            yield entries[first:stop]
            first, size = stop, 0


def _read_shards(folder: Path) -> list[Shard]:
    return [Shard(folder / name) for name in _visible(folder) if name.endswith(SUFFIX)]


def _visible(folder: Path) -> list[str]:
    return sorted(name for name in os.listdir(folder) if not name.startswith("."))
