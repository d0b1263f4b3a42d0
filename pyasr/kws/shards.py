"""The files of an index. A shard holds some recordings of one model, and is never changed once it is written.

It has a line with the format, the model's id and the number of recordings; a `_ROW` for each of those; and then the
`_COLUMNS`, each with the arrays of all the recordings in turn, padded to a multiple of eight bytes.
"""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.errors import InputError
from pyasr.io.mapped import mapped_array
from pyasr.io.objects import Reader
from pyasr.io.streams import file_size, open_input, open_output
from pyasr.kws.layers import WORD, IndexLayer
from pyasr.kws.sausages import SLOT

FORMAT, SUFFIX = 1, ".shard"
HEARD, WRITTEN = 1, 4
"""The first column of each layer."""

_MAGIC = b"pyasr-index"
_BYTE = np.dtype(np.uint8)
_COLUMNS = (_BYTE, SLOT, WORD, _BYTE, SLOT, WORD, _BYTE)  # The header as JSON, and two layers.
_ROW = np.dtype([("key", "<u8"), ("generation", "<u8"), ("ends", "<i8", len(_COLUMNS))])


@dataclass(frozen=True)
class EntryHeader:
    """Which recording an entry is of, and what it was made from.

    The audio has an absolute path and one from the index, so that either can be moved with or without the other.
    `content` is a digest of its bytes, which is worked out again only when the `stamp` of its size and time changes.
    `heard_from` and `written_from` are digests of all that made each layer. The first is empty for a recording
    that was not decoded, as its transcript covers it.
    """

    key: str
    audio: str
    relative_audio: str
    stamp: str
    content: str
    duration: float
    heard_from: str
    written_from: str

    def audio_path(self, index: Path) -> Path:
        """For an index at this real path."""
        near = os.path.normpath(os.path.join(index, self.relative_audio))
        return Path(near if os.path.exists(near) else self.audio)


class IndexEntry(NamedTuple):
    """Of the entries for one key, that of the highest `generation` counts."""

    header: EntryHeader
    generation: int
    heard: IndexLayer
    written: IndexLayer

    @property
    def size(self) -> int:
        return sum(array.nbytes for layer in (self.heard, self.written) for array in vars(layer).values())


def key_digest(key: str) -> int:
    return int.from_bytes(hashlib.blake2b(key.encode(errors="replace"), digest_size=8).digest(), "little")


class Shard:
    """Mapped, so that a query reads only the slots, and the words of its hits."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with open_input(path) as stream:
            fields, self.size = stream.readline(100).split(), file_size(stream) or 0
            if fields[:2] != [_MAGIC, b"%d" % FORMAT] or len(fields) != 4:
                raise self._damaged()
            body = mapped_array(Reader(stream, str(path)), np.uint8, max(self.size - stream.tell(), 0))
        if not (fields[2].isalnum() and fields[3].isdigit() and 0 < int(fields[3]) * _ROW.itemsize <= len(body)):
            raise self._damaged()
        self.model, offset = fields[2].decode(), int(fields[3]) * _ROW.itemsize
        self.rows = body[:offset].view(_ROW)
        self.edges = np.vstack([np.zeros(len(_COLUMNS), np.int64), self.rows["ends"]])
        """Row r has the items of column c from `edges[r, c]` up to `edges[r + 1, c]`."""
        sizes = [count * kind.itemsize for count, kind in zip(self.edges[-1].tolist(), _COLUMNS, strict=True)]
        if (self.edges[1:] < self.edges[:-1]).any() or offset + sum(map(_padded, sizes)) != len(body):
            raise self._damaged()
        self.columns = []
        for size, kind in zip(sizes, _COLUMNS, strict=True):
            self.columns.append(body[offset : offset + size].view(kind))
            offset += _padded(size)

    def header(self, row: int) -> EntryHeader:
        try:
            header = EntryHeader(*json.loads(self._cell(row, 0).tobytes()))
        except (ValueError, TypeError, RecursionError):
            raise self._damaged() from None
        if list(map(type, vars(header).values())) != list(EntryHeader.__annotations__.values()):
            raise self._damaged()
        return header

    def layer(self, row: int, first_column: int) -> IndexLayer:
        return IndexLayer(*(self._cell(row, first_column + offset) for offset in range(3)))

    def entry(self, row: int) -> IndexEntry:
        generation = int(self.rows["generation"][row])
        return IndexEntry(self.header(row), generation, self.layer(row, HEARD), self.layer(row, WRITTEN))

    def _cell(self, row: int, column: int) -> np.ndarray:
        return self.columns[column][self.edges[row, column] : self.edges[row + 1, column]]

    def _damaged(self) -> InputError:
        return InputError(f"{self.path} is damaged, or needs a newer pyasr; remove it, and run index-speech again")


def write_shard(index: Path, model: str, entries: Sequence[IndexEntry]) -> Path:
    """It is named for its content, so that jobs can write to one index with no lock."""
    cells = [
        (np.frombuffer(json.dumps(astuple(header)).encode(), np.uint8), *vars(heard).values(), *vars(written).values())
        for header, _, heard, written in entries
    ]
    rows = np.zeros(len(entries), _ROW)
    rows["key"] = np.array([key_digest(one.header.key) for one in entries], np.uint64)
    rows["generation"] = [one.generation for one in entries]
    rows["ends"] = np.cumsum([list(map(len, own)) for own in cells], axis=0)
    line = b"%s %d %s %d" % (_MAGIC, FORMAT, model.encode(), len(entries))
    pieces = [line.ljust(_padded(len(line) + 1) - 1) + b"\n", rows.tobytes()]
    for column in zip(*cells, strict=True):
        joined = b"".join(array.tobytes() for array in column)
        pieces.append(joined.ljust(_padded(len(joined)), b"\0"))
    content = b"".join(pieces)
    path = index / f"{hashlib.sha256(content).hexdigest()[:16]}{SUFFIX}"
    with open_output(path) as stream:
        stream.write(content)
    return path


def _padded(size: int) -> int:
    """Rounded up to a multiple of eight bytes, so that what follows is aligned."""
    return size + -size % 8
