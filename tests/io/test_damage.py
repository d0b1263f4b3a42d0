"""A cut or corrupt archive gives an InputError or sound objects: no other error, and no huge allocation."""

import gzip
import tracemalloc

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.arrays import DOUBLE_MATRIX, INT_VECTOR, MATRIX, REAL, VECTOR
from pyasr.io.audio import Audio, wav_bytes
from pyasr.io.audio_streams import ARCHIVED_WAV
from pyasr.io.compression import compressed_matrix
from pyasr.io.fst import CONST_FST, FST, Fst, fst_from_rows
from pyasr.io.tables import TableWriter, read_table
from tests.damage import check_damaged

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.arange(20).reshape(10, 2) / 3
GRAPH = fst_from_rows([(0, 1, 1, 2, 0.5), (1, 1, 3, 0, 0), (1, 2, 0, 0, 1)], {2: 0.25})
KINDS = {
    "matrix": (MATRIX, VALUES[:3]),
    "double matrix": (DOUBLE_MATRIX, VALUES[:2]),
    "vector": (VECTOR, VALUES[1]),
    "integers": (INT_VECTOR, np.arange(4)),
    "real": (REAL, 0.9),
    "fst": (FST, GRAPH),
    "const fst": (CONST_FST, GRAPH),
    "wav": (ARCHIVED_WAV, wav_bytes(Audio(np.arange(4), 8000))),
    **{f"compression {method}": (compressed_matrix(method), VALUES) for method in (2, 3, 5)},
}
EXTREMES = [b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"\0\0\0\x80", b"\0\0\0\0", b"\0\0\0\x10", b"9e99", b"\n\n"]


def archive(path, flags, kind):
    codec, value = KINDS[kind]
    with TableWriter(f"{flags}:{path}", codec) as writer:
        writer.write("a", value)
        writer.write("b", value)
    return path.read_bytes()


@pytest.mark.parametrize("kind", KINDS)
def test_every_cut_inside_an_entry_is_refused(tmp_path, kind):
    data = archive(tmp_path / "a", "ark", kind)
    for size in range(len(data) // 2 + 1, len(data)):
        # A key alone is how text writes an empty list of integers.
        if kind != "integers" or size > len(data) // 2 + 2:
            (tmp_path / "a").write_bytes(data[:size])
            with pytest.raises(InputError, match="entry b"):
                list(read_table(tmp_path / "a", KINDS[kind][0]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("flags", ["ark", "ark,t"])
def test_corruption(tmp_path, kind, flags):
    path, random = tmp_path / "a", np.random.default_rng(0)
    data = archive(path, flags, kind)

    def copies():
        for trial in range(70):
            at = random.integers(len(data))
            junk = EXTREMES[random.integers(len(EXTREMES))] if trial % 2 else random.bytes(1)
            damaged = data[:at] + junk + data[at + len(junk) :] * (trial % 7 > 0)
            # Through gzip, as through a pipe, the reader cannot know how much data is left.
            yield damaged if trial % 3 else gzip.compress(damaged, 1, mtime=0)

    def read(content):
        path.write_bytes(content)
        for _, value in read_table(path, KINDS[kind][0]):
            if isinstance(value, Fst):
                assert value.start < value.num_states
                assert value.offsets[-1] == len(value.arcs)
                assert all(0 <= target < value.num_states for target in value.arcs["target"])

    tracemalloc.start()
    try:
        check_damaged(read, data, copies())
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
