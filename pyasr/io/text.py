"""The one reader of users' text files, however they were saved."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import cast

from pyasr.errors import InputError
from pyasr.io.spaces import ZERO_WIDTH_SPACE, resolve_zero_width, trim_end
from pyasr.io.streams import Source, open_input, open_output

_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
# In an archive a key and a space, and then the start of a Kaldi object, an FST or a WAV file.
_BINARY_ENTRY = re.compile(rb"([^\0\s]+ )?(\0B|\xd6\xfd\xb2|RIFF)")
_CR_ENDED_LINE = re.compile(rb"[^\0\r\n]*\r[^\n]")
_BLOCK_BYTES = 1 << 16


def read_lines(
    name: Source, encoding: str | None = None, verbatim: bool = False, indented: bool = False, symbols: bool = False
) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, each with its number. They are stripped, but for the indent with `indented`.

    Any line ending works, and so do gzip and xz. `encoding` is for files that are neither UTF-8 nor UTF-16 with
    its mark. Accents are composed (NFC), except with `verbatim`, which suits lines that hold paths.
    `str.split()` on the result also splits at tabs and no-break spaces. With `symbols`, only ASCII spaces are trimmed,
    and only from the end, which suits lexicons, symbol tables and ARPA.
    """
    word_break = ZERO_WIDTH_SPACE if verbatim else " "
    trim: Callable[[str], str] = str.rstrip if indented else str.strip
    if symbols:
        word_break, trim = "", trim_end
    lines = (line for block in _blocks(name, encoding) for line in block.removesuffix("\n").split("\n"))
    for number, line in enumerate(lines, 1):
        if not line.isascii():
            line = resolve_zero_width(line.replace("\ufeff", ""), word_break)
            line = line if verbatim else _composed(line)
        if line := trim(line):
            yield number, line


def decode_text(name: Source, encoding: str | None, limit: int) -> str:
    """A whole file of up to `limit` characters, decoded as by `read_lines`. Only its line endings are changed."""
    content = io.StringIO()
    for block in _blocks(name, encoding):
        content.write(block)
        if content.tell() > limit:
            raise InputError(f"{name} has over {limit:,} characters, which is too many for this kind of file")
    return content.getvalue().lstrip("\ufeff")


def tidy(text: str) -> str:
    """`text` with composed accents and no invisible leftovers, as `read_lines` gives it."""
    return _composed(resolve_zero_width(text.replace("\ufeff", "")))


def read_text(name: Source, verbatim: bool = False) -> str:
    """A whole file for a parser, with its indents and with each line at its own number."""
    lines = dict(read_lines(name, verbatim=verbatim, indented=True))
    return "\n".join(lines.get(number, "") for number in range(1, max(lines, default=0) + 1))


def read_keyed(name: Source, encoding: str | None = None, verbatim: bool = False) -> dict[str, str]:
    """A file of `key rest of the line`, in its own order. The rest may be empty; a repeated key is an error."""
    entries: dict[str, str] = {}
    for number, line in read_lines(name, encoding, verbatim):
        key, *rest = line.split(maxsplit=1)
        key = _composed(key)
        if key in entries:
            raise InputError(f"{name}, line {number}: '{key}' appears twice; every id must be unique")
        entries[key] = "".join(rest)
    return entries


def as_id(name: str) -> str:
    """`name` as one word of printable text."""
    return "".join(c if c.isprintable() and c != " " else "_" for c in unicodedata.normalize("NFC", name))


def write_lines(name: Source, lines: Iterable[str]) -> None:
    """Write UTF-8 lines, whatever the locale."""
    with open_output(name) as stream:
        for line in lines:
            stream.write(line.encode(errors="surrogateescape") + b"\n")


def as_plain_text(stream: io.BufferedReader, name: Source) -> io.BufferedReader:
    """Kaldi's text form in plain UTF-8, where an editor gave it a byte-order mark, UTF-16, CRs or no-break spaces.

    Any other stream, binary or text, is returned as it is.
    """
    start = stream.peek(1)[:8192]
    is_marked = start.startswith((codecs.BOM_UTF8, *_UTF16_MARKS))
    if _BINARY_ENTRY.match(start) or not (is_marked or _CR_ENDED_LINE.match(start) or "\xa0".encode() in start):
        return stream
    text = _decode(stream.read(), None, name).replace("\xa0", " ")
    return io.BufferedReader(cast(io.RawIOBase, io.BytesIO(text.encode())))


def _blocks(name: Source, encoding: str | None) -> Iterator[str]:
    """The text of a file, some whole lines at a time. Only UTF-8 can be cut into lines before it is decoded."""
    with open_input(name) as stream:
        is_whole, line = encoding or stream.peek(1).startswith(_UTF16_MARKS), 1
        while data := stream.read() if is_whole else stream.read1(_BLOCK_BYTES):
            yield (text := _decode(data if data.endswith(b"\n") else data + stream.readline(), encoding, name, line))
            line += text.count("\n")


def _decode(data: bytes, encoding: str | None, name: Source, first_line: int = 1) -> str:
    """`data` as text whose lines end in LF. One --encoding covers all of a user's files, so UTF-8 comes before it."""
    import webencodings

    end = 0
    labels = ["utf-8"]
    if encoding:  # Bytes that are all ASCII are valid UTF-8 whatever they mean, as in UTF-16 or ISO-2022.
        labels = [encoding] if data.isascii() else ["utf-8", encoding]
    for label in labels:
        try:
            "".encode(label)  # This rules out codecs that are not for text.
            text, _ = webencodings.decode(data, webencodings.Encoding(label, codecs.lookup(label)), errors="strict")
        except LookupError:
            raise InputError(f"unknown encoding '{label}'; examples are cp1252, latin-1 and cp1251") from None
        except UnicodeError as error:
            end = getattr(error, "start", 0)
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if b"\0" in data:
        end, cause = data.index(0), "this is a binary file, or UTF-32, or UTF-16 with no mark; save text as UTF-8"
    else:
        cure = "save the file as UTF-8, or name its code page, as in --encoding=cp1252"
        cause = f"this is not {label.upper()} text; {cure}"
    raise InputError(f"{name}, line {first_line + len((data[:end] + b'.').splitlines()) - 1}: {cause}")


def _composed(text: str) -> str:
    """NFC. Its time grows with the square of a run of accents, so an absurd run is taken in parts."""
    if len(text) < 1000 or text.isascii():
        return unicodedata.normalize("NFC", text)
    return "".join(unicodedata.normalize("NFC", part) for part in re.split(r"([^\w\s]{200})", text))
