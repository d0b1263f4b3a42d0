"""An open vocabulary: rare words are spelled in pieces, from which a search can also make words that it has never seen.

A piece is a letter with its marks. `JOINER` stands on each side of it where its word goes on, so the name of a symbol
says how it joins its neighbours, and where its phones are in their word.

Longer pieces, from byte-pair merges or SentencePiece, predict new text worse. Keeping rarer words whole gains nothing,
and nor does adding a copy of the text in whole words.
"""

import functools
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.symbols import Symbols
from pyasr.lang.dictionary import NOISE_PHONES, Dictionary
from pyasr.lang.lexicon import Pronunciation

JOINER = "\uffed"
"""A small black square. It is no letter, so no normalised word has it."""


def joins_left(unit: str) -> bool:
    return unit.startswith(JOINER)


def joins_right(unit: str) -> bool:
    return unit.endswith(JOINER)


def is_piece(unit: str) -> bool:
    return joins_left(unit) or joins_right(unit)


def with_letter_bonus(grammar: Fst, units: Symbols, bonus: float) -> Fst:
    """G with `bonus` taken off the cost of each unit for each of its letters.

    An n-gram charges for every letter. Where the sound is unclear, a search saves that by stretching a few letters over
    many, and a reward for each word cannot make up for it without cutting long words into short ones.
    """
    letters = np.zeros(max(units.names) + 1)
    for number, name in units.names.items():
        letters[number] = (
            sum(letter != JOINER and not unicodedata.combining(letter) for letter in name) if number else 0
        )
    arcs = grammar.arcs.copy()
    arcs["weight"] -= bonus * letters[arcs["olabel"]]
    return replace(grammar, arcs=arcs)


def split_word(entry: Pronunciation, spell: Callable[[str], tuple[str, ...]]) -> list[Pronunciation]:
    """The shortest pieces of a word that each have phones of their own. A word of one piece stays as it is.

    A cut may come before any letter, if the letters so far spell the phones so far. So a digraph stays whole.
    """
    word, phones = entry.word, entry.phones
    cuts = [(0, 0)]
    for end in range(1, len(word)):
        head = spell(word[:end]) if word[end].isalpha() else ()
        if cuts[-1][1] < len(head) < len(phones) and head == phones[: len(head)]:
            cuts.append((end, len(head)))
    if len(cuts) == 1:
        return [entry]
    pieces = []
    for (start, first), (end, stop) in zip(cuts, [*cuts[1:], (len(word), len(phones))], strict=True):
        name = JOINER * (start > 0) + word[start:end] + JOINER * (end < len(word))
        pieces.append(Pronunciation(name, phones[first:stop]))
    return pieces


def split_rare_words(
    dictionary: Dictionary, sentences: Sequence[Sequence[str]], min_count: int
) -> tuple[Dictionary, list[list[str]]]:
    """`sentences` with pieces for each word that they have fewer than `min_count` times, and the dictionary for that.

    The dictionary keeps all its words and its sets of phones, so it suits the same acoustic models.
    """
    spelling = dictionary.spelling
    if not (spelling and spelling.phones_are_letters):
        raise InputError("its phones are not letters, so a new word could not be spelled from its sounds")
    spell, counts = functools.cache(spelling.phones), Counter(word for sentence in sentences for word in sentence)
    splits = {
        entry.word: split_word(entry, spell)
        for entry in dictionary.lexicon
        if 0 < counts[entry.word] < min_count and NOISE_PHONES.isdisjoint(entry.phones)
    }
    pieces = dict.fromkeys(piece for split in splits.values() for piece in split if is_piece(piece.word))
    units = {word: [piece.word for piece in split] for word, split in splits.items()}
    text = [[unit for word in sentence for unit in units.get(word, [word])] for sentence in sentences]
    return replace(dictionary, lexicon=[*dictionary.lexicon, *pieces]), text
