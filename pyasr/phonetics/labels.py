"""What the label of a phone says, in ARPAbet, IPA or an orthography: the phone itself, its stress and its tone."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from pyasr.align.phone_classes import VOWEL, broad_classes
from pyasr.lang.directory import base_phone
from pyasr.lang.spelling.characters import TONE_ACCENTS, is_tone

_DIGITS = re.compile(r"(?<=[^\d_])\d+$")
_STRESS_MARKS = {"\u02c8": "1", "\u02cc": "2"}
_ONLY_IN_ARPABET = {"ih", "iy", "hh"}
_OBSTRUENTS = broad_classes("pbsz")


class PhoneLabel(NamedTuple):
    """`stress` is 1 for primary, 2 for secondary and 0 for none. It and `tone` are empty where the label has none."""

    phone: str
    stress: str
    tone: str
    is_vowel: bool
    is_obstruent: bool


def parse_labels(labels: Iterable[str]) -> dict[str, PhoneLabel]:
    """For all the labels of a corpus. A vowel's digit is its stress, unless some have a number over 2, as tones do."""
    bare = {label: base_phone(label) for label in labels}
    lowered = {_DIGITS.sub("", name).lower() for name in bare.values()}
    is_arpabet = all(map(str.isascii, lowered)) and not _ONLY_IN_ARPABET.isdisjoint(lowered)
    classes = dict(
        zip(bare, broad_classes(name.upper() if is_arpabet else name for name in bare.values()), strict=True)
    )
    numbers = {match[0] for label, name in bare.items() if classes[label] == VOWEL and (match := _DIGITS.search(name))}
    digits_are_tones = not numbers <= {"0", "1", "2"}
    return {label: _parse(name, classes[label], digits_are_tones) for label, name in bare.items()}


def _parse(name: str, broad_class: int, digits_are_tones: bool) -> PhoneLabel:
    """An accent is a tone only on a vowel, and is given by its name, since languages read one differently."""
    is_vowel, phone, stress, letters = broad_class == VOWEL, "", "", ""
    tones: list[str] = []
    if is_vowel and (digits := _DIGITS.search(name)):
        name = name[: digits.start()]
        stress, tones = ("", [digits[0]]) if digits_are_tones else (digits[0], [])
    for character in unicodedata.normalize("NFD", name):
        if character in _STRESS_MARKS:
            stress = _STRESS_MARKS[character]
        elif is_tone(character):
            letters += character
        elif is_vowel and character in TONE_ACCENTS:
            tones.append(unicodedata.name(character).lower().removeprefix("combining ").removesuffix(" accent"))
        else:
            phone += character
    tone = " ".join(filter(None, [*tones, letters]))
    return PhoneLabel(unicodedata.normalize("NFC", phone) or name, stress, tone, is_vowel, broad_class in _OBSTRUENTS)
