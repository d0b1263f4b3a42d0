"""Tables that a tool's user may leave out, or give as plain text."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

from pyasr.io.objects import Codec
from pyasr.io.tables import TableWriter, parse_specifier
from pyasr.io.text import read_keyed

T = TypeVar("T")


@contextlib.contextmanager
def optional_writer(wspecifier: str | None, codec: Codec[T]) -> Iterator[Callable[[str, T], None]]:
    """The `write` of a table. Where no table is named, it does nothing."""
    if not wspecifier:
        yield lambda key, value: None
        return
    with TableWriter(wspecifier, codec) as table:
        yield table.write


def as_text(wspecifier: str | None) -> str:
    """Make a bare name such as data/utt2dur a text table."""
    is_bare = wspecifier and parse_specifier(wspecifier)[1] == wspecifier
    return f"ark,t:{wspecifier}" if is_bare else wspecifier or ""


def read_text_table(rspecifier: str | None, encoding: str | None) -> dict[str, str]:
    """A file such as utt2spk, with or without `ark:`. It is empty if the option was not given."""
    return read_keyed(parse_specifier(rspecifier)[1], encoding) if rspecifier else {}
