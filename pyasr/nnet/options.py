"""What a network looks like, and how it is trained."""

import re
from dataclasses import dataclass

from pyasr.errors import InputError

LSTM = ()
"""In a list of layers' contexts, a recurrent layer."""

_OFFSET = r"\s*([-+]?[0-9]{1,2})\s*"
_RANGE, _SET = re.compile(rf"\[{_OFFSET},{_OFFSET}\]"), re.compile(rf"\{{{_OFFSET}(,{_OFFSET})*\}}")
_MAX_LAYERS = 100
MAX_STRIDE = 10


@dataclass(frozen=True)
class Shape:
    """`layers` of `width` units, a linear `bottleneck`, and an output for each pdf at every `stride`-th frame."""

    dim: int
    num_pdfs: int
    layers: str
    width: int
    bottleneck: int
    stride: int


@dataclass(frozen=True)
class TrainOptions:
    """The options of nnet-train, which explains them."""

    epochs: int = 10
    chunk_outputs: int = 32
    batch_chunks: int = 64
    optimizer: str = "muon"
    learning_rate: float = 0.004
    warmup: float = 0.03
    weight_decay: float = 0.2
    dropout: float = 0.1
    time_mask: float = 0.08
    frequency_mask: float = 0.1
    tempo: float = 0.15
    distortion: float = 0.2
    seed: int = 0


def parse_layers(layers: str) -> list[tuple[int, ...]]:
    """The frames that each layer looks at: `[-2,2]` is a range, `{-7,2}` is those two, and `lstm` gives LSTM."""
    contexts: list[tuple[int, ...]] = []
    for word in re.findall(r"\[[^]]*\]|\{[^}]*\}|[^\s,]+", layers):
        if word == "lstm":
            contexts.append(LSTM)
        elif (ends := _RANGE.fullmatch(word)) and int(ends[1]) <= int(ends[2]):
            contexts.append(tuple(range(int(ends[1]), int(ends[2]) + 1)))
        elif _SET.fullmatch(word):
            contexts.append(tuple(sorted({int(offset) for offset in word[1:-1].split(",")})))
        else:
            raise InputError(f"{word[:30]!r} is not a layer; write a range [-2,2], a set {{-7,2}}, or lstm")
    if not 0 < len(contexts) <= _MAX_LAYERS or contexts[0] == LSTM:
        raise InputError(f"expected 1 to {_MAX_LAYERS} layers that begin with a range or a set, as in '[-2,2] lstm'")
    return contexts
