"""The numbers between a word and its phones, and telling them from phones that are named by digits."""

import os
import re
from collections.abc import Sequence

from pyasr.errors import InputError, note
from pyasr.io.streams import Source

_MOST = 4
_DECIMAL = re.compile(r"-?(\d+[.,]\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE]-\d+", re.ASCII)
_STARTS = frozenset("0123456789.-")


def is_decimal(field: str) -> bool:
    """Whether `field` is a number with a decimal point or comma, which no phone is named by."""
    return field[0] in _STARTS and _DECIMAL.fullmatch(field) is not None


def is_number(field: str) -> bool:
    return field[0] in _STARTS and ((field.isascii() and field.isdigit()) or is_decimal(field))


def as_number(field: str) -> float:
    return float(field.replace(",", "."))


def count_numbers(name: Source, rows: Sequence[tuple[int, str, list[str]]]) -> list[int]:
    """How many of each row's fields are numbers: up to four, and not always as many as on other rows.

    A field with a decimal mark is one, and so is any before it. A whole number is one where other rows have
    decimals in its place, where the file is named lexiconp, or where it is the 1 that every row starts with.
    """
    promised = os.path.basename(name).startswith("lexiconp")
    runs, certain = [0] * len(rows), [0] * len(rows)
    for index, (_, _, fields) in enumerate(rows):
        for place, field in enumerate(fields[:_MOST] if fields and fields[0][0] in _STARTS else (), 1):
            if is_decimal(field):
                certain[index] = place
            elif not is_number(field) or (place == len(fields) and (place > 1 or not promised)):
                break
            runs[index] = place
    width = max(certain)
    if (width > 1 and _MOST in runs) or (promised and min(runs) == _MOST):
        width = _MOST
    elif not width and (promised or _all_start_with_one(name, rows, runs)):
        width = 1
    if not width:
        return certain
    if min(runs) >= width:
        return [width] * len(rows)

    phones = {phone for (_, _, fields), run in zip(rows, runs, strict=True) for phone in fields[run:]}
    counts = []
    for (number, word, fields), run, count in zip(rows, runs, certain, strict=True):
        if run and (count or fields[0] in ("0", "1")):
            if not count and min(runs) == 0 and fields[0] in phones:
                raise InputError(
                    f"{name}, line {number}: the {fields[0]} after '{word}' may be a probability or a phone; "
                    "put a probability with a decimal point before it, or write it as one"
                )
            count = width if run >= width else max(count, 1)
        counts.append(count)
    return counts


def _all_start_with_one(name: Source, rows: Sequence[tuple[int, str, list[str]]], runs: list[int]) -> bool:
    """X-SAMPA has a phone named 1, but no language starts every word with it and has it nowhere else."""
    if len(rows) < 2 or not all(run and fields[0] == "1" for (_, _, fields), run in zip(rows, runs, strict=True)):
        return False
    if any("1" in fields[1:] for _, _, fields in rows):
        return False
    note(f"{name}: took the 1 after every word for a probability")
    return True
