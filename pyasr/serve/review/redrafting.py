"""Drafting, in the files of a folder, all that no person has touched."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pyasr.corpus.annotation.speech import is_word_tier
from pyasr.corpus.blanks import tiers_to_fill
from pyasr.corpus.drafts import add_drafts, new_editor
from pyasr.corpus.records import Supervision
from pyasr.corpus.utterances import as_drafted
from pyasr.data.clips import Clip
from pyasr.decode.diarizing import channel_to_read, transcribe_turns
from pyasr.decode.drafting import fill_blanks
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import LONE_CHUNK_SECONDS, Model, adaptation_chunks
from pyasr.decode.transcribing import SPEAKER_SECONDS, TranscribeOptions, transcribe, transcribe_stretches
from pyasr.errors import InputError
from pyasr.io.audio import audio_info, read_audio
from pyasr.serve.review.corrections import is_checked
from pyasr.serve.review.folder import Reviewed, ReviewFolder


class _Task(NamedTuple):
    """The utterances to draft at a `version` of a recording's file. With no `blanks`, all of it is drafted."""

    recording: Reviewed
    version: str
    blanks: list[Supervision]
    duration: float

    @property
    def seconds(self) -> float:
        return sum(one.end - one.start for one in self.blanks) or self.duration


@dataclass
class Redrafter:
    """A recording that fails costs only itself, and adds to `problems`."""

    folder: ReviewFolder
    model: Model
    graph: DecodingGraph
    replaces_drafts: bool
    drafted: int = 0
    """How many recordings have got new drafts."""
    problems: list[str] = field(default_factory=list)

    def run(self, begin: Callable[[float], object], advance: Callable[[float], object]) -> None:
        """`begin` is given the seconds of audio in all, and `advance` those that are done."""
        tasks = list(self._tasks(advance))
        begin(sum(task.seconds for task in tasks))
        for batch in _batches(tasks):
            clips, channel = {}, self.model.channel() if batch[0].blanks else channel_to_read(self.model)
            for task in batch:
                with self._noting():
                    audio = read_audio(task.recording.audio.path, channel, self.model.acoustics.rate)
                    clips[Clip(task.recording.key, audio)] = task
            draft = self._draft_anew if batch[0].blanks else self._draft_first
            draft(clips, TranscribeOptions(progress=advance))

    def _tasks(self, advance: Callable[[float], object]) -> Iterator[_Task]:
        for recording in self.folder.scan():
            advance(0)
            with self._noting():
                snapshot = self.folder.peek(recording)
                unchecked = (one for one in snapshot.utterances.values() if not is_checked(one))
                blanks = [one for one in unchecked if self.replaces_drafts or not one.by_machine]
                if blanks or not (snapshot.utterances or recording.other_transcript):
                    yield _Task(recording, snapshot.version, blanks, audio_info(recording.audio.path).duration)

    def _draft_anew(self, tasks: dict[Clip, _Task], options: TranscribeOptions) -> None:
        """A lone recording is adapted to by its tiers' speakers. Several are short, and of one speaker."""
        heard: list[Supervision]
        blanks = [(clip, one) for clip, task in tasks.items() for one in task.blanks]
        if len(tasks) == 1:
            heard = transcribe_stretches(self.model, self.graph, blanks[0][0], [one for _, one in blanks], options)
        else:
            blanks = [(clip, one) for clip, one in blanks if clip.between(one.start, one.end).duration]
            parts = [clip.between(one.start, one.end) for clip, one in blanks]
            found = transcribe(self.model, self.graph, parts, replace(options, find_speech=False))
            heard = [replace(one, words=own.words) for (_, one), own in zip(blanks, found, strict=True)]
        drafts: dict[Clip, dict[Supervision, Supervision]] = {}
        for (clip, one), new in zip(blanks, heard, strict=True):
            if new.words:
                drafts.setdefault(clip, {})[one] = self.model.written_forms.applied(replace(new, by_machine=True))
        for clip, own in drafts.items():
            with self._saving(tasks[clip].recording):
                tasks[clip].recording.file.put_drafts(own)

    def _draft_first(self, tasks: dict[Clip, _Task], options: TranscribeOptions) -> None:
        """As `transcribe` does. Only in a long recording are speakers told apart."""
        short = [clip for clip, task in tasks.items() if task.duration <= LONE_CHUNK_SECONDS]
        heard = dict(zip(short, transcribe(self.model, self.graph, short, options) if short else (), strict=True))
        for clip, (recording, version, _, _) in tasks.items():
            with self._saving(recording):
                file = recording.file
                editor = file.open_copy() if version else new_editor(file.path.suffix, file.audio, clip.duration)
                if names := [tier.name for tier in tiers_to_fill(editor, self.folder.tier, file.path)]:
                    fill_blanks(self.model, self.graph, clip, editor, names, options)
                elif any(any(one.text for one in tier.annotations) and is_word_tier(tier) for tier in editor.tiers()):
                    raise InputError(f"{file.path.name} has words, but no utterances")
                else:
                    whole = heard.get(clip) or transcribe_turns(self.model, self.graph, [clip], None, options)[0]
                    add_drafts(editor, as_drafted(whole, self.model.written_forms))
                file.put_first_drafts(version, editor)

    @contextlib.contextmanager
    def _saving(self, recording: Reviewed) -> Iterator[None]:
        with self._noting():
            yield
            self.drafted += 1
        self.folder.release(recording)

    @contextlib.contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems.append(str(error))


def _batches(tasks: Sequence[_Task]) -> Iterator[list[_Task]]:
    """Short recordings of one speaker are adapted to together. A long one may have several, and is taken alone."""

    def kind(task: _Task) -> tuple[str, bool, str]:
        alone = task.recording.key if task.duration > LONE_CHUNK_SECONDS else ""
        return task.recording.audio.speaker, bool(task.blanks), alone

    for _, group in itertools.groupby(sorted(tasks, key=kind), kind):
        alike = list(group)
        yield from adaptation_chunks(alike, [task.duration for task in alike], SPEAKER_SECONDS)
