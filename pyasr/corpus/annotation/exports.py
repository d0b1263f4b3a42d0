"""Tables of the times in one recording: ELAN's tab-delimited export, Praat's tables and Audacity's labels."""

import csv
import re
from collections.abc import Container, Iterator
from pathlib import Path

from pyasr.corpus.annotation.omissions import Omissions
from pyasr.corpus.annotation.tiers import Annotation, Tier, annotation_or_fault, fault, group_tiers
from pyasr.corpus.annotation.times import (
    SPEAKER_HEADINGS,
    TimeColumns,
    headed_time_columns,
    is_time_heading,
    parse_time,
    plain_heading,
)

_TIER_HEADINGS = ("tier", "tiername", "tierid")
_MFA_HEADINGS = {"begin": "begin", "end": "end", "label": "label", "type": "tier"}  # A type is words or phones.
_OTHER_HEADINGS = ("", "file", "filename", "filepath", "line", "id", "index", "confidence")
_SPACED = re.compile(r"(\d[\d:]*[.,:]\d+|0|\d{2,}(?= +\d{3})) +(\d[\d:]*[.,:]\d+|\d{3,}) +(.*)")
# ELAN can put the names of the media above the table, and Audacity a label's frequencies below it.
_NOT_A_ROW = re.compile(r'"?#(?: |file:)|"?file:|\\\t|sep=.$')
_TITLE_LINES = 5

_Rows = list[tuple[int, list[str]]]
_Cell = tuple[str, str, Annotation | str]
"""A tier, a participant, and an annotation or its fault."""


def parse_export(text: str, path: Path, omissions: Omissions) -> list[Tier] | None:
    """The tiers of a table with times, or None if `text` is no such table."""
    if not re.search(r"\d", text):
        return None
    filled = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;")]
    lines = [(number, line) for number, line in filled if not _NOT_A_ROW.match(line)]

    def tiers(cells: Iterator[_Cell], first: int = 0) -> list[Tier]:
        for number, line in filled:
            if number < first or _NOT_A_ROW.match(line):
                omissions.add(line, "no row of the table")
        return group_tiers(cells)

    for delimiter in "\t;,|":
        for index, (_, cells) in enumerate(_rows(lines[:_TITLE_LINES], delimiter)):
            if len(cells) > 2 and (times := headed_time_columns([plain_heading(cell) for cell in cells])):
                rows = _rows(lines, delimiter)[index:]
                # "Start, stop, and pause" is a sentence.
                if any(times.span(row) for _, row in rows):
                    return tiers(_headed(rows, times, delimiter, path, omissions), rows[0][0])
    spaced = [(number, list(match.groups())) for number, line in lines if (match := _SPACED.fullmatch(line.strip()))]
    for delimiter in "\t;," if len(lines) > 1 else "\t":
        rows = spaced if len(spaced) == len(lines) > 1 else _rows(lines, delimiter)
        # Running text has commas too, but with a space after them.
        is_table = delimiter == "\t" or all(re.match(f"[^{delimiter}]*{delimiter}[^ ]", line) for _, line in lines)
        if is_table and (layout := _unheaded_layout(rows)):
            is_prose = rows is spaced and _are_numbers_in_prose(rows, layout[0])
            return None if is_prose else tiers(_unheaded(rows, *layout, path, omissions))
    return None


def _are_numbers_in_prose(rows: _Rows, times: TimeColumns) -> bool:
    """Between spaces, whole numbers such as `1990 1995` are times only as milliseconds that follow each other."""
    if not all(cells[0].isdigit() and cells[1].isdigit() for _, cells in rows):
        return False
    numbers = [int(cell[:12]) for _, cells in rows for cell in cells[:2]]
    return not times.in_milliseconds or numbers != sorted(numbers)


def _rows(lines: list[tuple[int, str]], delimiter: str) -> _Rows:
    """Between tabs, quotation marks hold a cell together only where the whole file parses so."""
    try:
        reader = csv.reader((line + "\n" for _, line in lines), delimiter=delimiter, strict=True)
        rows = [(lines[reader.line_num - 1][0], cells) for cells in reader]
    except csv.Error:
        rows = []
    if not rows or (delimiter == "\t" and any("\t" in cell and "\n" in cell for _, cells in rows for cell in cells)):
        rows = [(number, line.split(delimiter)) for number, line in lines]
    return [(number, [cell.strip() for cell in cells]) for number, cells in rows]


def _headed(rows: _Rows, times: TimeColumns, delimiter: str, path: Path, omissions: Omissions) -> Iterator[_Cell]:
    """Each column of text is a tier, unless a column names the tier of each row."""
    (_, names), *body = rows
    headings = [plain_heading(name) for name in names]
    if _MFA_HEADINGS.keys() <= set(headings):
        headings = [heading if heading in SPEAKER_HEADINGS else _MFA_HEADINGS.get(heading, "") for heading in headings]
    tier, speaker = (
        next((column for column, heading in enumerate(headings) if heading in known), None)
        for known in (_TIER_HEADINGS, (*SPEAKER_HEADINGS, "who"))
    )
    texts = [
        column
        for column, heading in enumerate(headings)
        if column not in (tier, speaker) and heading not in _OTHER_HEADINGS and not is_time_heading(heading)
        if not heading.startswith(("begintime", "endtime", "duration"))
    ]
    times = times.with_units_of(cells for _, cells in body)
    texts = texts if tier is None else texts[:1]
    last = len(names) - 1
    for number, cells in body:
        if cells == names:
            continue
        place, is_too_wide = f"{path}, line {number}", any(cells[len(names) :])
        if is_too_wide and texts == [last] and not cells[last].isdigit():
            # Text in the last column may hold the delimiter unquoted.
            cells[last:], is_too_wide = [f"{delimiter} ".join(cells[last:])], False
        cells += [""] * (len(names) - len(cells))
        participant = "" if speaker is None else cells[speaker]
        _omit_other_cells(cells, (tier, speaker, *texts), omissions)
        for column in texts:
            name = names[column] if tier is None else cells[tier]
            if is_too_wide:
                cause = "there are more cells than headings; quote those with a comma"
                yield name, participant, fault(place, cause, cells[column])
            elif cells[column]:
                yield name, participant, _annotation(cells, times, cells[column], place)


def _unheaded_layout(rows: _Rows) -> tuple[TimeColumns, int] | None:
    """The columns of the times and of the text, if most rows have up to two names, then times, and then text.

    ELAN can write the start, the end and the duration, each in several forms. The end is the next in the start's form.
    """
    width = max((len(cells) for _, cells in rows), default=0)
    if not 2 < width < 50:
        return None
    timed = [
        2 * sum(column < len(cells) and parse_time(cells[column]) is not None for _, cells in rows) > len(rows)
        for column in range(width - 1)
    ]
    # A tier or a participant may be named by a number, so the start is the first column that has a partner.
    for start in (column for column in range(min(3, width - 2)) if timed[column]):
        text = next((column for column in range(start, width - 1) if not timed[column]), width - 1)
        example = next(cells for _, cells in rows if len(cells) > start and parse_time(cells[start]) is not None)
        # The form of a time is its number of colons, and whether it is a whole number.
        forms = [(cell.count(":"), cell.isdigit()) for cell in example[:text]]
        ends = [column for column in range(start + 1, len(forms)) if forms[column] == forms[start]]
        if ends or text - start == 2:
            times = TimeColumns(start, ends[0] if ends else start + 1)
            times = times.with_units_of(cells for _, cells in rows)
            spans = [span for _, cells in rows if (span := times.span(cells))]
            # Small whole numbers that repeat are those of chapters and verses, or the like.
            starts_repeat = 2 * len({first for first, _ in spans}) <= len(spans) + 1
            is_numbering = example[start].isdigit() and not times.in_milliseconds and starts_repeat
            return None if is_numbering else (times, text)
    return None


def _unheaded(rows: _Rows, times: TimeColumns, text: int, path: Path, omissions: Omissions) -> Iterator[_Cell]:
    """Where two cells of text follow times that have none before them, the first is the speaker."""
    has_speaker = times.start == 0 and all(len(cells) == text + 2 and len(cells[text].split()) < 3 for _, cells in rows)
    has_speaker = has_speaker and any(cells[-1] for _, cells in rows)
    for number, cells in rows:
        tier, participant = [*cells[: times.start], "", ""][:2]
        if has_speaker:
            tier = participant = cells.pop(text)
        _omit_other_cells(cells, (*range(times.start), text), omissions)
        # A row with no text is a pause. One that is too short for its times is a fault.
        if (said := "".join(cells[text : text + 1])) or not times.span(cells):
            yield tier, participant, _annotation(cells, times, said, f"{path}, line {number}")


def _annotation(cells: list[str], times: TimeColumns, text: str, place: str) -> Annotation | str:
    if not (span := times.span(cells)):
        return fault(place, f"expected times in columns {times.start + 1} and {times.end + 1}", text)
    return annotation_or_fault(*span, text, place)


def _omit_other_cells(cells: list[str], used: Container[int | None], omissions: Omissions) -> None:
    for column, cell in enumerate(cells):
        if column not in used and parse_time(cell) is None:
            omissions.add(cell, "a column that is not the text")
