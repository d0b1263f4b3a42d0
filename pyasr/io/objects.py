"""The tokens and numbers that Kaldi's objects are made of, in binary and text form."""

import io
import re
import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import BinaryIO, Generic, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pyasr.errors import InputError
from pyasr.io import provenance
from pyasr.io.streams import Source, file_size, open_input, open_output
from pyasr.io.text import as_plain_text

T = TypeVar("T")

BINARY_MARK = b"\0B"
MAX_TOKEN_BYTES = 4096

SIZED_INT = np.dtype([("size", "i1"), ("value", "<i4")])
_WORD, _WHOLE_WORD = re.compile(rb"\S*"), re.compile(rb"\S{1,%d}+(?=\s)" % MAX_TOKEN_BYTES)
_CHUNK = 1 << 20


class Reader:
    """Reads from a stream that cannot be trusted: memory is only taken for bytes that are really there."""

    def __init__(self, stream: io.BufferedReader, place: str) -> None:
        self.stream = stream
        self.place = place
        self.binary = False
        self._size = file_size(stream)

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}")

    def begin(self) -> None:
        """Start an object: find out whether it is binary."""
        self.binary = self.peek() == BINARY_MARK[:1]
        if self.binary and self.read(2) != BINARY_MARK:
            self.fail("this is not a Kaldi object, or it is corrupt")

    def peek(self) -> bytes:
        """The next byte, which is empty at the end."""
        return self.stream.peek(1)[:1]

    def read(self, count: int) -> bytes:
        data = self.stream.read(count) if 0 <= count <= _CHUNK else bytes(self._read_large(count))
        if len(data) < count:
            self._cut_off()
        return data

    def array(self, dtype: DTypeLike, count: int) -> np.ndarray:
        """`count` raw values, as a writable array."""
        size = np.dtype(dtype).itemsize * count
        if not 0 <= size <= _CHUNK:
            return np.frombuffer(self._read_large(size), dtype)
        values = np.empty(count, dtype)
        if size and self.stream.readinto(values.view(np.uint8).data) < size:
            self._cut_off()
        return values

    def skip_space(self) -> None:
        while self.peek().isspace():
            self.stream.read(1)

    def word(self) -> bytes:
        """The bytes up to the next white space, which is left unread. Empty at the end of the stream."""
        if whole := _WHOLE_WORD.match(self.stream.peek(1)):  # Most lie within the buffer.
            return self.stream.read(whole.end())
        self.skip_space()
        word = b""
        while (match := _WORD.match(self.stream.peek(1))) and match.end():
            word += self.stream.read(match.end())
            if len(word) > MAX_TOKEN_BYTES:
                self.fail(f"found a word of over {MAX_TOKEN_BYTES} bytes; the file is corrupt or of another kind")
        return word

    def token(self) -> str:
        word = self.word() or self._cut_off()
        if self.binary:
            self.read(1)
        return word.decode(errors="replace")

    def expect(self, token: str) -> None:
        found = self.read(len(token) + 1)[:-1].decode(errors="replace") if self.binary else self.token()
        if found != token:
            self.unexpected(token, found)

    def unexpected(self, wanted: str, found: object) -> NoReturn:
        self.fail(f"expected {wanted} but found {_shown(found)}; the file is corrupt or of another kind")

    def integer(self) -> int:
        if not self.binary:
            return int(self.parse([self.token()], np.int32)[0])
        data = self.read(5)
        if data[0] not in (4, 256 - 4):  # An unsigned type has its size negated.
            self.unexpected("an integer", data)
        return int.from_bytes(data[1:], "little", signed=True)

    def count(self) -> int:
        """An integer that says how many things follow."""
        value = self.integer()
        if value < 0:
            self.unexpected("a count", value)
        return value

    def real(self) -> float:
        if not self.binary:
            return float(self.parse([self.token()], np.float64)[0])
        size = self.read(1)[0]
        if size not in (4, 8):
            self.unexpected("a number", size)
        return float(struct.unpack("<f" if size == 4 else "<d", self.read(size))[0])

    def integers(self, count: int) -> np.ndarray:
        """What `count` calls of `integer` would give."""
        if not self.binary:
            return self.parse([self.token() for _ in range(count)], np.int32)
        data = self.read(SIZED_INT.itemsize * count)
        if data[:: SIZED_INT.itemsize].count(4) != count:
            self.fail("a list of integers is corrupt, or holds something else")
        return np.frombuffer(data, SIZED_INT)["value"].copy()

    def integer_list(self) -> np.ndarray:
        """A list that knows its length: `[ 1 2 3 ]` in text."""
        if self.binary:
            return self.array("<i4", self.count())
        self.expect("[")
        return self.parse(list(iter(self.token, "]")), np.int32)

    def parse(self, words: list, dtype: DTypeLike) -> np.ndarray:
        """Numbers from their text."""
        try:
            with np.errstate(over="ignore"):
                return np.array(words, dtype)
        except (ValueError, OverflowError):
            if len(words) > 1:
                for word in words:  # To name the one at fault.
                    self.parse([word], dtype)
            self.fail(f"expected numbers but found {_shown(words[0])}; the file is corrupt or of another kind")

    def _read_large(self, count: int) -> memoryview | bytearray:
        if count < 0 or (self._size is not None and count > self._size - self.stream.tell()):
            self._cut_off()
        if self._size is not None:
            room = np.empty(count, np.uint8).data  # Unlike a bytearray, this gets huge pages, which speed a search.
            if self.stream.readinto(room) < count:
                self._cut_off()
            return room
        data = bytearray()
        while len(data) < count:
            data += self.stream.read(min(_CHUNK, count - len(data))) or self._cut_off()
        return data

    def _cut_off(self) -> NoReturn:
        self.fail("the data ends too early; the file is cut off or corrupt")


def _shown(found: object) -> str:
    """What to quote in a message."""
    if isinstance(found, list):
        return " ".join(map(_shown, found[:3])) or "nothing"
    text = (found.decode(errors="replace") if isinstance(found, bytes) else str(found))[:30]
    return repr(text) if text.isprintable() and "\ufffd" not in text else "binary data"


class Writer:
    """The counterpart of Reader, method for method."""

    def __init__(self, stream: BinaryIO, binary: bool) -> None:
        self.stream = stream
        self.binary = binary

    def token(self, token: str) -> None:
        self.stream.write(token.encode() + b" ")

    def layout(self, text: str = "\n") -> None:
        """Write something that only the text form has."""
        if not self.binary:
            self.stream.write(text.encode())

    def array(self, values: np.ndarray) -> None:
        self.stream.write(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)

    def integer(self, value: int, signed: bool = True) -> None:
        self.stream.write(struct.pack("<bi", 4 if signed else -4, value) if self.binary else b"%d " % value)

    def real(self, value: float, double: bool = False) -> None:
        if self.binary:
            self.stream.write(struct.pack("<bd", 8, value) if double else struct.pack("<bf", 4, value))
        else:
            self.layout(format_reals([value]))

    def integers(self, values: ArrayLike) -> None:
        flat = np.ravel(values)
        if self.binary:
            records = np.empty(len(flat), SIZED_INT)
            records["size"], records["value"] = 4, flat
            self.array(records)
        else:
            self.layout("".join(f"{value} " for value in flat.tolist()))

    def integer_list(self, values: ArrayLike) -> None:
        flat = np.asarray(values, "<i4")
        if self.binary:
            self.integer(len(flat))
            self.array(flat)
        else:
            self.layout("[ ")
            self.integers(flat)
            self.layout("]\n")


def format_reals(values: Iterable[float]) -> str:
    """Numbers as Kaldi prints them: seven digits, and a space after each."""
    return "".join(f"{value:.7g} " for value in values)


@dataclass(frozen=True)
class Codec(Generic[T]):
    """How one kind of object is stored. `marked` is false for those that never start with the binary mark.

    `carries` names the facts, of those in `pyasr.io.facts`, that give such an object's numbers their meaning.
    """

    read: Callable[[Reader], T]
    write: Callable[[Writer, T], None]
    marked: bool = True
    carries: tuple[str, ...] = ()

    def carrying(self, *facts: str) -> "Codec[T]":
        """The same form, for numbers that mean something else."""
        return replace(self, carries=facts)

    def load(self, reader: Reader) -> T:
        reader.begin()
        return self.read(reader)

    def dump(self, writer: Writer, value: T) -> None:
        if writer.binary and self.marked:
            writer.stream.write(BINARY_MARK)
        self.write(writer, value)


def read_object(name: Source, codec: Codec[T]) -> T:
    """Read a file that holds one object, binary or text."""
    with open_input(name) as stream:
        provenance.opened(name, name, codec.carries, stream)
        return codec.load(Reader(as_plain_text(stream, name), str(name)))


def write_object(name: Source, codec: Codec[T], value: T, binary: bool = True) -> None:
    """Write a file that holds one object."""
    with provenance.recording(name, name, codec.carries) as begin, open_output(name) as stream:
        begin(stream)
        codec.dump(Writer(stream, binary), value)
