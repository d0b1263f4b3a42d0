"""Looking words up in a large lexicon without parsing all of it."""

import functools
import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from pyasr.lang.lexicon import Pronunciation
from pyasr.lang.weights import is_decimal

_CACHED_WORDS = 10_000


class LexiconIndex(Mapping[str, list[Pronunciation]]):
    """The entries of each word, in a file that is just as `write_lexicon` wrote it. Nothing is checked.

    Looking a word up splits only the lines that start with the same two bytes.
    """

    def __init__(self, content: bytes) -> None:
        self._content, values = content, np.frombuffer(content, np.uint8)
        # Line i is content[edges[i] : edges[i + 1]], and its prefix is its first two bytes as one number.
        self._edges = np.append(0, np.flatnonzero(values == ord("\n")) + 1)
        starts = self._edges[:-1]
        self._prefixes = values[starts].astype(np.uint16) << 8 | values[starts + 1]
        self._by_prefix: dict[bytes, dict[str, list[str]]] = {}
        self._entries_of = functools.lru_cache(_CACHED_WORDS)(self._parse)

    def __getitem__(self, word: str) -> list[Pronunciation]:
        return list(self._entries_of(word))

    def _parse(self, word: str) -> list[Pronunciation]:
        entries = []
        for line in self._lines_like(word)[word]:
            fields = line.split(" ")
            numbers = list(map(float, itertools.takewhile(is_decimal, fields)))
            entries.append(Pronunciation(word, tuple(fields[len(numbers) :]), *numbers))
        return entries

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and word in self._lines_like(word)

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    def __len__(self) -> int:
        return len(self._words)

    @functools.cached_property
    def _words(self) -> dict[str, None]:
        return dict.fromkeys([line.partition(" ")[0] for line in self._content.decode().split("\n")[:-1]])

    def _lines_like(self, word: str) -> dict[str, list[str]]:
        """For each word with the same prefix, the rest of each of its lines."""
        prefix = f"{word} ".encode(errors="replace")[:2]
        if prefix not in self._by_prefix:
            rows, lines = np.flatnonzero(self._prefixes == int.from_bytes(prefix)), dict[str, list[str]]()
            for start, end in zip(self._edges[rows].tolist(), self._edges[rows + 1].tolist(), strict=True):
                own, _, rest = self._content[start : end - 1].decode().partition(" ")
                lines.setdefault(own, []).append(rest)
            self._by_prefix[prefix] = lines
        return self._by_prefix[prefix]
