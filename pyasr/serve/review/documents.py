"""A recording's EAF file or TextGrid while the page has it: its present state, its versions, and undo."""

import collections
import contextlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pyasr.corpus.annotation.editing import Editor
from pyasr.corpus.drafts import open_editor
from pyasr.corpus.records import Supervision
from pyasr.errors import InputError
from pyasr.serve.review.corrections import Corrections, id_of
from pyasr.serve.review.saving import ChangedElsewhere, save, version_of

UNDO_STEPS = 50


@dataclass(frozen=True)
class Snapshot:
    """The utterances, by id, that a file has at one version."""

    version: str = ""
    utterances: Mapping[str, Supervision] = field(default_factory=dict)
    can_undo: bool = False


@dataclass(frozen=True)
class Changed:
    """From what a page last saw to what is saved now. `selected` is the id of the utterance that was changed."""

    before: Snapshot
    after: Snapshot
    selected: str = ""


class TierFile:
    """Threads may share it. The file need not exist yet."""

    def __init__(self, path: Path, audio: Path, tier: str | None, encoding: str | None) -> None:
        self.path, self.audio, self._tier, self._encoding = path, audio, tier, encoding
        self._lock = threading.Lock()
        self._corrections: Corrections | None = None
        # New drafts are nobody's work, so a page that has not seen them may go on from the version before.
        self._seen = [Snapshot()]
        self._history: collections.deque[list[str]] = collections.deque(maxlen=UNDO_STEPS)
        self._is_ours = False
        """Whether this server wrote the present version, which then needs no backup."""
        self._faults: dict[str, str] = {}
        """Why a version cannot be read, so that it is not tried again."""

    @property
    def is_known(self) -> bool:
        """Whether it has been read, or has nothing to read."""
        return bool(self._seen[-1].version or self._faults) or not self.path.exists()

    def snapshot(self) -> Snapshot:
        with self._lock:
            self._refresh()
            return self._seen[-1]

    def release(self) -> None:
        """Free the memory that editing takes."""
        with self._lock:
            self._corrections = None
            self._history.clear()

    def open_copy(self) -> Editor:
        return open_editor(self.path, self.audio, self._encoding)

    def change(self, version: str, utterance: str, change: Mapping[str, object]) -> Changed:
        """Change an utterance of the `version` that a page has, and save the file."""
        with self._lock:
            before = self._seen_as(version)
            if not (one := self._seen[-1].utterances.get(utterance)):
                raise ChangedElsewhere
            with self._editing() as corrections:
                earlier = corrections.editor.lines(self.path.parent)
                selected = id_of(corrections.apply(one, change))
                if corrections.utterances() != self._seen[-1].utterances:
                    version = self._save(corrections.editor.lines(self.path.parent))
                    self._history.append(earlier)
                    self._seen = [Snapshot(version, corrections.utterances(), can_undo=True)]
            return Changed(before, self._seen[-1], selected)

    def undo(self, version: str) -> Changed:
        with self._lock:
            before = self._seen_as(version)
            if not self._history:
                raise InputError("there is nothing to undo")
            version = self._save(self._history[-1])
            self._history.pop()
            self._load(version)
            return Changed(before, self._seen[-1])

    def put_drafts(self, drafts: Mapping[Supervision, Supervision]) -> None:
        """Put each new draft in the place of its key, unless a person has changed that meanwhile."""
        with self._lock:
            self._refresh()
            with self._editing() as corrections:
                corrections.put_drafts(drafts)
                version = self._save(corrections.editor.lines(self.path.parent))
            self._history.clear()
            self._seen.append(Snapshot(version, corrections.utterances()))

    def put_first_drafts(self, version: str, editor: Editor) -> None:
        """Save `editor`, which was made from this `version` of a file with no utterances."""
        with self._lock:
            self._seen_as(version)
            self._load(self._save(editor.lines(self.path.parent), has_users_work=bool(version)))

    def _seen_as(self, version: str) -> Snapshot:
        self._refresh()
        if not (seen := next((one for one in self._seen if one.version == version), None)):
            raise ChangedElsewhere
        return seen

    def _refresh(self) -> None:
        if (version := version_of(self.path)) != self._seen[-1].version:
            self._history.clear()
            self._is_ours = False
            self._load(version)

    def _load(self, version: str) -> None:
        self._corrections = None
        if version in self._faults:
            raise InputError(self._faults[version])
        try:
            utterances = self._opened().utterances() if version else {}
        except InputError as error:
            self._faults = {version: str(error)}
            raise
        self._seen = [Snapshot(version, utterances, bool(self._history))]

    def _opened(self) -> Corrections:
        self._corrections = self._corrections or Corrections(self.open_copy(), self.path, self._tier)
        return self._corrections

    @contextlib.contextmanager
    def _editing(self) -> Iterator[Corrections]:
        """What is not saved by the end of the block is forgotten."""
        corrections, self._corrections = self._opened(), None
        yield corrections
        self._corrections = corrections

    def _save(self, lines: Sequence[str], has_users_work: bool = True) -> str:
        old, is_first = self._seen[-1].version, not self._is_ours
        version = save(self.path, lines, old, source=self.audio, is_first=is_first, is_users=has_users_work)
        self._is_ours = True
        return version
