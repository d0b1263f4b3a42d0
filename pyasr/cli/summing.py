"""Adding up the statistics of several jobs."""

from collections.abc import Sequence
from typing import Protocol, Self, TypeVar

from pyasr.cli.matching import common_identity
from pyasr.cli.tally import about
from pyasr.io.objects import Codec, read_object


class _Summable(Protocol):
    def add(self, other: Self, /) -> None: ...


Stats = TypeVar("Stats", bound=_Summable)


def sum_stats(names: Sequence[str], codec: Codec[Stats]) -> tuple[Stats, str | None]:
    """The sum of the files, and the identity of the model that they were gathered with, if that is on record."""
    identity = common_identity(names)
    total = read_object(names[0], codec)
    for name in names[1:]:
        part = read_object(name, codec)
        with about(f"{name} cannot be added to {names[0]}"):
            total.add(part)
    return total, identity
