"""The pieces that aligning cuts a supervision into: a stretch of its audio, and the tokens that are in it."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyasr.align.tokens import TextToken, read_tokens
from pyasr.corpus.records import Supervision
from pyasr.data.clips import Clip
from pyasr.decode.model import LONE_CHUNK_SECONDS, Model, adaptation_chunks
from pyasr.io.audio import Audio
from pyasr.voice.pauses import with_background
from pyasr.voice.reverberation import echo_share, without_echoes

MARGIN = 0.3
"""The seconds of a long pause that stay with the speech beside it."""
MIN_UNTRANSCRIBED = 0.3
"""Fewer seconds of speech than this are never set aside as untranscribed."""

_CHUNK_SECONDS = 120  # More of a speaker than this adds little to adaptation.
_MAX_WORD_SECONDS = 1.5


@dataclass(frozen=True, eq=False)
class Passage:
    """`start` and `end` are seconds of the recording. With no `tokens`, it is speech that the transcript lacks.

    `audio` is that of the whole `supervision`, at the model's rate.
    """

    supervision: Supervision
    audio: Clip
    start: float
    end: float
    tokens: Sequence[TextToken]

    @classmethod
    def whole(cls, model: Model, supervision: Supervision, audio: Clip) -> "Passage":
        return cls(supervision, audio, audio.start, audio.end, read_tokens(supervision.text, model.vocabulary))

    def part(self, start: float, end: float, tokens: Sequence[TextToken] = ()) -> "Passage":
        return replace(self, start=start, end=end, tokens=tokens)

    @functools.cached_property
    def echo_share(self) -> float:
        return echo_share(self.audio.between(self.start, self.end).samples, self.audio.rate)

    def clip(self, model: Model, dereverberate: bool = False) -> Clip:
        """Its audio. Digital silence gets a faint background, unless the model has been trained on such silence."""
        clip = self.audio.between(self.start, self.end)
        if dereverberate and self.echo_share:
            clip = replace(clip, audio=Audio(without_echoes(clip.samples, clip.rate, self.echo_share), clip.rate))
        return clip if model.system.features.knows_digital_silence else with_background(clip)


def in_chunks(passages: Sequence[Passage], is_lone: bool) -> list[list[Passage]]:
    """One speaker's passages, in groups of about the same length that are each normalised and adapted to."""
    # A passage that is much longer than its words will lose most of its audio, so it must not be a chunk by itself.
    lengths = [min(one.end - one.start, _MAX_WORD_SECONDS * len(one.tokens) or math.inf) for one in passages]
    return adaptation_chunks(passages, lengths, LONE_CHUNK_SECONDS if is_lone else _CHUNK_SECONDS)
