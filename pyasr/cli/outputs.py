"""Outputs that a tool's user may leave out."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

from pyasr.io.objects import Codec
from pyasr.io.tables import TableWriter

T = TypeVar("T")


@contextlib.contextmanager
def optional_writer(wspecifier: str | None, codec: Codec[T]) -> Iterator[Callable[[str, T], None]]:
    """The `write` of a table. Where no table is named, it does nothing."""
    if not wspecifier:
        yield lambda key, value: None
        return
    with TableWriter(wspecifier, codec) as table:
        yield table.write
