"""Finding the words of a text in a lexicon, whatever their case and punctuation."""

import functools
import itertools
import re
from collections.abc import Collection
from typing import NamedTuple

from pyasr.lang.spelling.characters import UNSPACED
from pyasr.lang.spelling.remarks import UNKNOWN, blank_remarks
from pyasr.lang.spelling.rules import Spelling
from pyasr.lang.spelling.spans import TextSpan, bracketed_tokens

# A compound comes apart at a hyphen or its like, and a clitic on either side of its apostrophe.
_HYPHENS = "-._\u200c"
_SEAM = re.compile(f"([{_HYPHENS}'\u02bc])")
_MAX_PIECES = 41
_PLAIN_WORD = re.compile("[a-z]+(?:'[a-z]+)?")
# A small kana or a length mark belongs to the character before it.
_CHARACTER = re.compile(f"({UNSPACED}[ぁぃぅぇぉゃゅょァィゥェォャュョー]*)")
_MAX_CHARACTERS = 10
_CACHED_TOKENS = 200_000  # A server meets new ones for as long as it runs.


class ReadToken(NamedTuple):
    """What stands between two spaces, the words of each way to say it, and the optional spans that it lies in.

    The first reading is the likeliest. A reading may be empty, but not all.
    """

    written: str
    readings: list[tuple[str, ...]]
    spans: tuple[TextSpan, ...] = ()

    @property
    def is_open(self) -> bool:
        return bool(self.spans) or len(self.readings) > 1


class WordFinder:
    """Turns text into the known `words`, and normalises what they lack. With no words, it only normalises."""

    def __init__(self, spelling: Spelling, words: Collection[str] = (), splits_compounds: bool = True) -> None:
        self.spelling, self._words, self._splits_compounds = spelling, words, splits_compounds
        self.words_of = functools.lru_cache(_CACHED_TOKENS)(self._words_of)
        self._readings: dict[str, list[tuple[str, ...]]] = {}

    def read(self, transcript: str) -> list[ReadToken]:
        """The tokens that have words, with all that the text leaves open."""
        tokens = []
        for written, forms, spans in bracketed_tokens(transcript, self.spelling.listed_signs):
            readings = list(dict.fromkeys(itertools.chain(*map(self._readings_of, forms))))
            if any(readings):
                tokens.append(ReadToken(written, readings, spans))
        return tokens

    def respell(self, text: str) -> str:
        """The words of `text`, joined by spaces."""
        return " ".join(word for token in blank_remarks(text).split() for word in self.words_of(token))

    def _words_of(self, token: str) -> list[str]:
        """The words of what stands between two spaces. Those that are not found are in their normal form."""
        found = self.find(token)
        return [found] if found else [word for normal in self.spelling.split(token) for word in self._resolve(normal)]

    def find(self, token: str) -> str:
        """The one word that `token` is, or "". An exact match comes before one without case or punctuation."""
        if not self._words:
            return ""
        if token in self._words:
            return token
        if found := self.find_bare(self.spelling.bare(token)):
            return found
        normal = self._normal(token)
        return self.find_bare(normal) or self._by_normal_form.get(normal, "")

    def find_bare(self, bare: str) -> str:
        """The word that differs from `bare` only in case and a sentence's punctuation, or ""."""
        if bare in self._words:
            return bare
        plain = bare.replace("\u02bc", "'")
        return self._by_bare_form.get(bare) or (plain if plain in self._words else self._by_bare_form.get(plain, ""))

    def one_word(self, token: str) -> str:
        """The word that `token` is, found or not; or "" if it is several or none."""
        return self.find(token) or self._normal(token)

    def _readings_of(self, token: str) -> list[tuple[str, ...]]:
        """A numeral that the lexicon has is said as it says. One with letters may also be a word like any other."""
        if token not in self._readings:
            has_word = self.spelling.bare(token) or self.spelling.split(token)
            plain = [tuple(self.words_of(token) if has_word else ())]
            is_listed = not token.isupper() and self.spelling.bare(token) in self._words
            texts = [] if is_listed else self.spelling.readings(token)
            said = [tuple(word for part in text.split() for word in self.words_of(part)) for text in texts]
            self._readings[token] = said + plain if not said or any(map(str.isalpha, token)) else said
        return self._readings[token]

    def _resolve(self, normal: str) -> list[str]:
        """A normalised word as itself, a numeral's reading, or the known words that it is made of."""
        if found := self.find(normal):
            return [found]
        if self.spelling.unspaced and len(characters := list(filter(None, _CHARACTER.split(normal)))) > 1:
            return self._segmented(characters)
        if numeral := self.spelling.read_numeral(normal):
            return [self.find(word) or word for word in numeral]
        return (self._parts(normal) if self._splits_compounds and self._words and normal != UNKNOWN else []) or [normal]

    def _segmented(self, characters: list[str]) -> list[str]:
        """The longest known word at each place, or else one character. Other scripts come in whole runs."""
        words, start = [], 0
        while start < len(characters):
            ends = range(min(start + _MAX_CHARACTERS, len(characters)), start + 1, -1)
            end = next((end for end in ends if "".join(characters[start:end]) in self._words), start + 1)
            words += self.words_of("".join(characters[start:end]))
            start = end
        return words

    def _parts(self, word: str) -> list[str]:
        """The fewest words that make up `word`, or none. An apostrophe must belong to one of them."""
        pieces = _SEAM.split(word)
        if not 1 < len(pieces) <= _MAX_PIECES:
            return []
        best: dict[int, list[str]] = {0: []}
        for end in range(1, len(pieces) + 1):
            ways = [best[end - 1]] if end - 1 in best and pieces[end - 1] in _HYPHENS else []
            for start in (start for start in range(end) if start in best):
                part = "".join(pieces[start:end])
                if part.strip(_HYPHENS) == part and (found := self.find_bare(part)):
                    ways.append([*best[start], found])
                elif numeral := self.spelling.read_numeral(part):
                    ways.append(best[start] + [self.find(word) or word for word in numeral])
            if ways:
                best[end] = min(ways, key=len)
        return best.get(len(pieces), [])

    def _normal(self, token: str) -> str:
        words = self.spelling.split(token if token.isalpha() else blank_remarks(token))
        return words[0] if len(words) == 1 else ""

    @functools.cached_property
    def _by_bare_form(self) -> dict[str, str]:
        """Where several words have one bare form, it stands for the shortest of them, or the first of those."""
        forms: dict[str, str] = {}
        for word in self._odd_words:
            if (bare := self.spelling.bare(word)) and len(word) < len(forms.setdefault(bare, word)):
                forms[bare] = word
        return {bare.replace("\u02bc", "'"): word for bare, word in forms.items() if "\u02bc" in bare} | forms

    @functools.cached_property
    def _by_normal_form(self) -> dict[str, str]:
        return {normal: word for word in self._odd_words[::-1] if not word.isalpha() and (normal := self._normal(word))}

    @functools.cached_property
    def _odd_words(self) -> list[str]:
        """Most words of a large lexicon are their own bare and normal forms. These are the others."""
        return list(itertools.filterfalse(_PLAIN_WORD.fullmatch, self._words))
