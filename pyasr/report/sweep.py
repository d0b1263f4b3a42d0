"""sweep.tsv, which has the errors and the costs at each value of one or two settings, and its part of the report."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from pyasr.errors import InputError
from pyasr.io.text import read_lines, write_lines
from pyasr.io.tsv import tsv_line, unguarded
from pyasr.report.charts import interval_chart
from pyasr.report.document import aside
from pyasr.report.markup import Markup, table, tag

FILE = "sweep.tsv"
_NUMBER = re.compile(r"[-+]?[0-9.]+")


@dataclass(frozen=True)
class SweepRow:
    """Rates are percentages, with their 95% interval. The seconds are None where the jobs ran on a cluster."""

    settings: dict[str, str]
    stage: str
    set: str
    wer: float
    wer_low: float
    wer_high: float
    parameters: int
    train_cpu_seconds: float | None
    decode_cpu_seconds: float | None


_COLUMNS = [field.name for field in fields(SweepRow)[1:]]
_HEADINGS = ["set", "WER %", "95% interval", "parameters", "CPU s to train", "to decode"]


def write_sweep(file: Path, rows: Sequence[SweepRow]) -> None:
    """A value such as -0.5 stays a number, where text with a minus sign would be guarded as a formula."""
    lines = [tsv_line(*rows[0].settings, *_COLUMNS)]
    for row in rows:
        values = (value if _NUMBER.fullmatch(value) else tsv_line(value) for value in row.settings.values())
        lines.append("\t".join([*values, tsv_line(*("" if cell is None else cell for cell in astuple(row)[1:]))]))
    write_lines(file, lines)


def read_sweep(file: Path) -> list[SweepRow]:
    try:
        headings, *lines = (line.split("\t") for _, line in read_lines(file))
        keys = headings[: headings.index(_COLUMNS[0])]
        if not (keys and lines and headings[len(keys) :] == _COLUMNS):
            raise ValueError
        return [_parsed(keys, cells + [""] * (len(headings) - len(cells))) for cells in lines]
    except ValueError:
        raise InputError(f"{file} is not as --sweep wrote it; run the sweep again") from None


def sweep_lines(rows: Sequence[SweepRow]) -> Iterator[str]:
    """The table for a terminal."""
    lines = [[*rows[0].settings, *_HEADINGS], *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    yield f"The sweep of {rows[0].stage}:"
    yield from ("  ".join(map(str.rjust, line, widths)) for line in lines)


def sweep_section(work: Path) -> list[Markup]:
    """A chart for each set, with the first setting along its axis and a line for each value of the second."""
    rows = read_sweep(work / FILE)
    first, *others = rows[0].settings
    charts = []
    for name in dict.fromkeys(row.set for row in rows):
        lines: dict[str, dict[str, tuple[float, float, float]]] = {}
        for row in (row for row in rows if row.set == name):
            label = "".join(f"{key} = {row.settings[key]}" for key in others)
            lines.setdefault(label, {})[row.settings[first]] = row.wer_low, row.wer, row.wer_high
        charts.append(interval_chart(f"WER % of {rows[0].stage} on {name}", first, lines))
    meaning = "Each point has its 95% interval. Choose a value on dev: one that is chosen on test makes it no test."
    is_outdated = (work / FILE).stat().st_mtime < (work / "RESULTS").stat().st_mtime
    return [
        *([tag("p.remark", "The run's results have changed since this sweep.")] if is_outdated else []),
        aside(meaning),
        tag("div.card.stage", *charts),
        table({**dict.fromkeys(rows[0].settings, "name"), **dict.fromkeys(_HEADINGS, "number")}, map(_cells, rows)),
    ]


def _parsed(keys: list[str], cells: list[str]) -> SweepRow:
    stage, name, wer, low, high, parameters, train, decode = cells[len(keys) :]
    if not 0 <= float(low) <= float(high) < 1e6 or not 0 <= float(wer) < 1e6:
        raise ValueError
    settings = dict(zip(keys, map(unguarded, cells), strict=False))
    seconds = (float(cell) if cell else None for cell in (train, decode))
    return SweepRow(settings, stage, name, float(wer), float(low), float(high), int(parameters), *seconds)


def _cells(row: SweepRow) -> list[str]:
    seconds = ("" if one is None else f"{one:,.1f}" for one in (row.train_cpu_seconds, row.decode_cpu_seconds))
    interval = f"{row.wer_low:.2f} to {row.wer_high:.2f}"
    return [*row.settings.values(), row.set, f"{row.wer:.2f}", interval, f"{row.parameters:,}", *seconds]
