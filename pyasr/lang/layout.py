"""Which part of each line of a lexicon is the word, and which its pronunciation."""

import re
from collections import Counter
from collections.abc import Sequence

from pyasr.errors import InputError, note
from pyasr.io.spaces import split_fields
from pyasr.io.streams import Source
from pyasr.io.text import read_lines
from pyasr.lang.columns import Line, with_tabs
from pyasr.lang.weights import is_decimal, is_number

Row = tuple[int, str, list[str]]
"""A line's number, its word, and the rest of its fields: any numbers, and then the phones."""

_COMMENT = re.compile(r"(^|\s)#(\s.*|$)")
_TWO_COLUMNS = re.compile(r"[^ \t]+\t[^\t]*")
_OTHER_SPACE = re.compile(r"[^\S \t]")
# Neither a phone nor part of the word: the number of a variant, and the way that HTK prints the word.
_ANNOTATION = re.compile(r"\(\d+\)|\[[^][]*\]")
_WORD_HEADING = re.compile(r"(head|key)?words?|orthograph(y|ic)|graphemes?|spelling|form|entry|token|lemma|lexeme")
_PHONES_HEADING = re.compile(r"pron(unciations?|s)?|phon(e|eme|etic|emic)s?|ipa|x?sampa|arpabet|transcription|segments")
_PROBABILITY_HEADING = re.compile(r"prob(ability)?|weight")
_MAX_TITLE_LINES = 5


def read_rows(name: Source, encoding: str | None, phrases: bool = False) -> list[Row]:
    """The entries of a lexicon, without comments and headings.

    Without `phrases`, those of several words are left out, with a note.
    """
    lines = [
        (number, text) for number, line in read_lines(name, encoding, symbols=True) if (text := _uncommented(line))
    ]
    lines = _below_heading(name, with_tabs(name, _with_plain_spaces(lines)))
    if all("\t" not in line or _TWO_COLUMNS.fullmatch(line) for _, line in lines):
        return list(map(_spaced_row, lines))
    rows = _tabbed_rows(name, lines)
    if phrases or not (several := [word for _, word, _ in rows if " " in word]):
        return rows
    note(f"{name}: left out {len(several)} entries of several words, such as '{several[0]}'; join them with _ or -")
    return [row for row in rows if " " not in row[1]]


def _uncommented(line: str) -> str:
    """A comment is a line that starts with `;;` or `#`, or follows a lone `#`. `#1` is kept, to be refused."""
    if "#" not in line and ";;" not in line:
        return line
    start = line.lstrip()
    return "" if start.startswith((";;", "#")) and not start[1:2].isdigit() else _COMMENT.sub("", line).rstrip()


def _with_plain_spaces(lines: list[Line]) -> list[Line]:
    """Make a plain space of each Unicode space that separates. The others are in a word, or are the word."""
    odd = {number for number, line in lines if not line.isascii() and _OTHER_SPACE.search(line)}
    if not odd:
        return lines
    phones = {phone for number, line in lines for phone in line.split()[1 + (number in odd) :]}

    def plain(line: str) -> str:
        word = split_fields(line)[0]
        before, _, rest = line.partition(word)
        pieces = word.split()
        if not pieces:
            whole = word != "\xa0"
        elif len(pieces) == 1 or not rest or is_decimal(pieces[1]):
            whole = False
        else:
            whole = rest[0] == "\t" or "\u202f" in word or (pieces[1] not in phones and len(pieces[1]) > 2)
        return before + (word if whole else " ".join(pieces)) + _OTHER_SPACE.sub(" ", rest)

    return [(number, plain(line) if number in odd else line) for number, line in lines]


def _below_heading(name: Source, lines: list[Line]) -> list[Line]:
    """The lines under a heading, if there is one, cut down to the columns that it names."""
    for index, (number, line) in enumerate(lines[:_MAX_TITLE_LINES]):
        headings = [cell.strip().lower() for cell in (line.split("\t") if "\t" in line else line.split())]
        word, probability, phones = (
            next((column for column, cell in enumerate(headings) if pattern.fullmatch(cell)), None)
            for pattern in (_WORD_HEADING, _PROBABILITY_HEADING, _PHONES_HEADING)
        )
        if word is None or phones is None:
            continue
        note(f"{name}: line {number} is a heading; took the columns '{headings[word]}' and '{headings[phones]}'")
        if (word, phones) == (0, len(headings) - 1) and len(headings) == 2 + (probability is not None):
            return lines[index + 1 :]
        wanted = [column for column in (word, probability, phones) if column is not None]
        rows = [(number, line.split("\t") + [""] * len(headings)) for number, line in lines[index + 1 :]]
        if not any("\t" in line for _, line in lines[index + 1 :]):
            raise InputError(f"{name}, line {number}: put tabs between the columns that this heading names")
        return [(number, "\t".join(cells[column] for column in wanted)) for number, cells in rows]
    if len(lines) > 1 and _is_other_heading(lines):
        note(f"{name}: took line {lines[0][0]} for a heading: {' '.join(lines[0][1].split())}")
        return _below_heading(name, lines[1:])
    return lines


def _is_other_heading(lines: Sequence[Line]) -> bool:
    """Whether the first line has, in place of phones, a word far longer than any phone: a heading in any language."""
    word, *rest = lines[0][1].split() or [""]
    longest = max((len(field) for field in rest if field.isalpha()), default=0)
    if longest < 6 or not word.isalpha() or "sil" in word.lower() or "unk" in word.lower():
        return False
    others = [line.rpartition("\t")[2].split() if "\t" in line else line.split()[1:] for _, line in lines[1:]]
    sizes = [len(field) for fields in others for field in fields if not is_number(field)]
    return len(sizes) > len(others) and max(sizes) + 2 < longest


def _spaced_row(line: Line) -> Row:
    word, *fields = split_fields(line[1]) or [""]
    return line[0], word, fields[1:] if len(fields) > 1 and _is_annotation(fields[0]) else fields


def _is_annotation(field: str) -> bool:
    return field[0] in "([" and _ANNOTATION.fullmatch(field) is not None


def _tabbed_rows(name: Source, lines: Sequence[Line]) -> list[Row]:
    """Tabs separate columns, though some lexicons also have them between phones, or only on some lines."""
    is_table = 2 * sum("\t" in line.lstrip("\t") for _, line in lines) > len(lines)
    is_indented = all(line[0] == "\t" for _, line in lines)
    table: list[tuple[int, list[str], list[list[str]]]] = []
    for number, line in lines:
        first, tab, rest = line.lstrip(" \t").partition("\t")
        if not tab and is_table and line[0] == "\t" and not is_indented:
            raise InputError(f"{name}, line {number}: the first column, for the word, is empty")
        if not tab:
            _, word, fields = _spaced_row((number, first))
            table.append((number, [word], [fields]))
        else:
            table.append(
                (number, split_fields(first), [fields for cell in rest.split("\t") if (fields := cell.split())])
            )

    # Where a cell holds all the phones, a whole number in a cell before it is no phone.
    in_one_cell = 2 * sum(len(cells[-1]) > 1 for _, _, cells in table if cells) >= len(table)
    columns = _Columns(name, [[cell for cell in cells if not _is_aside(cell)] for _, _, cells in table])
    rows: list[Row] = []
    for number, head, cells in table:
        numbers: list[str] = []
        while len(cells) > 1 and _is_aside(cells[0]):
            field = cells.pop(0)[0]
            if is_number(field):
                numbers.append(f"{field}.0" if in_one_cell and field.isdigit() else field)
        if len(head) > 1:
            head[1:] = [field for field in head[1:] if not _is_annotation(field)]
            are_numbers = all(is_decimal(field) or field in ("0", "1") for field in head[1:])
            if are_numbers or ((len(cells) > 1 or not is_table) and columns.phones.issuperset(head[1:])):
                head, numbers = head[:1], head[1:] + numbers
        more, phones = columns.divide(number, cells) if len(cells) > 1 else ([], cells[0] if cells else [])
        rows.append((number, " ".join(head + more), numbers + phones))
    columns.report()
    return rows


def _is_aside(cell: list[str]) -> bool:
    """Whether a cell is a number or an annotation."""
    return len(cell) == 1 and (is_number(cell[0]) or _is_annotation(cell[0]))


class _Columns:
    """Tells, for lines with several cells after the word, whether all of those hold phones."""

    def __init__(self, name: Source, table: list[list[list[str]]]) -> None:
        self._name = name
        self._lines: list[int] = []
        divided = [cells for cells in table if len(cells) > 1]
        sizes: Counter[int] = Counter()
        for cells in divided:
            sizes.update({0: len(cells[0]), -1: len(cells[-1])})
        self._main = 0 if sizes[0] > sizes[-1] else -1
        self.phones = {phone for cells in table if cells for phone in cells[self._main]}
        grouped = [cells for cells in divided if any(len(cell) > 1 for cell in cells)]
        foreign = [cells for cells in grouped if not all(map(self.phones.issuperset, cells))]
        self._are_grouped = 2 * len(grouped) > len(divided)
        self._have_other_cells = 2 * len(foreign) > len(divided)
        if self._have_other_cells and len(divided) == len(table):
            sample = "' and '".join(" ".join(cell) for cell in foreign[0])
            raise InputError(
                f"{name} has more columns than words and phones, as in '{sample}'; "
                "remove the others, or head the two with 'word' and 'pronunciation'"
            )
        if not self._have_other_cells:
            self.phones.update(phone for cells in divided for cell in cells for phone in cell)

    def divide(self, number: int, cells: list[list[str]]) -> tuple[list[str], list[str]]:
        """The rest of the entry's words, and its phones."""
        if self._are_grouped or (len(cells[0]) > 1 and _is_aside(cells[-1])):
            self._lines.append(number)
        if not self._have_other_cells:
            return [], [field for cell in cells for field in cell]
        return ([], cells[0]) if self._main == 0 else ([field for cell in cells[:-1] for field in cell], cells[-1])

    def report(self) -> None:
        if self._lines and not (self._have_other_cells and self._main == -1):
            done = "passed over the rest" if self._have_other_cells else "joined them into one pronunciation"
            note(
                f"{self._name}: {len(self._lines)} lines, such as line {self._lines[0]}, "
                f"have more columns after the first with phones; {done}"
            )
