"""A model's words: finding a user's spelling among them, and making L for some of them."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pyasr.data.normalize import letters, normalize_word, trace_words
from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.symbols import EPSILON, Symbols, numbered, read_symbols
from pyasr.lang.dictionary import EdgeSilence
from pyasr.lang.directory import POSITIONS, base_phone, mark_positions
from pyasr.lang.lexicon import MAX_PHONES_IN_WORD, Pronunciation, read_lexicon
from pyasr.lang.transducer import disambiguation_numbers, lexicon_fst
from pyasr.lattice.boundaries import WordBoundaries
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram_fst import BACKOFF_SYMBOL
from pyasr.recognizer.folder import LEXICON, ModelFolder

_APART = str.maketrans("-._", "   ")


@dataclass(frozen=True)
class Transducer:
    """L, the phone labels in it that only disambiguate, and how to find its words in phones."""

    fst: Fst
    disambiguation: list[int]
    boundaries: WordBoundaries


class Vocabulary:
    """The lexicon is only read when it is needed, which plain recognition seldom does."""

    def __init__(self, folder: ModelFolder) -> None:
        self._folder = folder
        self.phones = read_symbols(folder.path / "phones.txt")
        settings = folder.lexicon
        self.unknown_word, self._pause, silences = settings.unknown_word, settings.pause_phone, settings.silence_phones
        self._has_positions, self._spells = settings.position_dependent, settings.phones_are_letters
        self._edges = EdgeSilence(**vars(settings.pauses))
        if folder.is_as_exported("final.mdl") and not folder.is_as_exported("phones.txt"):
            raise folder.damaged("phones.txt is not the one that was exported with final.mdl")
        if missing := {self._pause, *silences} - self.phones.ids.keys():
            raise folder.damaged(f"phones.txt lacks {min(missing)}")
        self.silence_phones = [self.phones.ids[phone] for phone in silences]
        self._base_phones = {base_phone(phone) for phone in self.phones.ids if not is_reserved(phone)}

    @functools.cached_property
    def _entries(self) -> dict[str, list[Pronunciation]]:
        entries: dict[str, list[Pronunciation]] = {}
        for entry in read_lexicon(self._folder.path / LEXICON):
            entries.setdefault(entry.word, []).append(entry)
        if self.unknown_word not in entries:
            raise self._folder.damaged(f"{LEXICON} lacks {self.unknown_word}")
        return entries

    @functools.cached_property
    def _by_normal_form(self) -> dict[str, str]:
        return {_normal_form(word): word for word in reversed(self._entries)}

    @functools.cached_property
    def _is_upper_case(self) -> bool:
        return sum(map(str.isupper, self._entries)) > len(self._entries) / 2

    def has(self, word: str) -> bool:
        """Whether the lexicon has `word`, spelled just so."""
        return word in self._entries

    def find(self, written: str) -> str:
        """The model's word for one that may differ in case and punctuation, or "" if it cannot be said."""
        if written in self._entries:
            return written
        if not (normal := _normal_form(written)):
            return ""
        word = self._by_normal_form.get(normal) or self._cased(normal)
        return word if self.pronunciations(word) else ""

    def words_of(self, written: str) -> list[str]:
        """The words of a text, in the model's case. An unknown compound of known words comes apart."""
        words = []
        for token in written.split():
            normals = [token] if token in self._entries else [word.normal for word in trace_words(token)]
            for normal in normals:
                if found := self.find(normal):
                    words.append(found)
                else:
                    parts = list(map(self.find, normal.translate(_APART).split()))
                    words += parts if all(parts) else [self._cased(normal)]
        return words

    def pronunciations(self, word: str) -> list[Pronunciation]:
        """Those of the lexicon or, where the phones are letters that the model has, the word's spelling."""
        if word in self._entries or not self._spells:
            return self._entries.get(word, [])
        spelling = tuple(letters(word))
        can_be_said = 0 < len(spelling) <= MAX_PHONES_IN_WORD and self._base_phones.issuperset(spelling)
        return [Pronunciation(word, spelling)] * (can_be_said and not is_reserved(word))

    def extend(self, lexicon: Path, encoding: str | None) -> list[str]:
        """Add a user's pronunciations, and return their words. A phone's case, and a stress mark, need not match."""
        by_case = {phone.lower(): phone for phone in sorted(self._base_phones)}

        def own_phone(phone: str, word: str) -> str:
            if phone in self._base_phones:
                return phone
            if found := by_case.get(phone.lower()) or by_case.get(phone.lower().rstrip("012")):
                return found
            known = " ".join(sorted(self._base_phones))
            raise InputError(
                f"{lexicon}: '{word}' has the phone {phone}, which the model lacks; its phones are {known}"
            )

        words = []
        for entry in read_lexicon(lexicon, encoding):
            word, normal = entry.word, _normal_form(entry.word)
            if normal and word not in self._entries:
                word = self._by_normal_form.setdefault(normal, self._cased(normal))
            phones = tuple(own_phone(phone, entry.word) for phone in entry.phones)
            others = [other for other in self._entries.get(word, []) if other.phones != phones]
            self._entries[word] = [*others, replace(entry, word=word, phones=phones)]
            words.append(word)
        return list(dict.fromkeys(words))

    def boundaries(self, words: Symbols) -> WordBoundaries:
        ids = self.phones.ids
        if self._has_positions:
            return WordBoundaries({ids[phone]: POSITIONS.get(phone[-2:], "nonword") for phone in ids}, {})
        spellings = {0: [[ids[self._pause]]]}
        for entry in self._marked(words):
            spellings.setdefault(words.ids[entry.word], []).append([ids[phone] for phone in entry.phones])
        return WordBoundaries({}, spellings)

    def transducer(self, words: Symbols, disambiguate: bool) -> Transducer:
        """L for those of `words` that can be said."""
        lexicon = self._marked(words)
        ids = {phone: number for phone, number in self.phones.ids.items() if not phone.startswith("#")}
        count = max(disambiguation_numbers(lexicon), default=0) + 2 if disambiguate else 0
        marks = {f"#{number}": max(ids.values()) + 1 + number for number in range(count)}
        fst = lexicon_fst(lexicon, Symbols(ids | marks), words, self._pause, self._edges, disambiguate)
        return Transducer(fst, list(marks.values()), self.boundaries(words))

    def _marked(self, words: Symbols) -> list[Pronunciation]:
        lexicon = [entry for word in words.ids for entry in self.pronunciations(word)]
        lexicon = list(map(mark_positions, lexicon)) if self._has_positions else lexicon
        if missing := {phone for entry in lexicon for phone in entry.phones} - self.phones.ids.keys():
            raise self._folder.damaged(f"phones.txt lacks {min(missing)}")
        return lexicon

    def _cased(self, normal: str) -> str:
        return normal.upper() if self._is_upper_case else normal


def word_table(words: Iterable[str]) -> Symbols:
    """Ids for the words of a new graph."""
    return Symbols(numbered([EPSILON, *sorted(set(words)), BACKOFF_SYMBOL]).ids, "the model's lexicon")


def phones_are_letters(lexicon: Sequence[Pronunciation]) -> bool:
    """Whether the lexicon only spells its words, but for a few such as the unknown word."""
    spelled = sum(list(entry.phones) == letters(entry.word) for entry in lexicon)
    return spelled > len(lexicon) / 2


def _normal_form(word: str) -> str:
    return word.lower() if word.isascii() and word.isalpha() else normalize_word(word)
