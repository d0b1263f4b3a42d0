"""The recordings of the folder that is reviewed, by id, each with its EAF file or TextGrid."""

import threading
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from pyasr.corpus.annotation.transcript import TIER_SUFFIXES
from pyasr.corpus.folders import AudioFile, list_files, scan_audio
from pyasr.corpus.pairs import TRANSCRIPT_SUFFIXES, pair_files
from pyasr.corpus.problems import Problems
from pyasr.serve.review.documents import Snapshot, TierFile

OWN_FOLDER = ".review"
"""Within the folder, for its index and the updated models."""

_OPEN_FILES = 4  # An hour's EAF file takes 40 MB to edit.


@dataclass(frozen=True)
class Reviewed:
    """`other_transcript` is one in a format that is not edited here, if the recording has no better."""

    key: str
    audio: AudioFile
    file: TierFile
    other_transcript: Path | None


class ReviewFolder:
    """Threads may share it."""

    def __init__(self, path: Path, tier: str | None, encoding: str | None) -> None:
        self.path, self.tier, self.encoding = path, tier, encoding
        self.recordings: dict[str, Reviewed] = {}
        self._files: list[Path] = []
        self._edited: list[TierFile] = []
        self._lock = threading.Lock()
        self.scan()

    def scan(self) -> list[Reviewed]:
        """Look for files that have come or gone."""
        with self._lock:
            if (files := list_files(self.path)) != self._files:
                self.recordings, self._files = self._paired(files), files
            return list(self.recordings.values())

    def for_editing(self, recording: Reviewed) -> TierFile:
        """Only the last few files are kept ready for that."""
        with self._lock:
            files = [recording.file, *(file for file in self._edited if file is not recording.file)]
            self._edited = files[:_OPEN_FILES]
        for file in files[_OPEN_FILES:]:
            file.release()
        return recording.file

    def release(self, recording: Reviewed) -> None:
        """Say that a file was only opened in passing."""
        if recording.file not in self._edited:
            recording.file.release()

    def peek(self, recording: Reviewed) -> Snapshot:
        snapshot = recording.file.snapshot()
        self.release(recording)
        return snapshot

    def _paired(self, files: list[Path]) -> dict[str, Reviewed]:
        audio, texts = scan_audio(self.path), [file for file in files if file.suffix.lower() in TRANSCRIPT_SUFFIXES]
        pairs = pair_files([one.path for one in audio.values()], texts, Problems(), self.encoding)
        known = {(one.file.path, one.audio.path): one.file for one in self.recordings.values()}
        # A new draft gets the format that the folder mostly has.
        suffixes = Counter(file.suffix for file in texts if file.suffix.lower() in TIER_SUFFIXES)
        usual = max(suffixes, key=suffixes.__getitem__, default=".eaf")

        def reviewed(key: str, sound: AudioFile) -> Reviewed:
            first = next(iter(pairs.get(sound.path, ())), None)
            path = first if first and first.suffix.lower() in TIER_SUFFIXES else sound.path.with_suffix(usual)
            file = known.get((path, sound.path)) or TierFile(path, sound.path, self.tier, self.encoding)
            return Reviewed(key, sound, file, None if first == path else first)

        return {key: reviewed(key, sound) for key, sound in audio.items()}
