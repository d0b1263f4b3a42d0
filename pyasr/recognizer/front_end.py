"""What a recogniser sees of an acoustic model: something that turns one speaker's audio into frame scores."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from pyasr.kernels.scores import FrameScores
from pyasr.model.transitions import TransitionModel
from pyasr.recognizer.pauses import Piece

FirstPass = Callable[[int, FrameScores], np.ndarray | None]
"""A quick search of the piece with this index. It gives a transition id for each frame, or None if it fails."""


class FrontEnd(Protocol):
    @property
    def transitions(self) -> TransitionModel: ...

    @property
    def rate(self) -> int:
        """Of the samples that it takes, in Hz."""

    @property
    def frame_shift(self) -> float:
        """Seconds from one frame of scores to the next."""

    def scores(self, pieces: Sequence[Piece], first_pass: FirstPass | None) -> Iterator[FrameScores]:
        """The scores of each piece of one speaker, with no frames if it is too short. `first_pass` allows adapting."""
