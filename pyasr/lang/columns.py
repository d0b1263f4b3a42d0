"""The cells of a table about words or letters, as editors and spreadsheets save it."""

import csv
import re
from collections.abc import Sequence

from pyasr.errors import InputError
from pyasr.io.streams import Source

Line = tuple[int, str]
"""A line's number and its text."""

_QUOTED = re.compile(r'"((?:[^"]|"")+)"')
_TWO_QUOTED = re.compile(r'"[^"]+"( +"[^"]+")+')
_DECLARED = re.compile(r"sep=.?")
# What may follow the first cell. The last three need a space, because `:` and `=` are also parts of phones.
_SEPARATORS = {
    ";": re.compile(r'\s*("[^"]*"|[^\s;]*)\s*;'),
    ",": re.compile(r'\s*("[^"]*"|[^\s,]*)\s*,'),
    "|": re.compile(r'\s*("[^"]*"|[^\s|]+)\s*\|'),
    ": ": re.compile(r"[^\s:]+ ?: (?=[^:]*$)"),
    " = ": re.compile(r"\S+ = "),
    " -> ": re.compile(r"\S+ -> "),
}


def with_tabs(name: Source, lines: Sequence[Line]) -> list[Line]:
    """`lines` with tabs for any other separator of cells, and without a spreadsheet's quotes and empty rows.

    Lines that only spaces divide are left as they are.
    """
    lines = lines[1:] if lines and _DECLARED.fullmatch(lines[0][1]) else lines
    if separator := _find_separator(lines):
        rows = [(number, _split(name, number, line, separator)) for number, line in lines]
        # A line that lacks the separator keeps a tab, so that its spaces are not taken for one.
        return [
            (number, "\t".join(cells).rstrip() + ("\t" if len(cells) == 1 else ""))
            for number, cells in rows
            if any(cells)
        ]
    if not any('"' in line or line[0] == "'" for _, line in lines):
        return list(lines)
    if all(_TWO_QUOTED.fullmatch(line) for _, line in lines):
        return [(number, re.sub('" +"', "\t", line[1:-1])) for number, line in lines]
    if all(re.fullmatch(r"'.+'\t'.+'", line) for _, line in lines):
        return [(number, line[1:-1].replace("'\t'", "\t")) for number, line in lines]
    words_quoted = 2 * sum(bool(_QUOTED.fullmatch(line.partition("\t")[0])) for _, line in lines) > len(lines)
    return [(number, _unquoted(line, words_quoted) if '"' in line else line) for number, line in lines]


def _find_separator(lines: Sequence[Line]) -> str | None:
    """The separator that follows the first word on most lines, or divides a heading; unless most lines have tabs."""
    sample = [line for _, line in lines[:: len(lines) // 200 + 1]]
    if 2 * sum("\t" in line for line in sample) > len(sample):
        return None
    ends = {
        separator: [match.end() for line in sample if (match := pattern.match(line)) and match.end() < len(line)]
        for separator, pattern in _SEPARATORS.items()
    }
    common = [separator for separator in ends if 2 * len(ends[separator]) > len(sample)]
    if ": " in common and len(ends[": "]) < max(3, len(sample)):
        common.remove(": ")  # Words that end in a long vowel.
    if not common and len(sample) > 1 and (heading := re.fullmatch(r"\w+([,;|])[\w,;|]+", sample[0])):
        return heading[1]
    return min(common, key=lambda separator: sum(ends[separator]) / len(ends[separator]), default=None)


def _split(name: Source, number: int, line: str, separator: str) -> list[str]:
    if len(separator) > 1:
        return [cell.strip() for cell in line.split(separator, 1)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{name}, line {number}: {error}") from None
    return [cell.replace("\t", " ").strip() for cell in cells]


def _unquoted(line: str, words_quoted: bool) -> str:
    """A lone word in quotes keeps them, and so does X-SAMPA, where `"` is stress and `_"` is a centralised vowel."""
    cells = line.split("\t")
    for index, cell in enumerate(cells):
        match = _QUOTED.fullmatch(cell.strip())
        if match and match[1][-1] != "_" and (index or words_quoted or '""' in match[1] or " " in match[1]):
            cells[index] = match[1].replace('""', '"')
    return "\t".join(cells)
