"""Which frames each layer of an acoustic network computes. Training and running both go by this."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pyasr.neural.options import LSTM, Convolutional, parse_layers

BYPASS = 0.75
"""The share of a layer's input that is added to its output."""

# Steps on each side of a chunk that a recurrent network reads, to have a state by the first label.
_RUN_IN = 4


class LayerFrames(NamedTuple):
    """Its input has a row for every `step_in`-th frame, and its output for every `step_out`-th."""

    context: tuple[int, ...]
    step_in: int
    step_out: int

    @property
    def taps(self) -> list[int]:
        """The rows of the input that the first output is made of."""
        return [(offset - self.context[0]) // self.step_in for offset in self.context]

    @property
    def step(self) -> int:
        """Rows of the input from one output to the next."""
        return self.step_out // self.step_in

    @property
    def convolution_steps(self) -> list[int]:
        """For a convolutional layer, the frames from row to row of its input, and then of each stage's output."""
        assert isinstance(self.context, Convolutional)
        steps = [self.step_out]
        for stage in self.context.stages[:0:-1]:
            steps.insert(0, math.gcd(steps[0], stage.frames.step))
        return [1, *steps]


@dataclass(frozen=True)
class Layout:
    """There is an output at every `stride`-th frame. That at t depends on the frames from t - `left` to t + `right`.

    If the network `is_recurrent` it depends on all the frames, and those two are the least context that it is given.
    The layers do not read the `unused` frames at each end, and their first and last `run_in` rows are dropped.
    """

    layers: list[LayerFrames]
    stride: int
    left: int
    right: int
    unused: tuple[int, int]
    run_in: int

    @classmethod
    def of(cls, layers: str, stride: int) -> Self:
        contexts = parse_layers(layers)
        run_in = _RUN_IN if LSTM in contexts else 0
        before = run_in * stride - sum(context[0] for context in contexts if context)
        after = run_in * stride + sum(context[-1] for context in contexts if context)
        left, right = max(before, 0), max(after, 0)
        steps = [stride]
        for context in contexts[:0:-1]:
            steps.insert(0, math.gcd(steps[0], *(offset - context[0] for offset in context)))
        planned = list(map(LayerFrames, contexts, [1, *steps], steps))
        return cls(planned, stride, left, right, (left - before, right - after), run_in)

    @property
    def is_recurrent(self) -> bool:
        return self.run_in > 0

    def phases(self, feats: np.ndarray, start: int, stop: int) -> np.ndarray:
        """The input (stride, frames, dim) whose outputs, taken in turn, are the frames start:stop or a few more.

        The first and the last frame of `feats` stand for those beyond them.
        """
        outputs = -((start - stop) // self.stride)
        offsets = np.arange(-self.left, (outputs - 1) * self.stride + self.right + 1)
        return feats[np.clip(start + np.arange(self.stride)[:, None] + offsets, 0, len(feats) - 1)]
