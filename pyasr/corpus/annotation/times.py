"""Times as tables and subtitles write them, and the headings of the columns that hold times and speakers."""

import itertools
import re
import statistics
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

SPEAKER_HEADINGS = (
    *("clientid", "speakerid", "speaker", "spkid", "spk", "participant"),
    *("hablante", "falante", "locuteur", "sprecher"),
)
"""The likeliest first, as `plain_heading` gives them."""

_TIME = re.compile(r"(?:(?:([0-9]{1,4}):)?([0-9]{1,4}):)?([0-9]{1,12}(?:[.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")
_UNIT = r"(?:time)?(?:in)?(?P<unit>s|secs?|seconds|ms|msecs?|millis|milliseconds|hhmmssms|ssmsec)?"
_START = re.compile(r"(?:seg|segment|utt|time|t)?(?:start|begin|beginning|beg|onset|from|tmin|xmin)" + _UNIT)
_END = re.compile(r"(?:seg|segment|utt|time|t)?(?:end|stop|finish|to|tmax|xmax)" + _UNIT)
_OFFSET = re.compile("offset" + _UNIT)
_DURATION = re.compile("(?:duration|dur|length)" + _UNIT)
_OWN_UNIT = re.compile(r"([\d.,]+)\s?(ms|s|sec)")
_THOUSANDS = re.compile(r"\d{1,3}(?:[.,\s]\d{3})*")
_MILLISECONDS = ("ms", "msec", "msecs", "millis", "milliseconds")
# Whole numbers with no unit are milliseconds if a typical utterance would otherwise last this many seconds.
_IMPLAUSIBLE_SECONDS = 200


class TimeColumns(NamedTuple):
    """Where a table has its times. The column `end` holds durations if `is_duration`.

    `units` has how many of each column's unit make a second, or 0 while that is not known. `has_thousands` says that
    milliseconds are written as `3,285` or `3.285`.
    """

    start: int
    end: int
    is_duration: bool = False
    units: tuple[int, int] = (0, 0)
    has_thousands: bool = False

    @property
    def in_milliseconds(self) -> bool:
        return 1000 in self.units

    def span(self, cells: Sequence[str]) -> tuple[float, float] | None:
        """A row's start and end in seconds, or None if its cells are not times."""
        if max(self.start, self.end) >= len(cells):
            return None
        start, end = self._seconds(cells[self.start], self.units[0]), self._seconds(cells[self.end], self.units[1])
        if start is None or end is None:
            return None
        return round(start, 6), round(start + end if self.is_duration else end, 6)

    def _seconds(self, cell: str, unit: int) -> float | None:
        """A cell such as `1:02` or `300 ms` has a unit of its own."""
        if own := _OWN_UNIT.fullmatch(cell):
            cell, unit = own[1], 1000 if own[2] == "ms" else 1
        if unit == 1000 and (self.has_thousands or " " in cell or "\xa0" in cell) and _THOUSANDS.fullmatch(cell):
            cell = re.sub(r"\D", "", cell)
        time = parse_time(cell)
        return time if time is None or ":" in cell else time / (unit or 1)

    def with_units_of(self, rows: Iterable[Sequence[str]]) -> "TimeColumns":
        """With a unit for each column whose heading has none: that of the other, or else one that `rows` fit."""
        rows = [cells for cells in rows if self.span(cells)]
        in_milliseconds = [column for column, unit in zip(self[:2], self.units, strict=True) if unit == 1000]
        written = [cells[column] for cells in rows for column in in_milliseconds]
        has_thousands = bool(written) and all(map(_THOUSANDS.fullmatch, written))

        def possible(unit: int, column: int) -> Sequence[int]:
            is_whole = all((parse_time(cells[column]) or 0.0).is_integer() for cells in rows)
            return [unit] if unit else [1, 1000] if is_whole else [1]

        pairs = itertools.product(possible(self.units[0], self.start), possible(self.units[1], self.end))
        choices = [
            self._replace(units=pair, has_thousands=has_thousands)
            for pair in sorted(pairs, key=lambda pair: pair[0] != pair[1])
        ]
        for choice in choices:
            lengths = [span[1] - span[0] for cells in rows if (span := choice.span(cells))]
            # A start and an end share one unit, unless a heading says otherwise.
            may_be_chosen = choice.units[0] == choice.units[1] or self.is_duration or any(self.units)
            if lengths and may_be_chosen and 0 < statistics.median(lengths) < _IMPLAUSIBLE_SECONDS:
                return choice
        return choices[0]


def parse_time(text: str) -> float | None:
    """The seconds of `83.5`, `1:23.5` or `00:01:23,500`."""
    if not (match := _TIME.fullmatch(unicodedata.normalize("NFKC", text[:100]).strip())):
        return None
    hours, minutes, seconds, exponent = match.groups()
    return round(
        3600 * int(hours or 0) + 60 * int(minutes or 0) + float(seconds.replace(",", ".") + (exponent or "")), 6
    )


def plain_heading(cell: str) -> str:
    """A heading without case or separators."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", cell).casefold())


def is_time_heading(heading: str) -> bool:
    return any(kind.fullmatch(heading) for kind in (_START, _END, _OFFSET, _DURATION))


def headed_time_columns(headings: Sequence[str]) -> TimeColumns | None:
    """The columns that `plain_heading`s name. `offset` is the end beside `onset`, and the start beside `duration`."""
    for first, second in (
        (_START, _END),
        (_START, _OFFSET),
        (_START, _DURATION),
        (_OFFSET, _DURATION),
        (_OFFSET, _END),
    ):
        starts, ends = (
            [(column, match["unit"]) for column, heading in enumerate(headings) if (match := kind.fullmatch(heading))]
            for kind in (first, second)
        )
        if starts and ends:
            (start, start_unit), (end, end_unit) = starts[0], ends[0]
            return TimeColumns(start, end, second is _DURATION, (_per_second(start_unit), _per_second(end_unit)))
    return None


def _per_second(unit: str | None) -> int:
    """How many of a heading's unit make a second, or 0 if it names none."""
    if not unit:
        return 0
    return 1000 if unit in _MILLISECONDS else 1
