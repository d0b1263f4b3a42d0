"""The drafts that index-speech writes beside its index, from the same search."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyasr.cli.using._drafts import Drafter
from pyasr.cli.using._output_folder import SUFFIXES, Transcribed
from pyasr.corpus.folders import AudioFile
from pyasr.corpus.records import Recording
from pyasr.decode.long_clips import AnyClip
from pyasr.errors import note
from pyasr.io.outputs import is_users, save_record
from pyasr.kws.indexing import Indexed, Indexer
from pyasr.workers import Lazy


class IndexDrafts:
    """Without --write-drafts there are none.

    A draft is `wanted` if it is missing, or if its recording is to be decoded anew. A user has changed the `corrected`.
    """

    def __init__(self, indexer: Indexer, files: Mapping[str, AudioFile], settings: Mapping[str, Any]) -> None:
        format, folder, tier, encoding = (settings[name] for name in ("format", "write_drafts", "tier", "encoding"))
        self._heard: dict[str, Recording] = {}
        self._paths = {key: Path(folder, key + SUFFIXES[format]) for key in files if folder}
        self.wanted = {key for key, path in self._paths.items() if not (path.exists() and indexer.has_heard(key))}
        self.corrected = {key: path for key, path in self._paths.items() if is_users(path)}

        def drafter() -> Drafter:
            search = indexer.model, indexer.graph.get(), indexer.options
            return Drafter(format, files, Path(folder), *search, self._recognise, tier, encoding)

        self._drafter = Lazy(drafter)

    def make(self, clips: Sequence[AnyClip], results: Sequence[Indexed]) -> list[Transcribed]:
        if not (wanted := [clip for clip in clips if clip.key in self.wanted]):
            return []
        self._heard.update((one.heard.key, one.heard) for one in results if one.heard)
        drafted = self._drafter.get()(wanted)
        for clip in clips:
            self._heard.pop(clip.key, None)
        return drafted

    def write(self, drafted: Sequence[Transcribed]) -> None:
        """They go on record at once. After a kill they would otherwise pass for a user's."""
        written = []
        for one in drafted:
            if one.error:
                note(f"{one.recording.key} is indexed, but has no draft: {one.error}", kind="recordings with no draft")
            else:
                one.write(path := self._paths[one.recording.key])
                written.append(path)
        save_record(*written)

    def _recognise(self, clips: Sequence[AnyClip]) -> list[Recording]:
        return [self._heard[clip.key] for clip in clips]
