"""Writing the few messages of onnx.proto that a graph needs, in the wire format of Protocol Buffers.

The package onnx would do it, but it takes many times as long to import as ONNX Runtime, and every run of a network
would pay for that. Tests use its checker.
"""

import struct
from collections.abc import Iterable, Sequence

import numpy as np

Attribute = int | float | str | Sequence[int]
_Value = int | float | str | bytes

_VARINT, _LENGTH_PREFIXED, _FIXED32 = 0, 2, 5  # Wire types.
_IR_VERSION = 10
_OPERATOR_SETS = {"": 21, "com.microsoft": 1}
_ELEMENT_TYPES = {"float32": 1, "uint8": 2, "int8": 3, "int64": 7}
_FLOAT, _INT, _STRING, _INTS = 1, 2, 3, 7  # The types of an attribute.
_EXTERNAL = 1  # A tensor's data_location.

# For each message of onnx.proto, the numbers of the fields that are used.
_MODEL = {"ir_version": 1, "graph": 7, "opset_import": 8}
_OPERATOR_SET = {"domain": 1, "version": 2}
_GRAPH = {"node": 1, "name": 2, "initializer": 5, "input": 11, "output": 12}
_NODE = {"input": 1, "output": 2, "op_type": 4, "attribute": 5, "domain": 7}
_ATTRIBUTE = {"name": 1, "f": 2, "i": 3, "s": 4, "ints": 8, "type": 20}
_TENSOR = {"dims": 1, "data_type": 2, "name": 8, "raw_data": 9, "external_data": 13, "data_location": 14}
_ENTRY = {"key": 1, "value": 2}
_VALUE_INFO = {"name": 1, "type": 2}
_TYPE = {"tensor_type": 1}
_TENSOR_TYPE = {"elem_type": 1, "shape": 2}
_SHAPE = {"dim": 1}
_DIMENSION = {"dim_value": 1}


def model(nodes: list[bytes], tensors: list[bytes], inputs: list[bytes], outputs: Iterable[str]) -> bytes:
    results = [_message(_VALUE_INFO, name=name) for name in outputs]
    graph = _message(_GRAPH, node=nodes, name="pyasr", initializer=tensors, input=inputs, output=results)
    sets = [_message(_OPERATOR_SET, domain=domain, version=version) for domain, version in _OPERATOR_SETS.items()]
    return _message(_MODEL, ir_version=_IR_VERSION, graph=graph, opset_import=sets)


def node(operator: str, inputs: Iterable[str], outputs: Iterable[str], attributes: dict[str, Attribute]) -> bytes:
    """`operator` is a name such as Relu, or one with its domain, such as com.microsoft.QuickGelu."""
    domain, _, name = operator.rpartition(".")
    settings = [_attribute(key, value) for key, value in attributes.items()]
    return _message(_NODE, input=inputs, output=outputs, op_type=name, attribute=settings, domain=domain)


def tensor(name: str, values: np.ndarray, is_external: bool) -> bytes:
    """The values of one that `is_external` are left out, and must be handed to the session."""
    head = _message(_TENSOR, dims=values.shape, data_type=_ELEMENT_TYPES[values.dtype.name], name=name)
    if is_external:
        location = _message(_ENTRY, key="location", value=name)
        return head + _message(_TENSOR, external_data=location, data_location=_EXTERNAL)
    return head + _message(_TENSOR, raw_data=values.tobytes())


def float_input(name: str, shape: Sequence[int | None]) -> bytes:
    """None is a size that may differ from run to run."""
    sizes = [b"" if size is None else _message(_DIMENSION, dim_value=size) for size in shape]
    tensor_type = _message(_TENSOR_TYPE, elem_type=_ELEMENT_TYPES["float32"], shape=_message(_SHAPE, dim=sizes))
    return _message(_VALUE_INFO, name=name, type=_message(_TYPE, tensor_type=tensor_type))


def _attribute(name: str, value: Attribute) -> bytes:
    if isinstance(value, float):
        return _message(_ATTRIBUTE, name=name, f=value, type=_FLOAT)
    if isinstance(value, int):
        return _message(_ATTRIBUTE, name=name, i=value, type=_INT)
    if isinstance(value, str):
        return _message(_ATTRIBUTE, name=name, s=value, type=_STRING)
    return _message(_ATTRIBUTE, name=name, ints=value, type=_INTS)


def _message(numbers: dict[str, int], **fields: _Value | Iterable[_Value]) -> bytes:
    """A message is its fields, one after another. A repeated field is written once for each of its values."""
    return b"".join(
        _field(numbers[name], value)
        for name, given in fields.items()
        for value in ([given] if isinstance(given, _Value) else given)
    )


def _field(number: int, value: _Value) -> bytes:
    """The value follows a tag, which has the field's number and the wire type."""
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value)
    if isinstance(value, float):
        return _varint(number << 3 | _FIXED32) + struct.pack("<f", value)
    content = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | _LENGTH_PREFIXED) + _varint(len(content)) + content


def _varint(value: int) -> bytes:
    """Seven bits to a byte, the lowest first. The eighth says that more follow."""
    value, encoded = value % (1 << 64), bytearray()  # A negative number is taken as 64 bits of two's complement.
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*encoded, value])
