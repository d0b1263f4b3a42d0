"""Weighted transducers as flat arrays, and OpenFst's file formats for them."""

import itertools
import struct
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pyasr.io import provenance
from pyasr.io.facts import LETTER_BONUS, PHONES, TREE, WORDS
from pyasr.io.identity_lists import trailer
from pyasr.io.objects import Codec, Reader, Writer
from pyasr.io.packed_fst import LAYOUT as PACKED
from pyasr.io.packed_fst import PackedFst, read_packed, write_packed
from pyasr.kernels.fstio import read_vector_states
from pyasr.kernels.packed import pack

ARC = np.dtype([("ilabel", "<i4"), ("olabel", "<i4"), ("weight", "<f4"), ("target", "<i4")])
MAGIC = struct.pack("<i", 2125659606)

_ROW = np.dtype([("source", "i8"), ("target", "i8"), ("ilabel", "i4"), ("olabel", "i4"), ("cost", "f8")])
_CONST_STATE = np.dtype([("final", "<f4"), ("first", "<u4"), ("arcs", "<u4"), ("epsilons", "<u4", 2)])
_HEADER = struct.Struct("<iiQqqq")
_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS, _ALIGNED = 1, 2, 4
_EXPANDED, _MUTABLE = 1, 2
_MAX_TEXT_GAP = 1 << 16


@dataclass(frozen=True)
class Fst:
    """A transducer whose weights are costs (negated natural logs). Label 0 is epsilon.

    The arcs that leave state s are `arcs[offsets[s]:offsets[s + 1]]`. `finals[s]` is infinite unless s is final.
    """

    start: int
    finals: np.ndarray
    offsets: np.ndarray
    arcs: np.ndarray

    @property
    def num_states(self) -> int:
        return len(self.finals)

    def sources(self) -> np.ndarray:
        """The state that each arc leaves."""
        return np.repeat(np.arange(self.num_states, dtype=np.int32), np.diff(self.offsets))


def make_arcs(ilabels: ArrayLike, olabels: ArrayLike, weights: ArrayLike, targets: ArrayLike) -> np.ndarray:
    """An array of ARC, as long as `targets`. The other columns may be scalars."""
    arcs = np.empty(np.size(targets), ARC)
    arcs["ilabel"], arcs["olabel"], arcs["weight"], arcs["target"] = ilabels, olabels, weights, targets
    return arcs


def make_fst(start: int, finals: ArrayLike, sources: ArrayLike, arcs: np.ndarray) -> Fst:
    """A transducer from arcs in any order, where `arcs[i]` leaves `sources[i]`."""
    finals, sources = np.asarray(finals, np.float32), np.asarray(sources, np.int32)
    offsets = np.zeros(len(finals) + 1, np.int64)
    np.cumsum(np.bincount(sources, minlength=len(finals)), out=offsets[1:])
    return Fst(start, finals, offsets, arcs.take(np.argsort(sources, kind="stable")))


def fst_from_rows(rows: list[tuple[int, int, int, int, float]], finals: dict[int, float], start: int = 0) -> Fst:
    """A transducer from rows of (source, target, ilabel, olabel, cost), in the order of OpenFst's text form."""
    table = np.array(rows, _ROW)
    sources, targets = table["source"], table["target"]
    final_costs = np.full(max(start, sources.max(initial=-1), targets.max(initial=-1), *finals) + 1, np.inf)
    final_costs[list(finals)] = list(finals.values())
    return make_fst(start, final_costs, sources, make_arcs(table["ilabel"], table["olabel"], table["cost"], targets))


def packed(fst: Fst) -> PackedFst:
    return PackedFst(fst.start, fst.num_states, len(fst.arcs), *pack(fst.finals, fst.offsets, fst.arcs))


def unpacked(fst: Fst | PackedFst) -> Fst:
    if isinstance(fst, Fst):
        return fst
    unpacker = fst.unpacker()
    try:
        finals, offsets, arcs = unpacker.unpack_all()
    except ValueError:
        raise fst.corrupt() from None
    return Fst(fst.start, finals, offsets, arcs.view(ARC))


@dataclass(frozen=True)
class FstHeader:
    """The start of a binary OpenFst file. `num_arcs` is not filled in by the `vector` layout."""

    layout: str
    arc_type: str
    start: int
    num_states: int
    num_arcs: int = 0
    aligned: bool = False


def read_header(reader: Reader) -> FstHeader:
    """Read a header, and pass over any symbol tables in it."""
    if (magic := reader.read(4)) != MAGIC:
        reader.unexpected("an FST", magic)
    layout, arc_type = _read_string(reader), _read_string(reader)
    version, flags, _, start, num_states, num_arcs = _HEADER.unpack(reader.read(_HEADER.size))
    if max(num_states, num_arcs) >= 2**31:
        reader.fail("the FST's header is corrupt, or it has more than the limit of 2**31 states or arcs")
    if not (-1 <= start < num_states and num_arcs >= 0):
        reader.fail("the FST's header is corrupt")
    for _ in range((flags & (_HAS_INPUT_SYMBOLS | _HAS_OUTPUT_SYMBOLS)).bit_count()):
        reader.read(4)
        _read_string(reader)
        for _ in range(struct.unpack("<qq", reader.read(16))[1]):
            _read_string(reader)
            reader.read(8)
    return FstHeader(layout, arc_type, start, num_states, num_arcs, bool(flags & _ALIGNED) or version == 1)


def write_header(writer: Writer, header: FstHeader) -> None:
    names = (struct.pack("<i", len(name)) + name.encode() for name in (header.layout, header.arc_type))
    properties = _EXPANDED | (_MUTABLE if header.layout == "vector" else 0)
    numbers = _HEADER.pack(2, 0, properties, header.start, header.num_states, header.num_arcs)
    writer.stream.write(MAGIC + b"".join(names) + numbers)


def _read_string(reader: Reader) -> str:
    return reader.read(struct.unpack("<i", reader.read(4))[0]).decode(errors="replace")


def _read_fst(reader: Reader) -> Fst:
    return unpacked(_read_as_stored(reader))


def _read_as_stored(reader: Reader) -> Fst | PackedFst:
    fst = _read_binary(reader) if reader.peek() == MAGIC[:1] else _read_text(reader)
    if isinstance(fst, PackedFst):
        return fst
    arcs = fst.arcs
    if len(arcs) and (
        min(arcs[column].min() for column in ("ilabel", "olabel", "target")) < 0
        or arcs["target"].max() >= fst.num_states
    ):
        reader.fail("an arc has a negative label or leads to no state; the FST is corrupt")
    if not (arcs["weight"].min(initial=0) > -np.inf and fst.finals.min(initial=0) > -np.inf):
        reader.fail("a weight is not a number; the FST is corrupt")
    return fst


def _read_binary(reader: Reader) -> Fst | PackedFst:
    header = read_header(reader)
    if (header.layout, header.arc_type) == (PACKED, "standard"):
        return read_packed(reader, header.start, header.num_states, header.num_arcs)
    if header.arc_type != "standard" or header.layout not in ("vector", "const"):
        reader.unexpected("a vector or const FST of standard arcs", f"{header.layout} {header.arc_type}")
    if header.layout == "vector":
        try:
            finals, offsets, arcs = read_vector_states(reader.read, header.num_states)
        except OverflowError:
            reader.fail("a state has an impossible number of arcs; the FST is corrupt")
        return Fst(header.start, finals, offsets, arcs.view(ARC))

    def section(dtype: np.dtype, count: int) -> np.ndarray:
        if header.aligned and reader.stream.seekable():
            reader.read(-reader.stream.tell() % 16)
        return reader.array(dtype, count)

    states = section(_CONST_STATE, header.num_states)
    offsets = np.append(0, np.cumsum(states["arcs"], dtype=np.int64))
    if offsets[-1] != header.num_arcs or (offsets[:-1] != states["first"]).any():
        reader.fail("the states do not match the arcs; the FST is corrupt")
    finals = states["final"].copy()
    del states
    return Fst(header.start, finals, offsets, section(ARC, header.num_arcs))


def _read_text(reader: Reader) -> Fst:
    """Rows to the end of the file. In an archive they start on the line after the key, and end at a blank line."""
    rows, finals, states = [], {}, []
    first = (reader.stream.readline() or reader.read(1)).split()
    lines = (line.split() for line in reader.stream)
    for fields in filter(None, itertools.chain([first], lines)) if first else itertools.takewhile(bool, lines):
        if len(fields) not in (1, 2, 4, 5):
            reader.unexpected("an FST", b" ".join(fields).decode(errors="replace"))
        num_ints = 4 if len(fields) >= 4 else 1
        numbers = reader.parse(fields[:num_ints], np.int32).tolist()
        cost = float(reader.parse(fields[num_ints:], np.float32).sum())
        states += numbers[:2]
        if num_ints == 4:
            source, target, ilabel, olabel = numbers
            rows.append((source, target, ilabel, olabel, cost))
        else:
            finals[numbers[0]] = cost
    if states and not 0 <= min(states) <= max(states) < len(states) + _MAX_TEXT_GAP:
        reader.fail("the FST's state numbers are negative, or far above the number of its states")
    return fst_from_rows(rows, finals, states[0] if states else -1)


def _write_vector(writer: Writer, fst: Fst) -> None:
    if not writer.binary:
        return _write_text(writer, fst)
    write_header(writer, FstHeader("vector", "standard", fst.start, fst.num_states))
    # In 32-bit words, a state is its final cost, a 64-bit count, and four words for each arc.
    heads = 3 * np.arange(fst.num_states) + 4 * fst.offsets[:-1]
    words = np.zeros(3 * fst.num_states + 4 * len(fst.arcs), "<i4")
    words[heads], words[heads + 1] = fst.finals.view("<i4"), np.diff(fst.offsets)
    is_arc = np.ones(len(words), bool)
    is_arc[heads] = is_arc[heads + 1] = is_arc[heads + 2] = False
    words[is_arc] = fst.arcs.view("<i4")
    return writer.array(words)


def _write_grammar(writer: Writer, fst: Fst) -> None:
    _write_vector(writer, fst)
    if writer.binary:
        writer.stream.write(trailer(provenance.output_facts([WORDS, LETTER_BONUS])))


def _write_const(writer: Writer, fst: Fst) -> None:
    if not writer.binary:
        return _write_text(writer, fst)
    write_header(writer, FstHeader("const", "standard", fst.start, fst.num_states, len(fst.arcs)))
    states, sources = np.empty(fst.num_states, _CONST_STATE), fst.sources()
    states["final"], states["first"], states["arcs"] = fst.finals, fst.offsets[:-1], np.diff(fst.offsets)
    for side, column in enumerate(("ilabel", "olabel")):
        states["epsilons"][:, side] = np.bincount(sources[fst.arcs[column] == 0], minlength=fst.num_states)
    writer.array(states)
    return writer.array(fst.arcs)


def _write_as_given(writer: Writer, fst: Fst | PackedFst) -> None:
    if isinstance(fst, Fst):
        return _write_const(writer, fst)
    write_header(writer, FstHeader(PACKED, "standard", fst.start, fst.num_states, fst.num_arcs))
    return write_packed(writer, fst)


def _write_text(writer: Writer, fst: Fst) -> None:
    def write_row(*numbers: int, cost: float) -> None:
        writer.layout("\t".join(map(str, numbers)) + (f"\t{cost:.9g}\n" if cost else "\n"))

    writer.layout()
    for state in sorted(range(fst.num_states), key=lambda state: state != fst.start):
        for ilabel, olabel, cost, target in fst.arcs[fst.offsets[state] : fst.offsets[state + 1]].tolist():
            write_row(state, target, ilabel, olabel, cost=cost)
        # The first row names the start state, so that state needs one even if it has no arcs.
        if np.isfinite(fst.finals[state]) or (state == fst.start and fst.offsets[state] == fst.offsets[state + 1]):
            write_row(state, cost=fst.finals[state])
    writer.layout()


FST = Codec(_read_fst, _write_vector, marked=False, carries=(TREE, PHONES, WORDS))
"""Reads every layout. Writes `vector`, the one that Kaldi's tables need."""

GRAMMAR_FST = replace(FST, write=_write_grammar, carries=(*FST.carries, LETTER_BONUS))
"""For a G.fst, which is often copied from one lang directory to another.

It ends in the identity of its words, and in any letter bonus.
"""

CONST_FST = replace(FST, write=_write_const)
"""Writes `const`, which loads faster, for decoding graphs."""

SEARCH_FST: Codec[Fst | PackedFst] = Codec(_read_as_stored, _write_as_given, marked=False, carries=FST.carries)
"""For a graph that is only searched. A packed one stays packed, and any other is written as `const`."""
