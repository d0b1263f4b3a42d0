"""Adding up the statistics of several jobs."""

from collections.abc import Sequence
from typing import TypeVar

from pyasr.cli.matching import common_identity
from pyasr.cli.tally import about
from pyasr.io.objects import Codec, read_object
from pyasr.transform.lda import LdaStats
from pyasr.transform.rows import RowStats

Stats = TypeVar("Stats", LdaStats, RowStats)


def sum_stats(names: Sequence[str], codec: Codec[Stats]) -> Stats:
    common_identity(names)
    total = read_object(names[0], codec)
    for name in names[1:]:
        part = read_object(name, codec)
        with about(f"{name} cannot be added to {names[0]}"):
            total.add(part)
    return total
