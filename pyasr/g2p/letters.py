"""The letters of a word, as the model sees them."""

import contextlib
import itertools
import unicodedata
from collections.abc import Collection, Container

MAX_LETTERS = 100

_CASED_SHARE = 0.1
_KANA = ("HIRAGANA", "KATAKANA")
_LOOKALIKES = str.maketrans("\u2019\u02bc'\u2010", "''\u2019-")


def spell(word: str, keeps_case: bool) -> str:
    """Accents and Hangul syllables come apart (NFD), so that what is learned of a part holds wherever it occurs."""
    return unicodedata.normalize("NFD", word if keeps_case else word.lower())


def case_is_spelling(words: Collection[str]) -> bool:
    """Whether capitals are letters of their own, as in many transliterations: then they occur inside words."""
    mixed = sum(not word.isupper() and not word.islower() and _has_inner_capital(word) for word in words)
    return mixed > _CASED_SHARE * len(words)


def in_alphabet(letters: str, alphabet: Container[str]) -> tuple[str, str]:
    """The letters with a near one for each that the alphabet lacks, and the letters and digits that have none.

    Accents and punctuation that the alphabet lacks are passed over.
    """
    known, unknown = "", ""
    for letter in letters:
        forms = (letter, letter.swapcase(), letter.translate(_LOOKALIKES), *_plainer(letter))
        if found := next((form for form in forms if form and all(part in alphabet for part in form)), ""):
            known += found
        elif unicodedata.category(letter)[0] in "LNS":
            unknown += letter
    return known, unknown


def _has_inner_capital(word: str) -> bool:
    return any(before.isalpha() and letter.isupper() for before, letter in itertools.pairwise(word))


def _plainer(letter: str) -> tuple[str, ...]:
    """A ligature in parts, a letter without its stroke or hook, and a kana in the other syllabary."""
    if letter.isascii():
        return ()
    name, forms = unicodedata.name(letter, ""), [unicodedata.normalize("NFKD", letter).casefold()]
    if name.startswith("LATIN") and name.endswith((" AE", " OE")):
        forms.append(name[-2:].lower())
    for other in (name.partition(" WITH ")[0], *(name.replace(*kana) for kana in (_KANA, _KANA[::-1]))):
        with contextlib.suppress(KeyError):
            forms.append(unicodedata.lookup(other))
    return tuple(forms)
