"""Recognising phones in place of words: a lexicon whose words are the phones, and transcripts in those."""

import functools
import math
from collections.abc import Callable, Collection, Sequence

from pyasr.io.fst import Fst, fst_from_rows
from pyasr.io.symbols import Symbols
from pyasr.lang.directory import base_phone

Phones = tuple[str, ...]

_BETWEEN_WORDS, _IN_WORD = 0, 1
# Where a phone with each position mark starts and ends. Any other is between words at both ends.
_PLACES = {"_B": (_BETWEEN_WORDS, _IN_WORD), "_I": (_IN_WORD, _IN_WORD), "_E": (_IN_WORD, _BETWEEN_WORDS)}
_PAUSE_COST = math.log(2)


def phone_loop(speech: Collection[str], pause: str, phones: Symbols, words: Symbols) -> Fst:
    """L_disambig from the phones `speech` to their names without position marks, which are the `words`.

    The marks must come in an order that words could have. That also keeps the graph's contexts to a quarter.
    """
    rows = [(_BETWEEN_WORDS, _BETWEEN_WORDS, phones.ids[pause], 0, _PAUSE_COST)]
    for phone in speech:
        source, target = _PLACES.get(phone[-2:], (_BETWEEN_WORDS, _BETWEEN_WORDS))
        rows.append((source, target, phones.ids[phone], words.ids[base_phone(phone)], 0.0))
    states = {state for row in rows for state in row[:2]}
    rows += [(state, state, phones.ids["#0"], words.ids["#0"], 0.0) for state in sorted(states)]
    return fst_from_rows(sorted(rows, key=lambda row: row[3]), {_BETWEEN_WORDS: 0.0})  # By output label.


def closest_phones(choices: Sequence[Sequence[Phones]], errors: Callable[[list[str]], int]) -> list[str]:
    """The phones of a sentence, where `choices` has the pronunciations of each word.

    Greedily from left to right, each word takes the one that gives the whole sentence the fewest `errors`.
    """
    taken = [own[0] for own in choices]

    def errors_with(index: int, phones: Phones) -> int:
        return errors([phone for word in (*taken[:index], phones, *taken[index + 1 :]) for phone in word])

    for index, own in enumerate(choices):
        if len(own) > 1:
            taken[index] = min(own, key=functools.partial(errors_with, index))
    return [phone for word in taken for phone in word]
