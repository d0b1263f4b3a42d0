"""What a network looks like, and how it is trained."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from pyasr.errors import InputError
from pyasr.io.settings import setting

LSTM = ()
"""In a list of layers' contexts, a recurrent layer."""

_OFFSET = r"\s*([-+]?[0-9]{1,2})\s*"
_RANGE, _SET = re.compile(rf"\[{_OFFSET},{_OFFSET}\]"), re.compile(rf"\{{{_OFFSET}(,{_OFFSET})*\}}")
_FACTORISED, _REPEATED = re.compile(r"tdnnf([1-9][0-9]?):([1-9][0-9]{0,3})"), re.compile(r"(.+)\*([1-9][0-9]?)")
_CONVOLUTIONAL = re.compile(r"conv:([1-9][0-9]{0,2})(?:/([1-4]))?")
_MAX_LAYERS = 100
MAX_STRIDE = 10


class Factorised(tuple[int, ...]):
    """In a list of layers' contexts, that of a layer whose matrix is the product of two with `rank` units between."""

    rank: int

    def __new__(cls, spacing: int, rank: int) -> "Factorised":
        context = super().__new__(cls, (-spacing, 0, spacing))
        context.rank = rank
        return context


class Convolution(NamedTuple):
    """Each of the `filters` looks at some `frames` and at `height` bands, around every `band_step`-th band."""

    filters: int
    frames: range
    height: int
    band_step: int


class Convolutional(tuple[int, ...]):
    """In a list of layers' contexts, that of the convolutions over time and the first `bands` features."""

    bands: int
    stages: tuple[Convolution, ...]

    def __new__(cls, bands: int, first_band_step: int) -> "Convolutional":
        near, far = range(-2, 3), range(-3, 4, 3)
        stages = Convolution(32, near, 5, first_band_step), Convolution(48, far, 3, 2), Convolution(64, far, 3, 2)
        reach = sum(stage.frames[-1] for stage in stages)
        context = super().__new__(cls, range(-reach, reach + 1))
        context.bands, context.stages = bands, stages
        return context


@dataclass(frozen=True)
class Shape:
    """`layers` of `width` units, a linear `bottleneck`, and an output for each pdf at every `stride`-th frame.

    A network that `is_chain` is decoded at that lower rate too, and its outputs are scores as they are.
    """

    dim: int
    num_pdfs: int
    layers: str
    width: int
    bottleneck: int
    stride: int
    is_chain: bool = False

    @property
    def subsampling(self) -> int:
        """Frames of features for each frame of scores."""
        return self.stride if self.is_chain else 1


@dataclass(frozen=True)
class TrainOptions:
    epochs: int = setting(10, "Passes over the data.", (1, math.inf))
    chunk_outputs: int = setting(32, "Labelled frames in a chunk.", (2, 1000))
    batch_chunks: int = setting(64, "Chunks in a batch.", (1, 10000))
    optimizer: str = setting("muon", "What trains the hidden layers' matrices.", choices=("muon", "adamw"))
    learning_rate: float = setting(0.004, "The peak learning rate, from which it falls to 0.", (1e-12, 10))
    warmup: float = setting(0.03, "The share of training before that peak.", (0, 0.9))
    weight_decay: float = setting(0.2, "A step shrinks the weights by this times the learning rate.", (0, 10))
    dropout: float = setting(0.1, "The share of a layer's units that a chunk lacks.", (0, 0.9))
    time_mask: float = setting(0.08, "The mean share of frames to mask.", (0, 0.5))
    frequency_mask: float = setting(0.1, "The mean share of features to mask.", (0, 0.5))
    tempo: float = setting(0.15, "Stretch or squeeze a chunk in time by up to this share.", (0, 1))
    distortion: float = setting(0.2, "The size of a chunk's random affine error.", (0, 10))
    jitter: float = setting(0.0, "The size of a chunk's random gain and offset for each feature.", (0, 10))
    blend: float = setting(0.0, "Blend up to this share of another chunk into each.", (0, 0.5))
    seed: int = 0


def parse_layers(layers: str) -> list[tuple[int, ...]]:
    """The frames that each layer looks at: `[-2,2]` is a range, `{-7,2}` is those two, and `lstm` gives LSTM.

    `tdnnf3:96` is {-3,0,3} factorised through 96 units. `conv:40` convolves 40 filter banks, and `conv:40/2`
    does so at every second one, for half the work. `*4` after a layer makes four of it.
    """
    contexts: list[tuple[int, ...]] = []
    for word in re.findall(r"(?:\[[^]]*\]|\{[^}]*\})(?:\*[0-9]+)?|[^\s,]+", layers):
        repeated = _REPEATED.fullmatch(word)
        contexts += [_parse_layer(repeated[1])] * int(repeated[2]) if repeated else [_parse_layer(word)]
    if not 0 < len(contexts) <= _MAX_LAYERS or contexts[0] == LSTM or isinstance(contexts[0], Factorised):
        raise InputError(f"expected 1 to {_MAX_LAYERS} layers that begin with a range or a set, as in '[-2,2] lstm'")
    if any(isinstance(context, Convolutional) for context in contexts[1:]):
        raise InputError("only the first layer can be conv, as only the features have bands")
    return contexts


def _parse_layer(word: str) -> tuple[int, ...]:
    if word == "lstm":
        return LSTM
    if (ends := _RANGE.fullmatch(word)) and int(ends[1]) <= int(ends[2]):
        return tuple(range(int(ends[1]), int(ends[2]) + 1))
    if _SET.fullmatch(word):
        return tuple(sorted({int(offset) for offset in word[1:-1].split(",")}))
    if numbers := _FACTORISED.fullmatch(word):
        return Factorised(int(numbers[1]), int(numbers[2]))
    if bands := _CONVOLUTIONAL.fullmatch(word):
        return Convolutional(int(bands[1]), int(bands[2] or 1))
    raise InputError(f"{word[:30]!r} is not a layer; write a range [-2,2], a set {{-7,2}}, tdnnf3:96, conv:40 or lstm")
