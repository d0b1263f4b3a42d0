"""Looking words up in a large lexicon without parsing all of it."""

import itertools
from collections.abc import Iterator, Mapping

from pyasr.lang.lexicon import Pronunciation
from pyasr.lang.weights import is_decimal


class LexiconIndex(Mapping[str, list[Pronunciation]]):
    """The entries of each word, for a text that is just as `write_lexicon` wrote it. Nothing is checked."""

    def __init__(self, text: str) -> None:
        self._lines: dict[str, str] = {}
        for line in text.split("\n")[:-1]:
            word, _, rest = line.partition(" ")
            self._lines[word] = f"{self._lines[word]}\n{rest}" if word in self._lines else rest

    def __getitem__(self, word: str) -> list[Pronunciation]:
        entries = []
        for line in self._lines[word].split("\n"):
            fields = line.split(" ")
            numbers = list(map(float, itertools.takewhile(is_decimal, fields)))
            entries.append(Pronunciation(word, tuple(fields[len(numbers) :]), *numbers))
        return entries

    def __contains__(self, word: object) -> bool:
        return word in self._lines

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)
