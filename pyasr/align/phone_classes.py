"""The broad class of a phone, as far as its name tells: in IPA, ARPAbet, or the Latin, Greek or Cyrillic alphabet."""

# ruff: noqa: RUF001

import unicodedata
from collections.abc import Iterable

from pyasr.lang.spelling.characters import is_vowel

VOWEL = 0
CLASS_NAMES = (
    "vowels",
    "nasals",
    "voiceless stops",
    "voiced stops",
    "voiceless fricatives",
    "voiced fricatives",
    "liquids, glides",
)
_CONSONANTS = (
    "mnŋɲɱɳɴμνмн",  # nasals
    "ptkcqʈʔπτκпткцч",  # voiceless stops, and the affricates that start with them
    "bdgɡɟɖɢɓɗʄɠбдг",  # voiced ones
    "sʃɕʂfθçxχħɬhʍɸσςφсшщфх",  # voiceless fricatives
    "zʒʑʐvðβɣʁʕɦɮʝγδζзжв",  # voiced ones
    "lrɾɹɻɭɫʎjwɥʋɽɰʀλρлрй",  # liquids and glides
)
_CLASS_OF = {letter: number for number, letters in enumerate(_CONSONANTS, VOWEL + 1) for letter in letters}
_ARPABET = {"DH": "ð", "TH": "θ", "JH": "d", "Y": "j"}


def broad_classes(names: Iterable[str]) -> list[int]:
    """Each phone's index in CLASS_NAMES, by its first letter. An unknown letter gets a higher number of its own."""
    numbers = dict(_CLASS_OF)
    letters = (_ARPABET.get(name) or name.lstrip("ˈˌ").lower()[:1] for name in names)
    firsts = (letter if letter in _CLASS_OF else unicodedata.normalize("NFD", letter)[:1] for letter in letters)
    return [
        VOWEL if first not in numbers and is_vowel(first) else numbers.setdefault(first, len(numbers))
        for first in firsts
    ]


def is_stop(name: str) -> bool:
    """Affricates count too."""
    return broad_classes([name])[0] in (_CLASS_OF["p"], _CLASS_OF["b"])
