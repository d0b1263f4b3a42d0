"""The phones of pronunciations that are written as dictionaries print them: between slashes, or run together."""

import re
from collections.abc import Iterable, Sequence
from typing import NoReturn

from pyasr.errors import InputError, note
from pyasr.io.streams import Source
from pyasr.lang.layout import Row
from pyasr.lang.spelling.letters import Speller

_IPA_SYMBOL = re.compile("[\u0250-\u02ff\u00e6\u00f0\u014b\u03b8]")
_NEXT_VARIANT = re.compile(r"(?<=[]/]) ?[,;] ?(?=[\[/])")
_COMMA = re.compile(r"[^\s_][,;]")
_SAMPLE = 200


def split_variants(rows: list[Row]) -> list[Row]:
    """A row for each pronunciation, where they are listed as in `/a/, /b/`."""
    if not any(fields and fields[0][0] in "/[" for _, _, fields in rows[:: len(rows) // _SAMPLE + 1]):
        return rows
    return [
        (number, word, one.split()) for number, word, fields in rows for one in _NEXT_VARIANT.split(" ".join(fields))
    ]


def separate_phones(name: Source, rows: Sequence[Row], spoken: list[list[str]]) -> list[list[str]]:
    """The phones of each row, given its fields after any numbers. How most rows are written decides for all."""
    step = len(rows) // _SAMPLE + 1

    def most(flags: Iterable[object]) -> bool:
        return 2 * sum(map(bool, flags)) > len(rows[::step])

    def refuse(cause: str) -> NoReturn:
        number, word, fields = max(rows[:3], key=lambda row: len("".join(row[2])))
        raise InputError(
            f"{name}, line {number}: {cause}, as in '{word} {' '.join(fields)}'; separate phones by spaces"
        )

    words = (word for _, word, _ in rows[::step])
    is_enclosed = most(_is_enclosed(own) and own != [word] for word, own in zip(words, spoken[::step], strict=True))
    if is_enclosed:
        spoken = [" ".join(phones)[1:-1].split() if _is_enclosed(phones) else phones for phones in spoken]
    sample = [" ".join(phones) for phones in spoken[::step]]
    if most(map(_COMMA.search, sample)):
        refuse("there are commas or semicolons among its phones")
    # A model of whole words names its phones `word(zero)`.
    long = [text for text in sample if " " not in text and sum(map(str.isalpha, text)) > 2 and text[:5] != "word("]
    if not most(long):
        return spoken
    if any(map(_IPA_SYMBOL.search, long)):
        speller = Speller({}, punctuation=":")
        note(f"{name}: divided its IPA into phones, as in '{long[0]}': {' '.join(speller.spell(long[0]))}")
        return [speller.spell("".join(phones)) if _is_speech(phones) else phones for phones in spoken]
    if is_enclosed:
        refuse("its phones run together")
    if 2 * len(set(long)) > _SAMPLE:
        note(f"{name}: most words have one phone of their own; if these are several, put spaces between them")
    return spoken


def _is_enclosed(phones: list[str]) -> bool:
    return bool(phones) and phones[0][0] + phones[-1][-1] in ("//", "[]") and len("".join(phones)) > 2


def _is_speech(phones: list[str]) -> bool:
    return phones not in (["SIL"], ["SPN"], ["NSN"], ["spn"])
