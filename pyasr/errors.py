"""How the library tells its caller about bad input, without printing."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

_record: ContextVar[list[tuple[str, str]] | None] = ContextVar("notes", default=None)


class InputError(ValueError):
    """A mistake in a user's file or option. The message names the place, the cause and any cure."""


class InputWarning(UserWarning):
    """Something in the input was worked around, and the user should know."""

    kind = ""


def cause_of(error: InputError | OSError) -> str:
    """The line that tells a user of it."""
    if isinstance(error, OSError) and error.filename:
        return f"{os.fsdecode(error.filename)}: {error.strerror}"
    return str(error)


def counted(number: int, noun: str) -> str:
    """For a message: `1 file`, or `1,200 files`."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def note(message: str, kind: str = "") -> None:
    """Issue an InputWarning. A tool prints it, or one line for many that are worded alike or name the same `kind`."""
    if (record := _record.get()) is not None:
        record.append((message, kind))
    warning = InputWarning(message)
    warning.kind = kind
    warnings.warn(warning, stacklevel=2)


@contextlib.contextmanager
def recorded_notes() -> Iterator[list[tuple[str, str]]]:
    """The message and kind of each note that this thread issues in the block, so that they can be issued again."""
    record: list[tuple[str, str]] = []
    token = _record.set(record)
    try:
        yield record
    finally:
        _record.reset(token)
