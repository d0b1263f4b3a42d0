"""The one reader of users' text files, however they were saved."""

import codecs
import contextlib
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import cast

from pyasr.errors import InputError
from pyasr.io.spaces import ZERO_WIDTH_SPACE, resolve_zero_width, trim_end
from pyasr.io.streams import Source, open_input, open_output

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
# In an archive a key and a space, and then the start of a Kaldi object, an FST or a WAV file.
_BINARY_ENTRY = re.compile(rb"([^\0\s]+ )?(\0B|\xd6\xfd\xb2|RIFF)")
_CR_ENDED_LINE = re.compile(rb"[^\0\r\n]*\r[^\n]")
_UNDECODABLE = "\udcff"
codecs.register_error("pyasr-mark", lambda error: (_UNDECODABLE, getattr(error, "end", 0)))


def read_lines(
    name: Source, encoding: str | None = None, verbatim: bool = False, indented: bool = False, symbols: bool = False
) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, each with its number. They are stripped, but for the indent with `indented`.

    Any line ending works, and so do gzip and xz. UTF-16 and UTF-32 are detected; `encoding` is for files that are
    not UTF-8 either. Accents are composed (NFC), except with `verbatim`, which suits lines that hold paths.
    `str.split()` on the result also splits at tabs and no-break spaces. With `symbols`, only ASCII spaces are trimmed,
    and only from the end, which suits lexicons, symbol tables and ARPA.
    """
    word_break = "" if symbols else ZERO_WIDTH_SPACE if verbatim else " "
    with _open_text(name, encoding) as text:
        for number, line in enumerate(text, 1):
            if "\0" in line or not line.isascii():
                _check_decoded(line, name, number, text.encoding)
                line = resolve_zero_width(line.replace("\ufeff", ""), word_break)
                line = line if verbatim else unicodedata.normalize("NFC", line)
            if line := trim_end(line) if symbols else line.rstrip() if indented else line.strip():
                yield number, line


def decode_text(name: Source, encoding: str | None, limit: int) -> str:
    """A whole file of up to `limit` characters, decoded as by `read_lines`. Only its line endings are changed."""
    with _open_text(name, encoding) as text:
        content = text.read(limit + 1)
        if len(content) > limit:
            raise InputError(f"{name} has over {limit:,} characters, which is too many for this kind of file")
        _check_decoded(content, name, 1, text.encoding)
    return content.lstrip("\ufeff")


def tidy(text: str) -> str:
    """`text` with composed accents and no invisible leftovers, as `read_lines` gives it."""
    return unicodedata.normalize("NFC", resolve_zero_width(text.replace("\ufeff", "")))


def read_text(name: Source, verbatim: bool = False) -> str:
    """A whole file for a parser, with its indents and with each line at its own number."""
    lines = dict(read_lines(name, verbatim=verbatim, indented=True))
    return "\n".join(lines.get(number, "") for number in range(1, max(lines, default=0) + 1))


def read_keyed(name: Source, encoding: str | None = None, verbatim: bool = False) -> dict[str, str]:
    """A file of `key rest of the line`, in its own order. The rest may be empty; a repeated key is an error."""
    entries: dict[str, str] = {}
    for number, line in read_lines(name, encoding, verbatim):
        key, *rest = line.split(maxsplit=1)
        key = unicodedata.normalize("NFC", key)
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
    if _BINARY_ENTRY.match(start):
        return stream
    encoding = _detect(start[:256])
    if not encoding and not _CR_ENDED_LINE.match(start) and "\xa0".encode() not in start:
        return stream
    try:
        text = stream.read().decode(encoding or "utf-8")
    except UnicodeError:
        raise InputError(f"{name}: the file is corrupt, or is not in UTF-8") from None
    return _in_memory(text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").encode())


@contextlib.contextmanager
def _open_text(name: Source, encoding: str | None) -> Iterator[io.TextIOWrapper]:
    """The file as text, in which `_check_decoded` finds the bytes that could not be decoded."""
    with open_input(name) as stream:
        chosen = _detect(stream.peek(1)[:256])
        if encoding and not chosen:
            # One --encoding covers all of a user's files, and some of them may be UTF-8 already.
            data = stream.read()
            chosen = "utf-8" if not data.isascii() and _is_utf8(data) else encoding
            stream = _in_memory(data)
        chosen = chosen or "utf-8"
        try:
            text = io.TextIOWrapper(stream, chosen, errors="pyasr-mark", newline=None)
        except LookupError:
            raise InputError(f"unknown encoding '{chosen}'; examples are cp1252, latin-1 and cp1251") from None
        try:
            yield text
        except UnicodeError:
            raise InputError(f"{name}: this is not {chosen.upper()} text; check --encoding") from None
        finally:
            text.detach()


def _check_decoded(text: str, name: Source, first_line: int, encoding: str) -> None:
    if "\0" in text:
        position, cause = text.index("\0"), "this is a binary file, where text was expected"
    elif _UNDECODABLE in text:
        position = text.index(_UNDECODABLE)
        cause = (
            f"this is not {encoding.upper()} text; save the file as UTF-8, "
            "or name its code page, as in --encoding=cp1252"
        )
    else:
        return
    line = first_line + text.count("\n", 0, position)
    raise InputError(f"{name}, line {line}: {cause}")


def _in_memory(data: bytes) -> io.BufferedReader:
    return io.BufferedReader(cast(io.RawIOBase, io.BytesIO(data)))


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _detect(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 that has none."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if bool(even) != bool(odd) and even + odd > max(1, len(start) // 32):
        return "utf-16-be" if even else "utf-16-le"
    return None
