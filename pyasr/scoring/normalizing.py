"""Bringing references and hypotheses to one spelling, where only some of them have capitals or punctuation."""

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from pyasr.errors import note
from pyasr.lang.spelling.characters import is_sentence_punctuation, is_spelling
from pyasr.lang.spelling.inference import infer_spelling
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.lang.spelling.remarks import UNKNOWN, blank_remarks
from pyasr.lang.spelling.words import unify

# Two sides differ in a style if this share of one's words shows it, and over this many times the other's share.
_STYLE_SHARE, _STYLE_RATIO = 0.02, 4
_LETTER_SHARE = 0.01  # An unusual letter occurs at least this often for each word.
# The styles: punctuation after a word, a capital first, any small letters, and characters that `unify` replaces.
_STYLES: tuple[Callable[[str], bool], ...] = (
    lambda word: is_sentence_punctuation(word[-1], opening=False) and word[-1] not in ":-",
    lambda word: word[0].isupper(),
    lambda word: word != word.upper(),
    lambda word: word != unify(word),
)


def common_spelling(
    references: Collection[str], *hypotheses: Collection[str], normalize: bool | None = None
) -> Callable[[str], str]:
    """What to pass each of these sentences through before they are compared.

    It drops case, punctuation and remarks if `normalize` is true; or if that is None and the sides differ in style.
    """
    sides = [words for sentences in (references, *hypotheses) if (words := _count_words(sentences))]
    if normalize is None and any(_differ(sides, style) for style in _STYLES):
        normalize = True
        note("references and hypotheses differ in their use of capitals or punctuation, so both were normalised")
    if not normalize:
        return str
    letters = set.intersection(*map(_unusual_letters, sides)) if sides else set()
    spelling = replace(infer_spelling(references), orthography=tuple((letter, (letter,)) for letter in sorted(letters)))
    return WordFinder(spelling).respell


def _count_words(sentences: Iterable[str]) -> Counter[str]:
    """But for remarks, ellipses and the unknown word, which say nothing of the style."""
    counts = Counter(word for sentence in sentences for word in blank_remarks(sentence).split())
    return Counter({word: count for word, count in counts.items() if word.strip("\u2026") and word.upper() != UNKNOWN})


def _differ(sides: list[Counter[str]], style: Callable[[str], bool]) -> bool:
    shares = [sum(count for word, count in words.items() if style(word)) / words.total() for words in sides]
    return max(shares, default=0) >= _STYLE_SHARE and max(shares) > _STYLE_RATIO * min(shares)


def _unusual_letters(words: Counter[str]) -> set[str]:
    """Marks that often stand before a letter, as the click does in `!xo`, and capitals after one, as in `aTa`."""
    counts = Counter[str]()
    for word, count in words.items():
        for first, second in itertools.pairwise(unify(word)):
            is_mark = not (is_spelling(first) or is_sentence_punctuation(first, opening=True) or first in "',_")
            if is_mark and second.isalpha():
                counts[first] += count
            elif first.islower() and second.isupper():
                counts[second] += count
    return {letter for letter, count in counts.items() if count >= _LETTER_SHARE * words.total()}
