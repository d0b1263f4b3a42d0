import io

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.arrays import write_array
from pyasr.io.groups import join_groups, read_group, read_usual_group, write_group, write_usual_groups
from pyasr.io.objects import Reader, Writer

LAYOUT = (("<A>", 1), ("<B>", 2))
ARRAYS = [np.arange(5, dtype="f4"), np.arange(15, dtype="f4").reshape(5, 3)]
ROWS = (slice(0, 2), slice(2, 5))


def unwrapped(_rows, _dim):
    return b"", b""


def one_by_one(binary, double=False, arrays=ARRAYS):
    writer = Writer(io.BytesIO(), binary)
    for rows in ROWS:
        for (token, _), array in zip(LAYOUT, arrays, strict=True):
            writer.token(token)
            write_array(writer, array[rows], double)
    return writer.stream.getvalue()


def read(data, binary):
    reader = Reader(io.BufferedReader(io.BytesIO(data)), "file")
    reader.binary = binary
    groups = [read_usual_group(reader, LAYOUT, 3, unwrapped) or read_group(reader, LAYOUT, 3) for _ in ROWS]
    return join_groups(groups, LAYOUT, 3)


@pytest.mark.parametrize(("binary", "double"), [(True, False), (True, True), (False, False)])
def test_groups_are_the_arrays_one_by_one(binary, double):
    offsets, arrays = read(one_by_one(binary, double), binary)
    assert offsets.tolist() == [0, 2, 5]
    assert [array.tolist() for array in arrays] == [array.tolist() for array in ARRAYS]
    writer = Writer(io.BytesIO(), binary)
    for rows in ROWS:
        write_group(writer, LAYOUT, arrays, rows)
    assert writer.stream.getvalue() == one_by_one(binary)


def test_all_groups_at_once_are_the_arrays_one_by_one():
    writer = Writer(io.BytesIO(), True)
    write_usual_groups(writer, LAYOUT, ARRAYS, np.array([0, 2, 5]), unwrapped)
    assert writer.stream.getvalue() == one_by_one(True)


@pytest.mark.parametrize("binary", [True, False])
def test_a_matrix_of_another_width_is_refused(binary):
    with pytest.raises(InputError, match="disagree in size"):
        read(one_by_one(binary, arrays=[ARRAYS[0], np.ones((5, 4))]), binary)
