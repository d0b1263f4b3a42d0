"""The layout `packed` of a decoding graph: a third of the size, and searched without reading it first.

It loses nothing, so a search finds the same paths. After OpenFst's header come the number of ilabels and of bytes, each
in 64 bits, and then three arrays: where each block of states starts in the bytes, the usual weight of each ilabel, and
the bytes themselves, which kernels/packed.pyx describes. Kaldi and OpenFst do not know this layout.
"""

import struct
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.io.mapped import mapped_array
from pyasr.io.objects import Reader, Writer
from pyasr.kernels.packed import STATES_IN_BLOCK, Unpacker

LAYOUT = "packed"
_COUNTS = struct.Struct("<qq")


@dataclass(frozen=True)
class PackedFst:
    """`name` is that of its file. A search charges `word_penalty` for each word."""

    start: int
    num_states: int
    num_arcs: int
    usual_weights: np.ndarray
    block_starts: np.ndarray
    data: np.ndarray
    name: str = "the graph"
    word_penalty: float = 0.0

    def unpacker(self) -> Unpacker:
        sizes, arrays = (self.num_states, self.num_arcs), (self.usual_weights, self.block_starts, self.data)
        try:
            return Unpacker(self.start, *sizes, *arrays, self.word_penalty)
        except ValueError:
            raise self.corrupt() from None

    def corrupt(self) -> InputError:
        return InputError(f"{self.name}: the FST is corrupt")


def read_packed(reader: Reader, start: int, num_states: int, num_arcs: int) -> PackedFst:
    """What follows the header. The bytes are checked only when they are unpacked."""
    num_labels, num_bytes = _COUNTS.unpack(reader.read(_COUNTS.size))
    if num_states + num_arcs > num_bytes:
        reader.fail("the FST's header is corrupt")
    block_starts = mapped_array(reader, "<i8", -(-num_states // STATES_IN_BLOCK))
    usual_weights, data = reader.array("<u4", num_labels), mapped_array(reader, np.uint8, num_bytes)
    return PackedFst(start, num_states, num_arcs, usual_weights, block_starts, data, reader.place)


def write_packed(writer: Writer, fst: PackedFst) -> None:
    writer.stream.write(_COUNTS.pack(len(fst.usual_weights), len(fst.data)))
    for array in (fst.block_starts, fst.usual_weights, fst.data):
        writer.array(array)
