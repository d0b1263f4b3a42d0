"""Adding up the statistics of several jobs."""

from collections.abc import Sequence
from typing import TypeVar

from pyasr.cli.tally import about
from pyasr.io.objects import Codec, read_object
from pyasr.transform.lda import LdaStats
from pyasr.transform.rows import RowStats

Stats = TypeVar("Stats", LdaStats, RowStats)


def sum_stats(names: Sequence[str], codec: Codec[Stats]) -> Stats:
    total = read_object(names[0], codec)
    for name in names[1:]:
        part = read_object(name, codec)
        with about(name):
            total.add(part)
    return total
