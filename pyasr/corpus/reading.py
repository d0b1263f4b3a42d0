"""The user's choices of how a corpus is read."""

from dataclasses import dataclass, replace
from pathlib import Path

from pyasr.corpus.annotation.transcript import TranscriptFile, read_transcript
from pyasr.corpus.folders import speaker_in_name
from pyasr.corpus.records import Supervision
from pyasr.io.audio import ALL_CHANNELS


@dataclass(frozen=True)
class Reading:
    """How to read a corpus. Each field is filled from the tool's option of the same name."""

    encoding: str | None = None
    channel: int = ALL_CHANNELS
    text_column: str | None = None
    tier: str | None = None
    speaker_labels: bool = True
    speaker_characters: str | None = None

    def transcript(self, audio: Path, path: Path) -> TranscriptFile:
        by_channel = self.channel in (ALL_CHANNELS, None)  # Tools with a model leave the default to it.
        return read_transcript(path, self.encoding, self.tier, audio, self.speaker_labels, by_channel)

    def with_speaker(self, audio: Path, supervisions: list[Supervision]) -> list[Supervision]:
        """The name of `audio` gives the speaker, if the user said so, unless the transcript tells several apart."""
        if not self.speaker_characters or len({one.label for one in supervisions}) > 1:
            return supervisions
        return [replace(one, label=speaker_in_name(audio, self.speaker_characters)) for one in supervisions]
