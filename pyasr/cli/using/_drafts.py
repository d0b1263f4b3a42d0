"""The formats of transcribe that people read and correct, which have utterances in the user's spelling."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pyasr.cli.using._output_folder import SUFFIXES, Transcribed
from pyasr.corpus import writers
from pyasr.corpus.annotation.editing import Editor
from pyasr.corpus.blanks import tiers_to_fill
from pyasr.corpus.drafts import add_drafts, new_editor, open_editor
from pyasr.corpus.folders import AudioFile, file_stem
from pyasr.corpus.records import Recording
from pyasr.corpus.utterances import as_drafted
from pyasr.decode.drafting import fill_blanks
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.long_clips import AnyClip, whole
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions
from pyasr.errors import InputError, note
from pyasr.io.outputs import is_users

_TIER_FORMATS = ("eaf", "textgrid")


@dataclass(frozen=True)
class Drafter:
    """Makes the files for a batch of one speaker's recordings. `recognise` is for those that nobody has divided."""

    format: str
    files: Mapping[str, AudioFile]
    folder: Path | None
    model: Model
    graph: DecodingGraph
    options: TranscribeOptions
    recognise: Callable[[Sequence[AnyClip]], list[Recording]]
    tier: str | None
    encoding: str | None

    def __call__(self, batch: Sequence[AnyClip]) -> list[Transcribed]:
        if self.format not in _TIER_FORMATS:
            return [Transcribed(one, self._lines(one)) for one in self.recognise(batch)]
        done: dict[str, Transcribed] = {}
        undivided: dict[str, Editor | None] = {}  # With the user's file, if there is one.
        for clip in batch:
            audio, source = self.files[clip.key].path, self._source(clip.key)
            try:
                if not source:
                    undivided[clip.key] = None
                elif filled := self._filled(clip, source, editor := open_editor(source, audio, self.encoding)):
                    done[clip.key] = filled
                else:
                    undivided[clip.key] = editor
            except InputError as error:
                done[clip.key] = Transcribed(Recording(clip.key), error=error)
        for one in self.recognise([clip for clip in batch if clip.key in undivided]) if undivided else ():
            copy = undivided[one.key]
            try:
                editor = copy or new_editor(SUFFIXES[self.format], self.files[one.key].path, one.duration)
                add_drafts(editor, as_drafted(one, self.model.written_forms))
                done[one.key] = Transcribed(one, editor.lines(self.folder or Path()), copy is not None)
            except InputError as error:
                done[one.key] = Transcribed(one, error=error)
        return [done[clip.key] for clip in batch]

    def _lines(self, recording: Recording) -> list[str]:
        drafted = as_drafted(recording, self.model.written_forms)
        if self.format == "json":
            return [writers.json_line(recording, drafted.supervisions)]
        return list(writers.FORMATS[self.format](drafted))

    def _filled(self, clip: AnyClip, source: Path, editor: Editor) -> Transcribed | None:
        """None if nobody has divided the recording into utterances."""
        if not (names := [tier.name for tier in tiers_to_fill(editor, self.tier, source)]):
            if self.tier:
                raise InputError(f"{source} has no annotations in a tier that --tier names")
            return None
        recording = fill_blanks(self.model, self.graph, whole(clip), editor, names, self.options)
        filled = ", ".join(f"'{name}'" for name in dict.fromkeys(one.tier for one in recording.supervisions))
        if filled:
            note(f"{source}: drafted in {filled}; --tier can name others", kind="files whose blanks were filled")
        else:
            note(f"{source} has no empty annotations with speech, and no drafts", kind="files with nothing to fill")
        return Transcribed(recording, editor.lines(self.folder or Path()), is_users=True)

    def _source(self, key: str) -> Path | None:
        """The user's file to fill: one beside the audio, or an earlier draft that they have changed. The newer wins."""
        audio, suffix = self.files[key].path, SUFFIXES[self.format]
        beside = [path for path in self._tier_files.get(file_stem(audio), []) if is_users(path)]
        own = [path for path in beside if path.suffix.lower() == suffix.lower()]
        if self.folder and is_users(earlier := self.folder / f"{key}{suffix}"):
            own.append(earlier)
        for path in () if own else beside:
            note(f"{path} is not filled; --format={path.suffix[1:].lower()} does that", kind="files of another format")
        return max(own, key=os.path.getmtime, default=None)

    @functools.cached_property
    def _tier_files(self) -> dict[str, list[Path]]:
        """The EAF files and TextGrids in the folders of the audio, by their paths without the suffix."""
        found: dict[str, list[Path]] = {}
        for folder in {file.path.parent for file in self.files.values()}:
            for path in sorted(folder.glob("*")):
                if path.suffix[1:].lower() in _TIER_FORMATS:
                    found.setdefault(file_stem(path), []).append(path)
        return found
