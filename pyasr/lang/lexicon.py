"""Pronunciation lexicons as people write them."""

import itertools
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass

from pyasr.errors import InputError
from pyasr.io.streams import Source
from pyasr.io.text import read_lines, write_lines

MAX_PHONES_IN_WORD = 500

_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_RESERVED_WORD = re.compile(r"<eps>|</?s>|#\d+")
_RESERVED_PHONE = re.compile(r"<eps>|#.*|.*_[BEIS]")
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Pronunciation:
    """One way to say a word.

    `silence_after` is the probability of a pause after it, or None for the lexicon's default. The two factors
    correct the probability of a pause, and of none, before it.
    """

    word: str
    phones: tuple[str, ...]
    probability: float = 1.0
    silence_after: float | None = None
    silence_before_factor: float = 1.0
    nonsilence_before_factor: float = 1.0


def read_lexicon(name: Source, encoding: str | None = None) -> list[Pronunciation]:
    """Read lines of `WORD PHONE...`, dropping comments, repeats and the numbers of `WORD(2)` variants.

    The word may be followed by a probability, or by the four numbers of Kaldi's lexiconp_silprob.txt. They count as
    numbers if every line has them and one has a decimal point, or if the file's name starts with `lexiconp`.
    """
    rows = [(number, fields) for number, line in read_lines(name, encoding) if (fields := _fields(line))]
    if not rows:
        raise InputError(f"{name}: the lexicon is empty")
    num_numbers = _count_numbers(name, rows)
    entries: dict[tuple[str, tuple[str, ...]], Pronunciation] = {}
    good_phones: set[str] = set()
    for number, fields in rows:
        word, phones = _VARIANT.sub("", fields[0]), tuple(fields[1 + num_numbers :])
        numbers = [float(field) for field in fields[1 : 1 + num_numbers]]
        if problem := _problem(word, phones, numbers, good_phones):
            raise InputError(f"{name}, line {number}: {problem}")
        entries.setdefault((word, phones), Pronunciation(word, phones, *numbers))
    return list(entries.values())


def write_lexicon(name: Source, lexicon: Iterable[Pronunciation]) -> None:
    """Write the lexicon with its probabilities, in a form that `read_lexicon` reads back."""

    def line(entry: Pronunciation) -> str:
        numbers = [entry.probability]
        if entry.silence_after is not None:
            numbers += [entry.silence_after, entry.silence_before_factor, entry.nonsilence_before_factor]
        return " ".join([entry.word, *(f"{number:#.4g}" for number in numbers), *entry.phones])

    write_lines(name, map(line, lexicon))


def _fields(line: str) -> list[str]:
    """A comment is a line that starts with `;;` or `#`, or follows a lone `#`. `#1` is kept, to be refused."""
    if line.startswith((";;", "#")) and not line[1:2].isdigit():
        return []
    return list(itertools.takewhile(lambda field: field != "#", line.split()))


def _count_numbers(name: Source, rows: list[tuple[int, list[str]]]) -> int:
    """How many numbers stand between each word and its phones: 0, 1 or 4."""
    promised = os.path.basename(name).startswith("lexiconp")
    for count in (4, 1):
        if all(len(row) > count and all(map(_NUMBER.fullmatch, row[1 : 1 + count])) for _, row in rows) and (
            promised or any("." in row[count] for _, row in rows)
        ):
            return count
    for number, row in rows:
        is_number = len(row) > 1 and bool(_NUMBER.fullmatch(row[1]))
        if (promised and not is_number) or (not promised and is_number and "." in row[1]):
            raise InputError(f"{name}, line {number}: give a probability after the word on every line, or on none")
    return 0


def _problem(word: str, phones: tuple[str, ...], numbers: list[float], good_phones: set[str]) -> str | None:
    if _RESERVED_WORD.fullmatch(word):
        return f"'{word}' is a reserved symbol and cannot be a word; remove the line"
    if not phones:
        return f"'{word}' has no phones; write the word, a space, and its phones with spaces between them"
    if len(phones) > MAX_PHONES_IN_WORD:
        return f"'{word}' has more than {MAX_PHONES_IN_WORD} phones"
    if not good_phones.issuperset(phones):
        if phone := next(filter(_RESERVED_PHONE.fullmatch, phones), None):
            return f"'{phone}' cannot be a phone: <eps>, names that start with # or end in _B, _E, _I, _S are reserved"
        good_phones.update(phones)
    if not all(0 < value <= limit for value, limit in zip(numbers, (1, 1 - 1e-9, 1e6, 1e6), strict=False)):
        return f"a probability of '{word}' is out of range; it must be above 0 and at most 1"
    return None
