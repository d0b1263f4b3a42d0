"""Telling which of an index's entries are of which files, when files may have been moved, renamed or deleted."""

import contextlib
import functools
import itertools
import os
from collections.abc import Container, Mapping, Sequence
from pathlib import Path

from pyasr.corpus.folders import AudioFile
from pyasr.data.directory import file_entry
from pyasr.errors import InputError
from pyasr.io.text import as_id
from pyasr.kws.index import Index
from pyasr.kws.shards import IndexEntry, Shard
from pyasr.model_folder.learned import audio_digest


class Catalogue:
    """`files` are the given ones. Where another recording of the index has a file's key, its folder's name is added."""

    def __init__(self, index: Index, files: Mapping[str, AudioFile]) -> None:
        self._index, self._real_parent = index, functools.cache(os.path.realpath)
        self.real_folder = index.folder
        self._headers = {header.key: header for header in itertools.starmap(Shard.header, index.rows())}
        self._paths = {key: str(header.audio_path(index.folder)) for key, header in self._headers.items()}
        self._given = {self.real_path(file.path) for file in files.values()}
        indexed_as = {path: key for key, path in self._paths.items()}

        self.version = functools.cache(self._version)
        """The `stamp` and the `content` of one of `files`."""
        self.files: dict[str, AudioFile] = {}
        self._earlier: dict[str, str] = {}
        """For each of `files` that the index has, the key that it has there."""
        for wanted, file in files.items():
            path = self.real_path(file.path)
            key = self._free_key(wanted, path, files)
            self.files[key] = file
            if self._paths.get(key) == path:
                self._earlier[key] = key
            elif path in indexed_as:  # It was indexed under another key.
                self._earlier[key] = indexed_as[path]
            elif key in self._paths and self._paths[key] not in self._given:  # It was moved or copied.
                self._earlier[key] = key

    def real_path(self, audio: Path) -> str:
        """A link to a recording stays as it is, since its name is the one that the user knows."""
        return os.path.join(self._real_parent(audio.parent), audio.name)

    def earlier(self, key: str) -> IndexEntry | None:
        """The entry that the index has for one of `files`, perhaps by another key or from another place."""
        found = self._index.locate(self._earlier[key]) if key in self._earlier else None
        return found[0].entry(found[1]) if found else None

    def _version(self, key: str) -> tuple[str, str]:
        path, stamp = self.real_path(self.files[key].path), ""
        with contextlib.suppress(OSError):
            status = os.stat(path)
            stamp = f"{status.st_size} {status.st_mtime_ns}"
        old = self._headers.get(self._earlier.get(key, ""))
        if old and old.stamp == stamp:
            return stamp, old.content
        return stamp, _content(path) or stamp

    def next_generation(self, key: str) -> int:
        found = self._index.locate(key)
        return int(found[0].rows["generation"][found[1]]) + 1 if found else 0

    def obsolete(self, folders: Sequence[Path]) -> list[str]:
        """The keys of the recordings that have another key now, or that were in one of `folders` and are gone."""
        roots = tuple(os.path.join(os.path.realpath(folder), "") for folder in folders)
        return [
            key
            for key, path in self._paths.items()
            if key not in self.files and (path in self._given or (path.startswith(roots) and not os.path.lexists(path)))
        ]

    def _free_key(self, wanted: str, path: str, reserved: Container[str]) -> str:
        """The first of `wanted`, FOLDER-wanted, FOLDER-wanted-2 and so on that no other recording has or wants."""
        longer = f"{as_id(Path(path).parent.name)}-{wanted}"
        others = itertools.chain([longer], (f"{longer}-{copy}" for copy in itertools.count(2)))
        keys = itertools.chain([wanted], (key for key in others if key not in reserved))
        return next(key for key in keys if key not in self.files and self._is_free(key, path))

    def _is_free(self, key: str, path: str) -> bool:
        """A key's recording may be on a disk that is not there now. Only its content says that `path` is the same."""
        if (owner := self._paths.get(key, path)) == path or owner in self._given:
            return True
        return self._headers[key].content == _content(path)


def _content(path: str) -> str:
    """A digest of the audio, or "" if it cannot be read. The cause is told when the file is to be decoded."""
    try:
        return audio_digest(file_entry(Path(path)))
    except (InputError, OSError):
        return ""
