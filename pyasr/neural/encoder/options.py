"""Which encoder, and which of its layers.

Whisper small's middle layer does better than higher ones.
Adding pitch to the features gains nothing, and nor do more dropout or wider masks in the network that reads them.
"""

from dataclasses import dataclass
from typing import ClassVar

from pyasr.io.settings import setting

DEFAULT_ENCODER = "openai/whisper-small"


@dataclass(frozen=True, kw_only=True)
class EmbeddingOptions:
    """Every encoder reads 16 kHz audio, and has a frame of 25 ms every 20 ms."""

    encoder: str = setting(DEFAULT_ENCODER, "A Hugging Face name or a folder, of the Whisper or wav2vec2 family.")
    revision: str = setting("", "A commit, tag or branch of that name; empty is pyasr's pinned commit, or main.")
    layer: int = setting(0, "The layer whose output is taken, from 1; 0 is the middle one.", (0, 1000))

    rate: ClassVar[int] = 16000
    window_size: ClassVar[int] = 400
    window_shift: ClassVar[int] = 320
    snip_edges: ClassVar[bool] = True

    @classmethod
    def num_frames(cls, num_samples: int) -> int:
        return max(0, 1 + (num_samples - cls.window_size) // cls.window_shift)
