"""Tables of audio files and sentences, as Common Voice, LJSpeech and spreadsheets have them."""

import contextlib
import csv
import itertools
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pyasr.data.folders import is_audio
from pyasr.data.problems import Problems
from pyasr.errors import InputError
from pyasr.io.text import as_id, read_lines

# Column headings, the likeliest first, without case or separators.
_PATH = ("path", "audiofilepath", "audiopath", "filepath", "wavfilename", "filename", "file", "audio", "wav", "id")
_TEXT = ("normalizedtranscription", "normalizedtext", "sentence", "text", "transcript", "transcription", "words")
_SPEAKER = ("clientid", "speakerid", "speaker", "spkid", "spk")
_SAMPLED_LINES = 200
_UNQUOTED = "\t|"

_Lines = Sequence[tuple[int, str]]
_Rows = list[tuple[int, list[str]]]


class Row(NamedTuple):
    """`speaker` is empty where the table names none."""

    line: int
    audio: Path
    speaker: str
    text: str


class _Layout(NamedTuple):
    """Where things are. With no heading, `heading` is 0 and `width` is the usual number of cells."""

    delimiter: str
    heading: int
    width: int
    path: int
    text: int
    speaker: int | None = None


class _Finder:
    """Finds the file that a cell names: by its path, or by the end of its path with or without the extension."""

    def __init__(self, folder: Path, audio: Sequence[Path]) -> None:
        self._folder = folder
        self._by_ending: dict[str, list[Path]] = {}
        for path in sorted(audio, key=lambda path: len(path.parts)):
            parts = unicodedata.normalize("NFC", str(path.relative_to(folder))).split(os.sep)
            for ending in ("/".join(parts[start:]) for start in range(len(parts))):
                for spelling in (ending, ending.rpartition(".")[0]):
                    self._by_ending.setdefault(spelling, []).append(path)

    def find(self, cell: str) -> Path | None:
        name = cell.replace("\\", "/")
        for base in (self._folder, self._folder.parent):
            if os.path.isfile(base / name):
                return Path(os.path.abspath(base / name))
        name = unicodedata.normalize("NFC", name).removeprefix("./")
        # A corpus that was converted to another format keeps its table.
        stem = name.rpartition(".")[0] if is_audio(Path(name)) else name
        found = self._by_ending.get(name) or self._by_ending.get(stem, [])
        # The match nearest to the table wins, unless another is as near.
        is_tied = len(found) > 1 and len(found[0].parts) == len(found[1].parts)
        return found[0] if found and not is_tied else None


def read_sheet(table: Path, audio: Sequence[Path], problems: Problems, encoding: str | None = None) -> list[Row]:
    """The usable rows of `table`, an absolute path. `audio` lists the audio files under its folder.

    The delimiter and the column of paths are whichever make the most cells name files.
    """
    lines = list(read_lines(table, encoding, verbatim=True))
    finder = _Finder(table.parent, audio)
    layout = _find_layout(table, lines[:_SAMPLED_LINES], finder)
    if not layout.heading and layout.width > 2:
        problems.remark("a table with no heading", f"{table}: column {layout.text + 1} is taken for the sentences")
    rows = []
    for number, cells in _parse(table, [line for line in lines if line[0] > layout.heading], layout, finder):
        place = f"{table}, line {number}"
        cells += [""] * (layout.width - len(cells))
        if layout.text == layout.width - 1:
            cells[layout.text :] = [f"{layout.delimiter} ".join(filter(None, cells[layout.text :]))]
        if any(cells[layout.width :]):
            problems.fault("a row with too many cells", f"{place}: put the sentence in double quotes")
        elif path := finder.find(cells[layout.path]):
            speaker = "" if layout.speaker is None else as_id(cells[layout.speaker])
            rows.append(Row(number, path, speaker, unicodedata.normalize("NFC", " ".join(cells[layout.text].split()))))
        else:
            problems.fault("a transcript without audio", f"{place}: '{cells[layout.path]}' names no file, or several")
    return rows


def _parse(table: Path, lines: _Lines, layout: _Layout, finder: _Finder) -> _Rows:
    """Spreadsheets quote cells between tabs too, but Common Voice and LJSpeech leave quotation marks unescaped.

    So between tabs and bars, marks hold a cell together only if that parses and swallows no row.
    """
    if layout.delimiter not in _UNQUOTED:
        return list(_cells(table, lines, layout.delimiter, quoted=True, strict=True))

    def files(rows: _Rows) -> int:
        return sum(len(cells) > layout.path and finder.find(cells[layout.path]) is not None for _, cells in rows)

    plain = list(_cells(table, lines, layout.delimiter, quoted=False, strict=True))
    with contextlib.suppress(InputError):
        quoted = list(_cells(table, lines, layout.delimiter, quoted=True, strict=True))
        if len(quoted) == len(plain) or files(quoted) >= files(plain):
            return quoted
    return plain


def _cells(table: Path, lines: _Lines, delimiter: str, quoted: bool, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with the number of its first line."""
    quote = '"' if quoted else None
    text = (line + "\n" for _, line in lines)
    reader = csv.reader(text, delimiter=delimiter, quotechar=quote, skipinitialspace=True, strict=strict)
    start = 0
    try:
        for row in reader:
            cells = [re.sub(r'^"([^"]*)"$', r"\1", cell.strip()) for cell in row]
            if any(cells):
                yield lines[start][0], cells
            start = reader.line_num
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{table}, line {lines[start][0]}: {error}; a cell that starts with a quotation mark must end with one"
            ) from None


def _find_layout(table: Path, lines: _Lines, finder: _Finder) -> _Layout:
    def score(choice: tuple[str, int]) -> tuple[int, int]:
        cells = [row[choice[1]] for _, row in parsed[choice[0]] if len(row) > choice[1]]
        return sum(finder.find(cell) is not None for cell in cells), sum(is_audio(Path(cell)) for cell in cells)

    parsed = {
        delimiter: list(_cells(table, lines, delimiter, delimiter not in _UNQUOTED, strict=False))
        for delimiter in "\t|;,"
    }
    widths = {delimiter: max((len(row) for _, row in rows), default=0) for delimiter, rows in parsed.items()}
    choices = [(delimiter, column) for delimiter, width in widths.items() if width > 1 for column in range(width)]
    if not choices or not score(best := max(choices, key=score))[0]:
        raise InputError(
            f"{table}: no column names audio files that exist; expected a path and a sentence on each line, "
            "separated by a tab, a comma, a semicolon or |"
        )
    delimiter, path = best
    rows = parsed[delimiter]
    above = list(itertools.takewhile(lambda row: len(row[1]) <= path or not finder.find(row[1][path]), rows))
    for number, cells in above:
        names = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
        if delimiter == "\t" and _column(names, _PATH) == path - 1:
            # The heading of a column of row numbers is empty, and was stripped from its line.
            names.insert(0, "")
        if (text := _column(names, _TEXT)) is not None:
            return _Layout(delimiter, number, len(names), path, text, _column(names, _SPEAKER))
        if _column(names, _PATH) == path:
            raise InputError(f"{table}, line {number}: no column is headed 'sentence' or 'text'; rename the right one")
    body = [cells for _, cells in rows[len(above) :]]
    width = max(2, *map(len, body))
    if path == 0 and delimiter in ",;" and len(set(map(len, body))) > 1:
        # Rows of uneven length come from commas within the sentences.
        width = 2
    words = [sum(len(cells[column].split()) for cells in body if len(cells) > column) for column in range(width)]
    # LJSpeech's last column has the numerals spelled out.
    text = max((column for column in reversed(range(width)) if column != path), key=words.__getitem__)
    return _Layout(delimiter, 0, width, path, text)


def _column(names: list[str], known: Sequence[str]) -> int | None:
    return next((names.index(name) for name in known if name in names), None)
