"""Phones from the letters of a word: each letter with its marks, or whatever a table gives for it."""

import functools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from pyasr.lang.spelling.characters import TIE, TONE_ACCENTS, is_modifier, is_spelling, is_tone, is_vowel

_GLOTTAL_STOP, _EJECTIVE, _OKINA, _LENGTH = "\u0294", "\u02bc", "\u02bb", "\u02d0"
_SAME_SOUND = {"\u035c": TIE, "\u02be": _GLOTTAL_STOP, "\u02bf": "\u0295", "\u03c2": "\u03c3"}
_RAISED_NASALS = "\u1d50\u1d51\u1dac\u1dae\u1daf\u1db0\u207f"
# Stress, the empty onset of Hangul, selectors of a glyph, and the chanting marks of Hebrew and Arabic.
_SILENT = re.compile("[\u02c8\u02cc\u110b\ufe00-\ufe0f\u180b-\u180f\u0591-\u05af\u05bd\u06d6-\u06ed]")
# Marks that are sounds of their own, by their Unicode names.
_SOUND_SIGN = re.compile(
    r"(?!COMBINING).*(VOWEL|CONSONANT SIGN|SUBJOINED|SARA |HAN-AKAT|ANUSVARA|VISARGA|BINDI|TIPPI|NIKH?AHIT|NIGGAHITA"
    r"|REAHMUK|FATHA|DAMMA|KASRA|SUPERSCRIPT ALEF|HEBREW POINT (?!DAGESH|RAFE|SH?IN DOT))"
)
# Thai and Lao write some vowels before the consonant that they follow.
_VOWEL_FIRST = re.compile("([\u0e40-\u0e44\u0ec0-\u0ec4])([\u0e01-\u0e2e\u0e81-\u0eae])")
_ETHIOPIC_VOWELS, _ETHIOPIC_BARE = 0x12A0, 5


class Speller:
    """Spells words by one set of rules.

    `table` has the phones of graphemes, where `^` and `$` stand for a word's start and end. `punctuation` has `'`
    or `:` if they are letters. With `tone_digits`, a digit after a letter is a tone.
    """

    # These are marks on a consonant, and elsewhere a glottal stop.
    _GLOTTALS = _EJECTIVE + "\u02c0"

    def __init__(self, table: Mapping[str, Sequence[str]], punctuation: str = "", tone_digits: bool = False) -> None:
        self._table = {_decomposed(grapheme): phones for grapheme, phones in table.items()}
        self._longest = max(map(len, self._table), default=0)
        as_letters = {"'": _EJECTIVE, ":": _LENGTH}
        self._same_sound = _SAME_SOUND | {character: as_letters[character] for character in punctuation}
        self._tone_digits = tone_digits

    def spell(self, word: str) -> list[str]:
        pieces = list(self._pieces(word))
        phones = _Phones()
        for index, (piece, listed) in enumerate(pieces):
            if listed is None:
                following = pieces[index + 1][0][0] if index + 1 < len(pieces) else ""
                self._add(phones, self._same_sound.get(piece, piece), following)
            else:
                phones.extend(listed)
        return phones.finished()

    def unlisted(self, word: str) -> list[str]:
        """The characters of `word` that the table has nothing for."""
        return [piece for piece, listed in self._pieces(word) if listed is None and is_spelling(piece)]

    def _pieces(self, word: str) -> Iterator[tuple[str, Sequence[str] | None]]:
        """The longest grapheme of the table at each place, with its phones; or else one character, with None."""
        word = self._with_tones_last(_decomposed(word if self._table else _VOWEL_FIRST.sub(r"\2\1", word)))
        start = 0
        while start < len(word):
            for end in range(min(start + self._longest, len(word)), start, -1):
                piece, first, last = word[start:end], "^" if start == 0 else "", "$" if end == len(word) else ""
                forms = (first + piece + last, first + piece, piece + last, piece)
                if found := next((form for form in forms if form in self._table), None):
                    yield piece, self._table[found]
                    break
            else:
                end = start + 1
                yield word[start], None
            start = end

    def _with_tones_last(self, word: str) -> str:
        """`word` with the tone accents inside each long vowel or diphthong of the table moved to its end."""

        def move(match: re.Match[str]) -> str:
            tones = [character for character in match[0] if character in TONE_ACCENTS]
            letters = "".join(character for character in match[0] if character not in tones)
            # Where the table lists an accented letter, it is one of its own, and only its double is a long vowel.
            is_listed = match[0] in self._table or (match[0][:2] in self._table and letters[1] != letters[0])
            return match[0] if is_listed else letters + "".join(dict.fromkeys(tones))

        return self._long_vowels.sub(move, word) if self._long_vowels else word

    @functools.cached_property
    def _long_vowels(self) -> re.Pattern[str] | None:
        """The table's graphemes that are a vowel with more vowels or a length mark, under any tones."""
        listed = [own for own in self._table if len(own) > 1 and all(is_vowel(c) or c in ":" + _LENGTH for c in own)]
        patterns = ("".join(f"{c}[{TONE_ACCENTS}]*" for c in own) for own in sorted(listed, key=len, reverse=True))
        return re.compile("|".join(patterns)) if listed else None

    def _add(self, phones: "_Phones", character: str, following: str) -> None:
        before_consonant = following.isalpha() and not is_modifier(following) and not is_vowel(following)
        if _SILENT.match(character) or not (is_spelling(character) or character == "\u05f3"):
            return
        if is_tone(character) or (self._tone_digits and character in "0123456789" and phones.has_letter):
            phones.add_tone(character)
        elif character in self._GLOTTALS and not phones.has_letter and before_consonant:
            phones.add_mark(character)
        elif character in self._GLOTTALS + _OKINA and not phones.ends_in_consonant:
            phones.extend([_GLOTTAL_STOP])
        elif character in _RAISED_NASALS and before_consonant:
            phones.add_mark(character, to_next=True)
        elif is_modifier(character) and _SOUND_SIGN.match(unicodedata.name(character, "")):
            phones.extend([_sign_phone(character)])
        elif is_modifier(character) or character == "\u05f3":
            phones.add_mark(character)
        else:
            phones.extend(_letter_phones(character))


class _Phones:
    """The phones of a word so far. Marks and tones that come before their letter wait for it."""

    def __init__(self) -> None:
        self._phones: list[str] = []
        self._tones: dict[int, str] = {}
        self._waiting_marks = self._waiting_tone = ""
        self._syllable_start = 0
        self._tones_lead = False

    @property
    def has_letter(self) -> bool:
        return any(not phone.startswith("digit-") for phone in self._phones)

    @property
    def ends_in_consonant(self) -> bool:
        return bool(self._phones) and not is_vowel(self._phones[-1])

    def extend(self, phones: Sequence[str]) -> None:
        for phone in phones:
            if self._phones and self._phones[-1].endswith(TIE):
                self._phones[-1] += phone
            elif self._phones and all(map(is_tone, phone)):
                self.add_tone(phone)
            else:
                self._phones.append(self._waiting_marks + phone)
                self._waiting_marks = ""
            if self._waiting_tone and is_vowel(phone):
                self._tones[len(self._phones) - 1], self._waiting_tone = self._waiting_tone, ""

    def add_mark(self, mark: str, to_next: bool = False) -> None:
        if to_next or not self._phones:
            self._waiting_marks += mark * (mark != TIE)
        else:
            # Unicode orders a Hebrew or Arabic vowel point before the other marks of its consonant.
            after_point = len(self._phones) > 1 and self._phones[-1].startswith(("hebrew-", "arabic-"))
            self._phones[-2 if after_point else -1] += mark

    def add_tone(self, tone: str) -> None:
        """A tone stands after its syllable, or before it if the word starts with one. It goes on the last vowel."""
        self._tones_lead |= not self._phones
        if self._tones_lead or tone in "\ua71b\ua71c":
            self._waiting_tone += tone
            return
        syllable = range(self._syllable_start, len(self._phones))
        if syllable:
            nucleus = max((index for index in syllable if is_vowel(self._phones[index])), default=syllable[-1])
        else:
            nucleus = max(self._tones)
        self._tones[nucleus] = self._tones.get(nucleus, "") + tone
        self._syllable_start = len(self._phones)

    def finished(self) -> list[str]:
        if self._waiting_tone and self._phones:
            last = len(self._phones) - 1
            self._tones[last] = self._tones.get(last, "") + self._waiting_tone
        marked = (phone.rstrip(TIE) + self._tones.get(index, "") for index, phone in enumerate(self._phones))
        return [unicodedata.normalize("NFC", phone) for phone in marked]


def _decomposed(text: str) -> str:
    """Accented letters and Hangul syllables come apart. The vowel signs of India stay whole."""
    return "".join(c if "\u0590" <= c < "\u1e00" else unicodedata.normalize("NFD", c) for c in text)


def _sign_phone(sign: str) -> str:
    """A vowel sign is the same phone as its script's letter for that vowel. Any other sign goes by its name."""
    try:
        letter = unicodedata.lookup(re.sub("VOWEL SIGN|SUBJOINED LETTER", "LETTER", unicodedata.name(sign)))
    except KeyError:
        letter = sign
    return letter if letter.isalpha() else _by_name(sign)


def _letter_phones(letter: str) -> list[str]:
    if not letter.isalpha():
        return [_by_name(letter)]
    if "\u1200" <= letter < "\u1358":
        # Each row of Ethiopic is a consonant with seven vowels. The sixth is the consonant alone, or has a faint vowel.
        row, vowel = divmod(ord(letter), 8)
        consonant = chr(8 * row + _ETHIOPIC_BARE)
        return (
            [letter]
            if vowel == _ETHIOPIC_BARE or not consonant.isalpha()
            else [consonant, chr(_ETHIOPIC_VOWELS + vowel)]
        )
    if "\ufb00" <= letter <= "\uffef":
        # Ligatures, and the wide and joined forms of letters.
        return [plain for plain in unicodedata.normalize("NFKC", letter) if plain.isalpha() and not is_modifier(plain)]
    return [letter]


def _by_name(character: str) -> str:
    return unicodedata.name(character, "unnamed").lower().replace(" ", "-")
