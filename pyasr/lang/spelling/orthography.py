"""A user's table of graphemes and their phones: Elpis's letter-to-sound file, or a CLDF orthography profile."""

import re
from collections.abc import Iterator

from pyasr.errors import InputError, note
from pyasr.io.streams import Source
from pyasr.io.text import read_lines
from pyasr.lang.columns import Line, with_tabs
from pyasr.lang.lexicon import RESERVED_PHONE
from pyasr.lang.spelling.rules import Orthography
from pyasr.lang.spelling.words import Splitter, unify

_GRAPHEME_HEADING = re.compile(r"graphemes?|letters?|orthography|spelling")
_PHONE_HEADINGS = ("ipa", "mapping", "phones", "phone", "phonemes", "phoneme", "sounds", "sound", "pronunciation")
_NO_SOUND = ("NULL", "+", "_")
_MAX_TITLE_LINES = 5
_MAX_GRAPHEME = 50


def read_orthography(name: Source, encoding: str | None = None, dotless_i: bool = False) -> Orthography:
    """Read lines of a grapheme and its phones, or the columns that a heading names.

    A grapheme with nothing after it is its own phone. One with NULL, or an empty cell under a heading, is silent.
    """
    lines = [(number, line) for number, line in read_lines(name, encoding, symbols=True) if line.lstrip()[0] != "#"]
    table: dict[str, tuple[str, ...]] = {}
    for number, written, sounds in _rows(name, with_tabs(name, lines)):
        grapheme = unify(written)
        # A profile writes `source/reading` where it corrects a segment.
        phones = tuple(sound.strip("/[]").rpartition("/")[2] or sound for sound in sounds if sound not in _NO_SOUND)
        if len(grapheme.split()) != 1 or len(grapheme) > _MAX_GRAPHEME:
            if phones:
                raise InputError(f"{name}, line {number}: expected one letter or digraph, but found '{written[:60]}'")
        elif phone := next(filter(RESERVED_PHONE.fullmatch, phones), None):
            raise InputError(f"{name}, line {number}: '{phone}' is reserved, and cannot be a phone")
        elif table.setdefault(grapheme, phones) != phones:
            note(f"{name}, line {number}: '{grapheme}' has other phones on an earlier line, which holds")
    if not table:
        raise InputError(f"{name} has no letters; expected lines such as 'ng ŋ'")
    return tuple(_with_both_apostrophes(_with_distinct_capitals(table, dotless_i)).items())


def _rows(name: Source, lines: list[Line]) -> Iterator[tuple[int, str, list[str]]]:
    def cells(line: str) -> list[str]:
        return [cell.strip() for cell in line.split("\t")] if "\t" in line else line.split(maxsplit=1)

    for index, (number, line) in enumerate(lines[:_MAX_TITLE_LINES]):
        headings = [cell.lower() for cell in cells(line)]
        if not (graphemes := [column for column, cell in enumerate(headings) if _GRAPHEME_HEADING.fullmatch(cell)]):
            continue
        others = [column for column in range(len(headings)) if column != graphemes[0]]
        named = [headings.index(heading) for heading in _PHONE_HEADINGS if heading in headings]
        others = named[:1] or [column for column in others if headings[column] != "frequency"]
        if len(others) > 1:
            raise InputError(f"{name}, line {number}: head the column that has the phones with 'IPA'")
        for number, line in lines[index + 1 :]:
            row = cells(line) + [""] * len(headings)
            yield number, row[graphemes[0]], row[(others or graphemes)[0]].split()
        return
    for number, line in lines:
        grapheme, *rest = cells(line.partition(" # ")[0].strip())
        if sum(map(bool, rest)) > 1:
            raise InputError(
                f"{name}, line {number}: there are more than two columns; head two with 'Grapheme' and 'IPA'"
            )
        yield number, grapheme, " ".join(rest).split() or [grapheme]


def _with_distinct_capitals(table: dict[str, tuple[str, ...]], dotless_i: bool) -> dict[str, tuple[str, ...]]:
    """Keep a capital only where it sounds unlike its small letter, or stands alone in a table of small letters."""
    fold = Splitter(dotless_i, "", (), False).fold
    in_capitals = sum(grapheme != fold(grapheme) for grapheme in table) > max(1, len(table) / 2)
    result = {grapheme: phones for grapheme, phones in table.items() if grapheme == fold(grapheme)}
    for grapheme, phones in table.items():
        small = fold(grapheme)
        if small not in result and in_capitals:
            result[small] = phones
        elif result.get(small) != phones:
            result[grapheme] = phones
    return result


def _with_both_apostrophes(table: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Typists mix up the apostrophe and the modifier letter that looks like it."""
    swap = str.maketrans("'\u02bc", "\u02bc'")
    return table | {
        other: phones for grapheme, phones in table.items() if (other := grapheme.translate(swap)) not in table
    }
