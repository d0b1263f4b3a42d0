"""Groups of named arrays with a row for each Gaussian, of which a model or its statistics has one for each pdf.

There are thousands of groups and they are small, so in the usual binary form each is read and written in one piece.
"""

import functools
import struct
from collections.abc import Sequence

import numpy as np

from pyasr.io.arrays import binary_head, read_array, write_array
from pyasr.io.objects import Reader, Writer

Layout = tuple[tuple[str, int], ...]
"""Each array's token, and 1 for a vector or 2 for a matrix. The first is a vector, and the last a matrix."""


def read_group(reader: Reader, layout: Layout, dim: int) -> Sequence[bytes]:
    """The float32 bytes of each array. The matrices must have `dim` columns."""
    reader.expect(layout[0][0])
    if reader.binary and reader.peek() == b"F":
        start = reader.read(8)
        rows = int.from_bytes(start[4:], "little")
        heads, sizes = _binary_form(layout, rows, dim)
        data = heads[0][: -len(start)] + start + reader.read(sum(sizes) - len(heads[0]))
        parts = _splitter(sizes).unpack(data)
        is_sound, arrays = parts[::2] == heads, parts[1::2]
    else:
        found = [read_array(reader, 1)]
        for token, ndim in layout[1:]:
            reader.expect(token)
            found.append(read_array(reader, ndim))
        rows = len(found[0])
        is_sound = all(array.shape == (rows, dim)[: array.ndim] for array in found)
        with np.errstate(over="ignore"):
            arrays = tuple(array.astype("<f4").tobytes() for array in found)
    if not (is_sound and rows and dim):
        reader.fail(f"{', '.join(token for token, _ in layout)} are empty or disagree in size; the file is corrupt")
    return arrays


def join_groups(groups: Sequence[Sequence[bytes]], layout: Layout, dim: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The first row of each group and then their end, and each array over all the groups."""
    columns = (np.frombuffer(bytearray().join(column), "<f4") for column in zip(*groups, strict=True))
    arrays = [column.reshape((-1, dim)[:ndim]) for column, (_, ndim) in zip(columns, layout, strict=True)]
    return np.cumsum([0] + [len(group[0]) // 4 for group in groups]), arrays


def write_group(writer: Writer, layout: Layout, arrays: Sequence[np.ndarray], rows: slice) -> None:
    """Write `rows` of each of `arrays`, which are float32."""
    if writer.binary:
        heads = _binary_form(layout, rows.stop - rows.start, arrays[-1].shape[-1])[0]
        writer.stream.write(b"".join([head + array[rows].tobytes() for head, array in zip(heads, arrays, strict=True)]))
        return
    for (token, _), array in zip(layout, arrays, strict=True):
        writer.token(token)
        write_array(writer, array[rows])


@functools.lru_cache(1024)
def _binary_form(layout: Layout, rows: int, dim: int) -> tuple[tuple[bytes, ...], tuple[int, ...]]:
    """What comes before each array's values, and the sizes in bytes of those heads and values in turn."""
    heads = tuple(f"{token} ".encode() + binary_head((rows, dim)[:ndim]) for token, ndim in layout)
    values = (4 * rows * dim ** (ndim - 1) for _, ndim in layout)
    return heads, tuple(size for pair in zip(map(len, heads), values, strict=True) for size in pair)


@functools.lru_cache(1024)
def _splitter(sizes: tuple[int, ...]) -> struct.Struct:
    return struct.Struct("".join(f"{size}s" for size in sizes))
