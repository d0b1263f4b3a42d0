"""The rules of spelling that follow from a corpus's own transcripts."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from pyasr.errors import InputError
from pyasr.lang.spelling.characters import UNSPACED, is_spelling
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
_DOTLESS = re.compile("[\u0130\u0131]")
_CLAUSE = re.compile(UNSPACED + "{6}")
_IPA = re.compile("[\u0250-\u02b8\u02c8\u02d0\u02e5-\u02e9\u0361]")
_REGULAR_SHARE, _DOTLESS_SHARE, _IPA_SHARE, _CLAUSE_SHARE, _TONE_SHARE = 0.01, 0.03, 0.1, 0.2, 0.3  # Of the words.
_EDGE_SHARE = 0.2  # Of the apostrophes.
_MIN_WORDS, _TINY_SHARE = 3, 0.18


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
        unspaced=evidence.is_unspaced(),
    )


def _language_code(written: str) -> str:
    """A code such as `tr` or `pt_BR` in its one form, with a hyphen and in lower case."""
    code = written.strip().lower().replace("_", "-")
    if code and not _LANGUAGE.fullmatch(code):
        raise InputError(f"'{written}' is not a language code; give two or three letters, as in en, tr or pt-BR")
    return code


class _Evidence:
    """What transcripts, as they are written, show about their spelling. No single word decides, however common."""

    def __init__(self, transcripts: Iterable[str]) -> None:
        self._text = unify("\n".join(transcripts))
        self._tokens = Counter(self._text.split())
        self._num_words = len(set(map(_plain, self._tokens)))

    def has_dotless_i(self, language: str) -> bool:
        """A few Turkish names do not make a text Turkish."""
        tokens = {token: count for token, count in self._matching(_DOTLESS).items() if not token.istitle()}
        return language.partition("-")[0] in _DOTLESS_LANGUAGES or self._is_rule(tokens, _DOTLESS_SHARE)

    def punctuation_letters(self) -> str:
        """Those of the apostrophe and the colon that are letters."""
        apostrophe = "'" if self._has_apostrophe() else ""
        colon = ":" if self._is_rule(self._matching(_INNER_COLON), _REGULAR_SHARE) else ""
        return apostrophe + colon

    def has_tone_digits(self) -> bool:
        return self._is_rule(self._matching(_TONE_DIGITS), _TONE_SHARE)

    def is_unspaced(self) -> bool:
        return self._is_rule(self._matching(_CLAUSE), _CLAUSE_SHARE)

    def _has_apostrophe(self) -> bool:
        """Whether words regularly start or end in one that is no quote. One that marks an elision seldom does."""
        if "'" not in self._text:
            return False
        unquoted, quotations = _QUOTATION.subn("", self._text)
        edges = Counter(filter(_EDGE_APOSTROPHE.search, unquoted.split()))
        # IPA has no other use for it, so there it may be rare, as long as it is not nearly always inside a word.
        is_ipa = self._is_rule(self._matching(_IPA), _IPA_SHARE)
        is_ipa_letter = is_ipa and self._is_rule(edges, _EDGE_SHARE, self._text.count("'"))
        # Where it is a letter, some pair up as quotes by chance.
        return (is_ipa_letter or self._is_rule(edges, _REGULAR_SHARE)) and 2 * edges.total() > quotations

    def _matching(self, pattern: re.Pattern[str]) -> dict[str, int]:
        return {token: count for token, count in self._tokens.items() if pattern.search(token)}

    def _is_rule(self, tokens: Mapping[str, int], share: float, total: int | None = None) -> bool:
        """Whether `tokens` are several words, which make up `share` of `total` even without the commonest of them.

        `total` is by default the length of the text. In a tiny vocabulary, every word has to count.
        """
        words = Counter[str]()
        for token, count in tokens.items():
            words[_plain(token)] += count
        is_tiny = len(words) > _TINY_SHARE * self._num_words
        commonest = 0 if is_tiny else max(words.values(), default=0)
        has_share = words.total() - commonest >= share * ((total or self._tokens.total()) - commonest)
        return has_share and (is_tiny or len(words) >= _MIN_WORDS)


def _plain(token: str) -> str:
    return (token if token.isalpha() else "".join(filter(is_spelling, token))).lower()
