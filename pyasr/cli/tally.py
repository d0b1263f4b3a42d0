"""A tool's account of the entries that it worked through."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar

from pyasr.cli.command import say
from pyasr.errors import InputError
from pyasr.io.objects import Codec
from pyasr.io.tables import TableLookup

T = TypeVar("T")
U = TypeVar("U")

NUM_JOBS = "PYASR_NUM_JOBS"
"""The variable that tells a tool how many jobs share its work."""


class Tally:
    """Counts entries, and ends with the tool's closing line: `aligned 947 utterances, skipped 1; <detail>`.

    It fails if nothing was done, or if more than the share `max_skipped` was lost. Enter it after the tool's
    writers, so that such a failure leaves no output. One of several jobs may do nothing, as the split is arbitrary.
    """

    def __init__(self, verb: str, noun: str = "utterances", max_skipped: float = 1.0, is_job: bool = False) -> None:
        self._verb, self._noun, self._max_skipped = verb, noun, max_skipped
        self._is_job = is_job or os.environ.get(NUM_JOBS, "1") != "1"
        self.seen = 0
        self.skipped = 0
        self.detail = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type | None, *_: Any) -> None:
        if error_type:
            return
        line = f"{self._verb} {self.seen - self.skipped} {self._noun}, skipped {self.skipped}"
        if self.seen == self.skipped and not self._is_job:
            raise InputError(f"{line}: " + ("see the reasons above" if self.skipped else "the input is empty"))
        if self.skipped > self._max_skipped * self.seen:
            raise InputError(f"{line}, which is more than the {self._max_skipped:.0%} allowed; see the reasons above")
        say(f"{line}; {self.detail}" if self.detail else line)

    def over(self, entries: Iterable[T]) -> Iterator[T]:
        """Count `entries` as they pass, with a progress bar on a terminal."""
        if sys.stderr.isatty():
            from tqdm import tqdm

            entries = tqdm(entries, unit=f" {self._noun}", leave=False, delay=0.5)
        for entry in entries:
            self.seen += 1
            yield entry

    def joined(self, entries: Iterable[tuple[str, T]], rspecifier: str, codec: Codec[U]) -> Iterator[tuple[str, T, U]]:
        """Like `over`, adding each key's entry in a second table. A key that it lacks is skipped."""
        with TableLookup(rspecifier, codec, once=True) as table:
            for key, value in self.over(entries):
                other = table.get(key)
                if other is None:
                    self.skip(key, f"it is not in {table.name}")
                else:
                    yield key, value, other

    def skip(self, key: str, reason: object) -> None:
        """Name an entry that was counted but could not be used."""
        self.skipped += 1
        say(f"skipped {key}: {reason}", after_notes=False)

    @contextlib.contextmanager
    def skipping(self, key: str) -> Iterator[None]:
        """Turn an InputError in the block into a skipped entry."""
        try:
            yield
        except InputError as error:
            self.skip(key, error)


@contextlib.contextmanager
def about(place: object) -> Iterator[None]:
    """Put a key or a file name in front of an InputError from library code, which knows neither."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
