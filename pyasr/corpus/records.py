"""Who said what, and when: the two types that readers, training, the aligner, the recogniser and writers exchange."""

import math
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace

from pyasr.corpus.results import Alignment, Interval, Misfit, SpanDecision, Transcript
from pyasr.io.audio import ALL_CHANNELS

OTHER_SOUND = "[sound]"


@dataclass(frozen=True)
class Supervision:
    """A stretch of one recording, in seconds, with its text as written. `end` is infinite where it runs to the end.

    `label` is the speaker's name in the transcript and `tier` the tier that holds the text; either may be empty.
    `utterance` and `speaker` are ids in the whole corpus.
    """

    text: str = ""
    start: float = 0.0
    end: float = math.inf
    label: str = ""
    tier: str = ""
    channel: int = ALL_CHANNELS
    utterance: str = ""
    speaker: str = ""
    by_machine: bool = False
    """Whether a recogniser wrote the text. Such text is never trained on or tested on."""
    lines: tuple[str, ...] = field(default=(), compare=False)
    """`text` in the lines that it was written in, where it is running text."""

    # What aligning or recognising adds, with times in the recording. The public results describe each field.
    words: tuple[Interval, ...] = ()
    phones: tuple[Interval, ...] = ()
    misfits: tuple[Misfit, ...] = ()
    unknown_words: tuple[str, ...] = ()
    fit: float | None = None
    decisions: tuple[SpanDecision, ...] = ()
    said: tuple[str, ...] = ()
    """The words of `text` as the aligner decided and its model spells them, with OTHER_SOUND for a remark's sound."""

    @property
    def confidence(self) -> float:
        """The mean of its words', which is the share of them that can be expected to be right."""
        return sum(word.confidence for word in self.words) / max(len(self.words), 1)


@dataclass(frozen=True)
class Recording:
    """`audio` is an entry of wav.scp, and `duration` is infinite until it is read. Supervisions are in order of time.

    `transcript_file` is the recording's own transcript, and empty where a table or `text` lists its words.
    """

    key: str
    audio: str = ""
    supervisions: tuple[Supervision, ...] = ()
    transcript_file: str = ""
    duration: float = math.inf

    @property
    def words(self) -> tuple[Interval, ...]:
        return _in_order((one.words, one.label) for one in self.supervisions)

    @property
    def phones(self) -> tuple[Interval, ...]:
        return _in_order((one.phones, one.label) for one in self.supervisions)

    @property
    def misfits(self) -> tuple[Misfit, ...]:
        return tuple(misfit for one in self.supervisions for misfit in one.misfits)

    @property
    def unknown_words(self) -> tuple[str, ...]:
        return tuple(word for one in self.supervisions for word in one.unknown_words)

    @property
    def decisions(self) -> tuple[SpanDecision, ...]:
        return tuple(decision for one in self.supervisions for decision in one.decisions)

    @property
    def fit(self) -> float | None:
        """That of the worst supervision, or None if none was measured."""
        return min((one.fit for one in self.supervisions if one.fit is not None), default=None)

    def with_prefix(self, prefix: str) -> "Recording":
        """Under new ids. Speakers keep theirs, but for one that the recording itself stands for."""

        def renamed(one: Supervision) -> Supervision:
            speaker = prefix + one.speaker if one.speaker == self.key else one.speaker
            return replace(one, utterance=prefix + one.utterance, speaker=speaker)

        return replace(self, key=prefix + self.key, supervisions=tuple(map(renamed, self.supervisions)))

    def as_transcript(self) -> Transcript:
        return Transcript(self.words, self.duration, self.fit, self.misfits)

    def as_alignment(self) -> Alignment:
        return Alignment(
            self.words, self.duration, self.fit, self.misfits, self.phones, self.unknown_words, self.decisions
        )


def with_only(recordings: Iterable[Recording], utterances: Container[str]) -> list[Recording]:
    """The recordings that have any of `utterances`, without their other supervisions."""
    kept = ((one, tuple(part for part in one.supervisions if part.utterance in utterances)) for one in recordings)
    return [replace(one, supervisions=supervisions) for one, supervisions in kept if supervisions]


def _in_order(groups: Iterable[tuple[Iterable[Interval], str]]) -> tuple[Interval, ...]:
    """The intervals of all the groups, each with the speaker of its own."""
    intervals = (replace(one, speaker=speaker) if speaker else one for group, speaker in groups for one in group)
    return tuple(sorted(intervals, key=lambda one: one.start))
