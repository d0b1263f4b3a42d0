"""A model's words: finding a user's spelling among them, and making L for some of them."""

import copy
import functools
import itertools
import threading
import unicodedata
from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from pyasr.errors import InputError, note
from pyasr.io.fst import Fst
from pyasr.io.spaces import resolve_zero_width
from pyasr.io.symbols import EPSILON, Symbols, numbered
from pyasr.lang.dictionary import EdgeSilence
from pyasr.lang.directory import POSITIONS, base_phone, mark_positions
from pyasr.lang.layout import Row, read_rows
from pyasr.lang.lexicon import MAX_PHONES_IN_WORD, Pronunciation, parse_lexicon, read_lexicon
from pyasr.lang.lexicon_index import LexiconIndex
from pyasr.lang.pieces import JOINER, is_piece
from pyasr.lang.spelling.lookup import ReadToken, WordFinder
from pyasr.lang.spelling.parts import Inventory
from pyasr.lang.spelling.remarks import blank_remarks
from pyasr.lang.spelling.rules import FIRST_VERSION, Spelling
from pyasr.lang.spelling.upgrade import letters
from pyasr.lang.transducer import disambiguation_numbers, lexicon_fst
from pyasr.lattice.boundaries import WordBoundaries
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram_fst import BACKOFF_SYMBOL
from pyasr.model_folder.folder import GUESSER, LEXICON, ModelFolder
from pyasr.workers import Lazy


@dataclass(frozen=True)
class Transducer:
    """L, the phone labels in it that only disambiguate, and how to find its words in phones."""

    fst: Fst
    disambiguation: list[int]
    boundaries: WordBoundaries


@dataclass(frozen=True)
class _WholeWords(Collection[str]):
    """The words of a lexicon that are no pieces, without a pass over them all. It always has the unknown word."""

    words: Collection[str]

    def __contains__(self, word: object) -> bool:
        return word in self.words and not is_piece(str(word))

    def __iter__(self) -> Iterator[str]:
        return (word for word in self.words if JOINER not in word or not is_piece(word))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return True


class Vocabulary:
    """The lexicon is only read when it is needed, which plain recognition seldom does.

    `added` has the pronunciations that a user gave, and `names` the new words that they listed with a capital.
    """

    def __init__(self, folder: ModelFolder) -> None:
        self._folder = folder
        self.phones, self.silence_phones = folder.phones, folder.silence_phones
        settings = folder.lexicon
        self.unknown_word, self._pause = settings.unknown_word, settings.pause_phone
        self._has_positions = settings.position_dependent
        self.spelling = Spelling.from_json(folder.system.units.spelling, folder.path)
        self._phones_are_letters = settings.phones_are_letters or self.spelling.phones_are_letters
        self._edges = EdgeSilence(**vars(settings.pauses))
        self._base_phones = {base_phone(phone) for phone in self.phones.ids if not is_reserved(phone)}
        self.guessed: dict[str, tuple[str, ...]] = {}
        self.added: list[Pronunciation] = []
        self.names: dict[str, str] = {}
        self._lock, self._guesser = threading.Lock(), Lazy(self._make_guesser)

    @functools.cached_property
    def speech_phones(self) -> list[str]:
        """All but the silences, in order, and without the marks of their positions in a word."""
        return sorted(self._base_phones - {base_phone(self.phones.names[phone]) for phone in self.silence_phones})

    @functools.cached_property
    def _lexicon(self) -> Mapping[str, list[Pronunciation]]:
        """The model's own. One that a user has edited may have any layout, and so is parsed whole."""
        file = self._folder.path / LEXICON
        if self._folder.is_as_exported(LEXICON):
            return LexiconIndex(file.read_bytes())
        entries: dict[str, list[Pronunciation]] = {}
        for entry in read_lexicon(file):
            entries.setdefault(entry.word, []).append(entry)
        return entries

    @functools.cached_property
    def _entries(self) -> ChainMap[str, list[Pronunciation]]:
        """A user's additions, and behind them the lexicon, which is never written to."""
        if self.unknown_word not in self._lexicon:
            raise self._folder.damaged(f"{LEXICON} lacks {self.unknown_word}")
        return ChainMap({}, self._lexicon)  # type: ignore[arg-type]

    @functools.cached_property
    def _finder(self) -> WordFinder:
        """Where phones are letters, a compound is spelled whole, as it would have been in training."""
        return WordFinder(self.spelling, _WholeWords(self._entries), splits_compounds=not self._phones_are_letters)

    @functools.cached_property
    def _inventory(self) -> Inventory:
        return Inventory(self._base_phones)

    @functools.cached_property
    def _is_upper_case(self) -> bool:
        return sum(map(str.isupper, self._lexicon)) > len(self._lexicon) / 2

    def _make_guesser(self) -> Callable[[list[str]], Mapping[str, tuple[str, ...]]]:
        """Unless the model brings one, it learns from the lexicon without a user's additions, to serve every run."""
        from pyasr.g2p.guesser import Guesser, best_guesses
        from pyasr.g2p.storage import read_g2p

        if (file := self._folder.path / GUESSER).is_file():
            return functools.partial(best_guesses, read_g2p(file))
        silences = {base_phone(self.phones.names[phone]) for phone in self.silence_phones}
        entries = itertools.chain.from_iterable(self._lexicon.values())
        return Guesser((entry for entry in entries if silences.isdisjoint(entry.phones)), self._folder.path).pronounce

    def guess(self, words: Iterable[str], quietly: bool = False) -> None:
        """Give pronunciations to those of `words` that have none, as far as G2P can, and note them.

        The words are as `words_of` or `normal_form` gives them. `guessed` holds every guess so far.
        """
        from pyasr.g2p.guesser import listing

        with self._lock:
            missing = [word for word in dict.fromkeys(words) if not (self.pronunciations(word) or is_reserved(word))]
            guesses = self._guesser.get()(missing) if missing and not self._phones_are_letters else {}
            self.guessed.update(guesses)
        if guesses and not quietly:
            note(f"guessed the pronunciation of words outside the lexicon: {listing(guesses)}", kind="guessed")

    def has(self, word: str) -> bool:
        """Whether the lexicon has `word`, spelled just so."""
        return word in self._entries

    def find(self, written: str) -> str:
        """The model's word for one that may differ in case and punctuation, or "" if it cannot be said."""
        word = self.normal_form(written)
        return word if word and self.pronunciations(word) else ""

    def normal_form(self, written: str) -> str:
        """One word as the model would write it, whether or not it can be said."""
        return self._cased(self._finder.one_word(written))

    def words_of(self, written: str) -> list[str]:
        """The words of a text, in the model's case. Numerals are read, and an unknown compound comes apart."""
        tokens = (token if token in self._entries else blank_remarks(token) for token in written.split())
        return [self._cased(word) for token in tokens for word in self._finder.words_of(token)]

    def tokens_of(self, transcript: str) -> list[ReadToken]:
        """What stands between the spaces of a transcript, with its readings in the model's case."""
        tokens = self._finder.read(resolve_zero_width(unicodedata.normalize("NFC", transcript)))
        return [one._replace(readings=[tuple(map(self._cased, words)) for words in one.readings]) for one in tokens]

    def pronunciations(self, word: str) -> list[Pronunciation]:
        """Those of the lexicon or else the word's letters if the model has rules for that, or an earlier guess."""
        if word in self._entries:
            return self._entries[word]
        phones = () if is_reserved(word) else self._spell(word) or self.guessed.get(word, ())
        return [Pronunciation(word, phones)] if 0 < len(phones) <= MAX_PHONES_IN_WORD else []

    def _spell(self, word: str) -> tuple[str, ...]:
        """The model's phones for the letters of `word`, or none."""
        if not (self._phones_are_letters or self.spelling.orthography):
            return ()
        phones = self.spelling.phones(word)
        if self.spelling.version == FIRST_VERSION:
            return phones if self._base_phones.issuperset(phones) else ()
        return self._inventory.nearest(phones)

    def extend(self, lexicon: Path, encoding: str | None) -> list[str]:
        """Add a user's pronunciations, and return their words.

        Where most lines have no phones, the file is a list of words, which are spelled or guessed.
        """
        rows = read_rows(lexicon, encoding)
        is_list = 2 * sum(not fields for _, _, fields in rows) > len(rows)
        entries = self._listed(lexicon, rows) if is_list else parse_lexicon(lexicon, rows)
        shadowed = {word for word in self.spelling.shadowed(entry.word for entry in entries) if not self.has(word)}
        if shadowed:
            note(f"{lexicon}: left out {len(shadowed)} entries that are others without punctuation: {min(shadowed)}")
        for entry in (entry for entry in entries if entry.word not in shadowed):
            self.added.append(self.respelled(entry, lexicon))
            self._add(self.added[-1])
        vars(self).pop("_finder", None)  # It is cached, and must be made again with the new words.
        return list(dict.fromkeys(entry.word for entry in self.added))

    def respelled(self, entry: Pronunciation, place: object) -> Pronunciation:
        """A user's entry in the model's spelling. A phone's case, and a stress mark, need not match."""

        def own_phone(phone: str) -> str:
            if phone in self._base_phones:
                return phone
            by_case = {own.lower(): own for own in sorted(self._base_phones)}
            if found := by_case.get(phone.lower()) or by_case.get(phone.lower().rstrip("012")):
                return found
            known = " ".join(sorted(self._base_phones))
            raise InputError(
                f"{place}: '{entry.word}' has the phone {phone}, which the model lacks; its phones are {known}"
            )

        word, bare = entry.word, self.spelling.bare(entry.word)
        if bare and word not in self._entries:
            word = self._finder.find_bare(bare) or self._cased(bare)
        return replace(entry, word=word, phones=tuple(map(own_phone, entry.phones)))

    def with_entries(self, entries: Iterable[Pronunciation]) -> Self:
        """A copy that also has `entries`. Neither they nor its guesses reach this one."""
        shared = {name: getattr(self, name) for name in ("_finder", "_is_upper_case")}  # Slow to make, so made once.
        own = copy.copy(self)
        vars(own).update(shared, _entries=self._entries.copy(), guessed=dict(self.guessed))
        for entry in entries:
            own._add(entry)
        return own

    def _add(self, entry: Pronunciation) -> None:
        others = [other for other in self._entries.get(entry.word, []) if other.phones != entry.phones]
        self._entries[entry.word] = [*others, entry]

    def spellings(self, words: Symbols) -> dict[int, list[list[int]]]:
        """The pronunciations of those of `words` that can be said, with ids for the words and the phones."""
        spellings: dict[int, list[list[int]]] = {}
        for entry in self._marked(words):
            spellings.setdefault(words.ids[entry.word], []).append([self.phones.ids[phone] for phone in entry.phones])
        return spellings

    def _listed(self, file: Path, rows: Sequence[Row]) -> list[Pronunciation]:
        """The entries for the words of a list. A line may have several words, or one with the model's phones.

        A word that the lexicon has counts too, as the language model may lack it.
        """
        given = {word: tuple(fields) for _, word, fields in rows if fields and self._base_phones.issuperset(fields)}
        tokens = " ".join(" ".join([word, *fields]) for _, word, fields in rows if word not in given).split()
        words = dict.fromkeys(word for token in tokens for word in self.words_of(token) if word != self.unknown_word)
        new = dict.fromkeys(itertools.filterfalse(self.has, words))
        self.names |= {word: token for token in tokens if token.istitle() and (word := self.normal_form(token)) in new}
        self.guess(new)
        entries = [entry for word in words for entry in self.pronunciations(word)]
        entries += itertools.starmap(Pronunciation, given.items())
        if unsaid := [word for word in new if not self.pronunciations(word)]:
            problem = f"{file}: the model cannot spell or guess {len(unsaid)} of its words, such as '{unsaid[0]}'"
            if not entries:
                raise InputError(f"{problem}; write each one's phones after it")
            note(f"{problem}, and they are left out")
        return entries

    def boundaries(self, words: Symbols) -> WordBoundaries:
        ids = self.phones.ids
        if self._has_positions:
            return WordBoundaries({ids[phone]: POSITIONS.get(phone[-2:], "nonword") for phone in ids}, {})
        return WordBoundaries({}, {0: [[ids[self._pause]]]} | self.spellings(words))

    def transducer(self, words: Symbols, disambiguate: bool) -> Transducer:
        """L for those of `words` that can be said."""
        lexicon = self._marked(words)
        ids = {phone: number for phone, number in self.phones.ids.items() if not phone.startswith("#")}
        # Besides those of the pronunciations, there are #0 for backing off, and a last one for no pause.
        count = max(disambiguation_numbers(lexicon), default=0) + 2 if disambiguate else 0
        marks = {f"#{number}": max(ids.values()) + 1 + number for number in range(count)}
        fst = lexicon_fst(lexicon, Symbols(ids | marks), words, self._pause, self._edges, disambiguate)
        return Transducer(fst, list(marks.values()), self.boundaries(words))

    def _marked(self, words: Symbols) -> list[Pronunciation]:
        """The pronunciations of `words`, with the marks of position, such as _B, if the model's phones have those."""
        lexicon = [entry for word in words.ids for entry in self.pronunciations(word)]
        lexicon = list(map(mark_positions, lexicon)) if self._has_positions else lexicon
        if missing := {phone for entry in lexicon for phone in entry.phones} - self.phones.ids.keys():
            raise self._folder.damaged(f"phones.txt lacks {min(missing)}")
        return lexicon

    def _cased(self, word: str) -> str:
        """A new word is written as the lexicon's are."""
        return word.upper() if word not in self._entries and self._is_upper_case else word


def word_table(words: Iterable[str]) -> Symbols:
    """Ids for the words of a new graph."""
    return Symbols(numbered([EPSILON, *sorted(set(words)), BACKOFF_SYMBOL]).ids, "the model's lexicon")


def phones_are_letters(lexicon: Sequence[Pronunciation]) -> bool:
    """Whether the lexicon only spells its words, but for a few such as the unknown word."""
    spelled = sum(list(entry.phones) == letters(entry.word) for entry in lexicon)
    return spelled > len(lexicon) / 2
