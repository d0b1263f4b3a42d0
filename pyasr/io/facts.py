"""The facts that a file can be made with, and when two values of one agree."""

import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from pyasr.errors import InputError
from pyasr.io.identity_lists import Facts

TREE = "tree"
"""A digest of what the transition ids mean."""
WORDS, PHONES = "words", "phones"
"""The size and digest of a symbol table: a `Numbering`."""
FEATURES = "features"
"""The settings of the chain of features by name, as far as they are known."""
FRAME_SHIFT = "frame_shift"
"""Seconds from one frame to the next."""
WEIGHTS = "weights"
"""The language-model weight and the insertion penalty of a decode."""
LETTER_BONUS = "letter_bonus"
"""What a G takes off the cost of a word for each of its letters."""
QUESTIONS = "questions"
"""The phone ids of a tree's questions, by the names that the user gave them."""

OF_FEATURES = (FEATURES, FRAME_SHIFT)
OF_ALIGNMENTS = (TREE, PHONES, FRAME_SHIFT)

_DIFFERENCES_SHOWN = 3
_CURES = {
    WORDS: "Give the words.txt that they were made with, or make them again with this one "
    "(arpa-to-fst or compile-grammar makes G.fst, and make-graph makes HCLG.fst)",
    PHONES: "Give the phones.txt or lang directory that the model was trained with. For another lexicon, make one with "
    "prepare-lang --phone-symbol-table and the model's phones.txt",
}


class Numbering(list):
    """`[size, digest]` of the first `size` symbols of a table, which is stored as that plain list.

    One that was made from the table itself can also give the digest of fewer symbols, to check an older file against.
    """

    def __init__(self, names: Mapping[int, str], size: int) -> None:
        self._ids, self._names = sorted(names), names
        super().__init__([size, self.digest(size)])

    def digest(self, size: int) -> str:
        """Case is left out of it, as a user may change that to get other output."""
        ids = self._ids[:size]
        text = "\n".join([*map(self._names.__getitem__, ids), str(ids[-1:])]).casefold()
        return f"{zlib.crc32(text.encode(errors='replace')):08x}"


def check_agreement(name: str, facts: Facts, other: str, known: Facts) -> None:
    """Refuse two files that do not belong together. Frame shifts and weights may differ."""
    if TREE in facts and known.get(TREE, facts[TREE]) != facts[TREE]:
        raise another_model(name, other, f"its tree is {facts[TREE]}, not {known[TREE]}")
    for fact in (PHONES, WORDS):
        if fact in facts and fact in known and _numberings_differ(facts[fact], known[fact]):
            raise other_symbols(name, other, fact)
    own, others = facts.get(FEATURES, {}), known.get(FEATURES, {})
    if differing := [key for key in own if key in others and _settings_differ(own[key], others[key])]:
        differences = ", ".join(_difference(key, own[key], others[key]) for key in differing[:_DIFFERENCES_SHOWN])
        raise InputError(
            f"{name} and {other} are for different features: {differences}. Make all the features in the same way; "
            "apply-system makes those of a model's folder"
        )


def another_model(name: object, model: object, reason: object) -> InputError:
    return InputError(
        f"{name} was made with another model than {model}: {reason}. Give the model that it was made with, "
        "or make it again with this one (make-graph makes graphs, and convert-ali converts alignments)"
    )


def other_symbols(name: object, other: object, fact: str) -> InputError:
    return InputError(f"{name} and {other} do not belong together: they have other {fact}. {_CURES[fact]}")


def merged(fact: str, values: Sequence[Any]) -> Any:
    """What inputs that agree say together. It is None if they say nothing, or have other frame shifts or weights."""
    if fact == FEATURES:
        return {key: setting for value in values for key, setting in value.items()}
    if fact in (WORDS, PHONES):
        return max(values, default=None)
    return values[0] if values and all(value == values[0] for value in values) else None


def _numberings_differ(first: list[Any], second: list[Any]) -> bool:
    """A table that has only had symbols appended still agrees.

    That can be checked only if the longer is a `Numbering`. Two stored lists of different sizes are taken to agree.
    """
    short, long = sorted([first, second])
    if isinstance(long, Numbering):
        return long.digest(short[0]) != short[1]
    return short != long and (short[0] == long[0] or isinstance(short, Numbering))


def _settings_differ(first: Any, second: Any) -> bool:
    """A transform is stored as a list, its product with a fixed vector. That may have been rounded."""
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        return math.dist(first, second) > 1e-3 * math.hypot(*first)
    return first != second


def _difference(key: str, first: Any, second: Any) -> str:
    if isinstance(first, list) and isinstance(second, list):
        return f"each has another {key}"
    first, second = ("a matrix" if isinstance(value, list) else value for value in (first, second))
    return f"{key} is {first} in the first and {second} in the second"
