"""The folder that transcribe writes, with a file for each recording. A run that was interrupted goes on in it."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pyasr.cli.command import say
from pyasr.cli.tally import Tally
from pyasr.corpus.folders import AudioFile
from pyasr.corpus.records import Recording
from pyasr.errors import InputError
from pyasr.io.outputs import is_users, mark_mixed, record_files, remove_stale
from pyasr.io.ownership import checksum
from pyasr.io.text import write_lines

# STEM.txt may be the user's own transcript.
SUFFIXES = {name: f".{name}" for name in ("text", "ctm", "json", "srt", "vtt", "eaf", "textgrid", "tsv")}
SUFFIXES |= {"text": ".hyp", "textgrid": ".TextGrid"}
_JOURNAL = ".transcribe-unfinished"
_OF_USER = " mixed"  # After a digest in the journal: the file holds something of the user's.


class Transcribed(NamedTuple):
    """A recording and the lines of its file, or why it has none. `is_users` says that they hold something of theirs."""

    recording: Recording
    lines: Sequence[str] = ()
    is_users: bool = False
    error: InputError | None = None

    def write(self, path: Path) -> None:
        write_lines(path, self.lines)
        if self.is_users:
            mark_mixed(path)


class OutputFolder:
    """Until a run ends, a journal lists the files that it has written, each by a digest of all that made it."""

    def __init__(
        self, folder: Path, format: str, files: Mapping[str, AudioFile], settings: Mapping[str, object]
    ) -> None:
        """A setting that is a path stands for the present version of its file."""
        self._journal, self._files = folder / _JOURNAL, files
        self._paths = {key: folder / f"{key}{SUFFIXES[format]}" for key in files}
        self._settings = sorted(
            (name, _version(one) if isinstance(one, Path) else one) for name, one in settings.items()
        )

    def unfinished(self, tally: Tally) -> dict[str, AudioFile]:
        """The recordings but for those that an interrupted run with the same settings has written."""
        journal = set(self._journal.read_text("ascii", "replace").split("\n")) if self._journal.is_file() else set()
        for key, path in list(self._paths.items()) if journal else ():
            digest = self._digest(key)
            if journal & {digest, digest + _OF_USER}:
                record_files(path)  # A run that was killed could not.
                if digest not in journal:
                    mark_mixed(path)
                del self._paths[key]
        if count := len(self._files) - len(self._paths):
            say(f"going on after the {count} recordings that an interrupted run has written")
            tally.seen += count
        return {key: self._files[key] for key in self._paths}

    def write(self, results: Iterable[Transcribed]) -> None:
        """Also remove what an earlier run wrote for the recordings that have no result now."""
        for one in results:
            one.write(self._paths[key := one.recording.key])
            with open(self._journal, "a", encoding="ascii") as journal:
                journal.write(self._digest(key) + (_OF_USER if one.is_users else "") + "\n")
            del self._paths[key]
        remove_stale(*(path for path in self._paths.values() if not is_users(path)))
        self._journal.unlink(missing_ok=True)

    def _digest(self, key: str) -> str:
        facts = key, self._settings, _version(self._files[key].path), checksum(str(self._paths[key]))
        return hashlib.sha256(repr(facts).encode()).hexdigest()


def _version(file: Path) -> tuple[int, int] | None:
    return (os.path.getsize(file), os.stat(file).st_mtime_ns) if os.path.exists(file) else None
