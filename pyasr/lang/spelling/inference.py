"""The rules of spelling that follow from a corpus's own transcripts."""

import re
from collections.abc import Iterable
from pathlib import Path

from pyasr.errors import InputError
from pyasr.lang.spelling.orthography import read_orthography
from pyasr.lang.spelling.rules import Spelling
from pyasr.lang.spelling.words import unify

_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z0-9]{2,8})*")
_DOTLESS_LANGUAGES = ("tr", "tur", "az", "aze", "azj", "crh", "gag")
_LETTER = r"[^\W\d_]"
_QUOTATION = re.compile(rf"(?<!\w)'(?={_LETTER})[^\n]{{0,500}}?(?<=\S)'(?!\w)")
_EDGE_APOSTROPHE = re.compile(rf"(?<![\w'])'(?={_LETTER})(?![A-Z])|(?<={_LETTER})'(?![\w'])")
_INNER_COLON = re.compile(rf"(?<={_LETTER})(?<![A-Z]):'?{_LETTER}")
_TONE_DIGITS = re.compile(rf"{_LETTER}[0-9]{{1,3}}(?!\w)")
_IPA = re.compile("[\u0250-\u02b8\u02c8\u02d0\u02e5-\u02e9\u0361]")
_REGULAR_SHARE, _DOTLESS_SHARE, _IPA_SHARE, _TONE_SHARE = 0.01, 0.03, 0.1, 0.3


def infer_spelling(
    transcripts: Iterable[str],
    has_lexicon: bool = False,
    language: str | None = None,
    orthography: str | None = None,
    encoding: str | None = None,
) -> Spelling:
    """The rules for a corpus. Where there is a lexicon, that decides which punctuation is part of a word."""
    evidence, code = _Evidence(transcripts), _language_code(language or "")
    dotless_i = evidence.has_dotless_i(code)
    table = read_orthography(Path(orthography), encoding, dotless_i) if orthography else ()
    listed = {grapheme for grapheme, _ in table}
    punctuation = "" if has_lexicon else "".join(c for c in evidence.punctuation_letters() if c not in listed)
    return Spelling(
        language=code,
        dotless_i=dotless_i,
        punctuation_letters=punctuation,
        tone_digits=not has_lexicon and evidence.has_tone_digits(),
        orthography=table,
        phones_are_letters=not has_lexicon,
    )


def _language_code(written: str) -> str:
    """A code such as `tr` or `pt_BR` in its one form, with a hyphen and in lower case."""
    code = written.strip().lower().replace("_", "-")
    if code and not _LANGUAGE.fullmatch(code):
        raise InputError(f"'{written}' is not a language code; give two or three letters, as in en, tr or pt-BR")
    return code


class _Evidence:
    """What transcripts, as they are written, show about their spelling. Each share is of their words."""

    def __init__(self, transcripts: Iterable[str]) -> None:
        self._text = unify("\n".join(transcripts))
        self._words = max(len(self._text.split()), 1)

    def has_dotless_i(self, language: str) -> bool:
        """A few Turkish names do not make a text Turkish."""
        words = self._text.split() if "\u0131" in self._text or "\u0130" in self._text else []
        share = sum(("\u0131" in word or "\u0130" in word) and not word.istitle() for word in words) / self._words
        return language.partition("-")[0] in _DOTLESS_LANGUAGES or share >= _DOTLESS_SHARE

    def punctuation_letters(self) -> str:
        """The apostrophe, if words often start or end in one that is no quote. The colon, if it is in words."""
        unquoted, quotations = _QUOTATION.subn("", self._text) if "'" in self._text else ("", 0)
        edges = len(_EDGE_APOSTROPHE.findall(unquoted))
        is_regular = edges >= _REGULAR_SHARE * self._words or self._share(_IPA) >= _IPA_SHARE
        # Where it is a letter, some pair up as quotes by chance.
        has_apostrophe = is_regular and 2 * edges > quotations
        return "'" * has_apostrophe + ":" * (self._share(_INNER_COLON) >= _REGULAR_SHARE)

    def has_tone_digits(self) -> bool:
        return self._share(_TONE_DIGITS) >= _TONE_SHARE

    def _share(self, pattern: re.Pattern[str]) -> float:
        return len(pattern.findall(self._text)) / self._words
