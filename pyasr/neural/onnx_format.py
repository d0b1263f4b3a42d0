"""Writing the few messages of onnx.proto that a graph needs, in the wire format of Protocol Buffers.

The package onnx would do it, but takes longer to import than an encoder does to load. Tests use its checker.
"""

import struct
from collections.abc import Iterable, Sequence

import numpy as np

Attribute = int | float | str | Sequence[int]

_IR_VERSION = 10
_OPERATOR_SETS = {"": 21, "com.microsoft": 1}
_ELEMENT_TYPES = {"float32": 1, "uint8": 2, "int8": 3, "int64": 7}
_FLOAT, _INT, _STRING, _INTS = 1, 2, 3, 7


def model(nodes: list[bytes], tensors: list[bytes], inputs: list[bytes], outputs: Iterable[str]) -> bytes:
    graph = _field(1, *nodes) + _field(2, "pyasr") + _field(5, *tensors) + _field(11, *inputs)
    graph += _field(12, *(_field(1, name) for name in outputs))
    operator_sets = (_field(1, domain) + _field(2, version) for domain, version in _OPERATOR_SETS.items())
    return _field(1, _IR_VERSION) + _field(7, graph) + _field(8, *operator_sets)


def node(operator: str, inputs: Iterable[str], outputs: Iterable[str], attributes: dict[str, Attribute]) -> bytes:
    """`operator` is a name such as Relu, or one with its domain, such as com.microsoft.QuickGelu."""
    domain, _, name = operator.rpartition(".")
    settings = (_field(1, key) + _attribute(value) for key, value in attributes.items())
    return _field(1, *inputs) + _field(2, *outputs) + _field(4, name) + _field(5, *settings) + _field(7, domain)


def tensor(name: str, values: np.ndarray, is_external: bool) -> bytes:
    """The values of one that `is_external` are left out, and must be handed to the session."""
    head = _field(1, *values.shape) + _field(2, _ELEMENT_TYPES[values.dtype.name]) + _field(8, name)
    if is_external:
        return head + _field(13, _field(1, "location") + _field(2, name)) + _field(14, 1)
    return head + _field(9, values.tobytes())


def float_input(name: str, shape: Sequence[int | None]) -> bytes:
    """None is a size that may differ from run to run."""
    sizes = _field(1, *(b"" if size is None else _field(1, size) for size in shape))
    return _field(1, name) + _field(2, _field(1, _field(1, _ELEMENT_TYPES["float32"]) + _field(2, sizes)))


def _attribute(value: Attribute) -> bytes:
    if isinstance(value, float):
        return _field(2, value) + _field(20, _FLOAT)
    if isinstance(value, int):
        return _field(3, value) + _field(20, _INT)
    if isinstance(value, str):
        return _field(4, value) + _field(20, _STRING)
    return _field(8, *value) + _field(20, _INTS)


def _field(number: int, *values: int | float | str | bytes) -> bytes:
    """Each value follows a tag, which has the field's number and the wire type."""
    parts = []
    for value in values:
        if isinstance(value, int):
            parts += [_varint(number << 3), _varint(value)]
        elif isinstance(value, float):
            parts += [_varint(number << 3 | 5), struct.pack("<f", value)]
        else:
            content = value.encode() if isinstance(value, str) else value
            parts += [_varint(number << 3 | 2), _varint(len(content)), content]
    return b"".join(parts)


def _varint(value: int) -> bytes:
    """Seven bits to a byte, the lowest first. A negative number is taken as 64 bits of two's complement."""
    value %= 1 << 64
    shifts = range(0, max(value.bit_length(), 1), 7)
    return bytes(value >> shift & 0x7F | 0x80 * (shift != shifts[-1]) for shift in shifts)
