"""Telling the user what the rules of spelling guess, drop and merge in a corpus."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from pyasr.corpus.problems import Problems
from pyasr.lang.spelling.characters import is_spelling
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.lang.spelling.numerals import reader_for
from pyasr.lang.spelling.remarks import UNKNOWN
from pyasr.lang.spelling.rules import Spelling
from pyasr.lang.spelling.spans import as_written, bracketed_tokens, find_spans, first_unsaid
from pyasr.lang.spelling.words import unify

_DECLARE = "to make one a letter, list it in --orthography"
_GUESSES = "rules of spelling that the transcripts suggest"
_MAX_FORMS = 10
# These make up about a sixth of any English text, and few of them are common words of another language.
_ENGLISH_WORDS = ("the", "and", "of", "to", "that", "it", "you", "was", "with", "this", "she", "they", "have", "what")
_MIN_ENGLISH_SHARE, _MIN_ENGLISH_WORDS = 0.08, 5


def note_respellings(finder: WordFinder, transcripts: Sequence[str], problems: Problems) -> None:
    """Tell of all that normalising does to the transcripts, beyond a sentence's capitals and punctuation."""
    spelling = finder.spelling
    read = (token for text in transcripts for token in bracketed_tokens(text, spelling.listed_signs))
    tokens = Counter(token.forms[0] for token in read if not first_unsaid(token.spans))
    _note_guesses(spelling, tokens, problems)
    spans = Counter(span.text for text in transcripts for span in find_spans(text, spelling.listed_signs))
    for span, count in spans.most_common():
        problems.remark(
            "text in brackets, titles and labels, which may not have been said", f"{as_written(span)} ({count})"
        )

    dropped: Counter[str] = Counter()
    examples: dict[str, str] = {}
    forms: dict[str, dict[str, None]] = {}
    for token, count in tokens.items():
        bare, words, normal = spelling.bare(token), finder.words_of(token), spelling.split(token)
        if not bare or UNKNOWN in normal:
            continue
        if not finder.find(token) and any(map(str.isdecimal, token)) and (readings := spelling.readings(token)):
            problems.remark(
                "numerals that are read aloud",
                f"{bare}: {readings[0]}" + (", or otherwise" if len(readings) > 1 else ""),
            )
            continue
        if not finder.find(token) and words != normal and not spelling.unspaced:
            problems.remark("words outside the lexicon, taken as their parts", f"{bare}: {' '.join(words)}")
        kept = bare if finder.find(token) == bare else "".join(normal)
        for character in Counter(bare) - Counter(kept):
            if unicodedata.category(character) != "Pd" and character not in "\u200b\u2026":
                dropped[character] += count
                examples.setdefault(character, token)
        # Capitals inside a word may be letters of their own. Those of a name or of a heading are not.
        has_inner_capital = not token.isupper() and _has_inner_capital(token)
        if len(words) == 1:
            forms.setdefault(words[0], {})[unify(token) if has_inner_capital and token != words[0] else bare] = None
    for character, count in dropped.most_common():
        problems.remark(
            f"characters that are dropped; {_DECLARE}", f"{_shown(character)} ({count}): {examples[character]}"
        )
    for word, written in forms.items():
        if len(written) > 1:
            problems.remark("spellings that become one word", f"{word}: {' '.join(list(written)[:_MAX_FORMS])}")


def note_english(spelling: Spelling, counts: Counter[str], problems: Problems) -> None:
    """For a corpus with no lexicon, whose words have these `counts`."""
    common = [counts[word] for word in _ENGLISH_WORDS if word in counts]
    looks_english = len(common) >= _MIN_ENGLISH_WORDS and sum(common) >= _MIN_ENGLISH_SHARE * counts.total()
    if looks_english or re.fullmatch(r"en([-_].*)?", spelling.language or ""):
        problems.remark(
            "transcripts that look like English, with no lexicon, so that its letters are taken for phones",
            "pyasr has a model with the real ones: align english CORPUS OUT",
        )


def note_letters(spelling: Spelling, words: Iterable[str], problems: Problems) -> None:
    """Tell of the characters of spelled words that get no phone, or not one from the user's table."""
    silent: dict[str, str] = {}
    unlisted: dict[str, str] = {}
    for word in words:
        if any("digit-" in phone for phone in spelling.phones(word)):
            problems.remark(
                "numerals, where each digit is taken for one sound; spell them out, or give --language", word
            )
        for character in spelling.speller.unlisted(word) if spelling.orthography else ():
            unlisted.setdefault(character, word)
        for character in set(word) & set("'\u00b7"):
            if spelling.phones(word) == spelling.phones(word.replace(character, "")):
                silent.setdefault(character, word)
    for character, word in silent.items():
        problems.remark(f"characters that stay in words but have no sound; {_DECLARE}", f"{character}: {word}")
    for character, word in sorted(unlisted.items()):
        problems.remark(
            "letters that the orthography lacks, which stand for themselves", f"{_shown(character)}: {word}"
        )


def _note_guesses(spelling: Spelling, tokens: Iterable[str], problems: Problems) -> None:
    def guess(rule: str, characters: str) -> None:
        example = next((token for token in tokens if any(c in spelling.bare(token) for c in characters)), "")
        problems.remark(_GUESSES, f"{rule}, as in {example}")

    if spelling.dotless_i and not spelling.language:
        guess("I is the capital of \u0131", "\u0131i")
    for character in spelling.punctuation_letters:
        guess(f"{character} is a letter", character)
    if spelling.tone_digits:
        guess("digits are tones", "0123456789")
    if spelling.unspaced:
        problems.remark(_GUESSES, "clauses with no spaces are cut into the lexicon's words, or else into characters")
    if spelling.language and any(token[0].isdecimal() for token in tokens) and not reader_for(spelling.language):
        problems.remark("a language whose numerals cannot be read aloud", spelling.language)


def _has_inner_capital(token: str) -> bool:
    return any(second.isupper() and is_spelling(first) for first, second in itertools.pairwise(token))


def _shown(character: str) -> str:
    """The character, or its Unicode name if it is invisible or a combining mark."""
    is_visible = unicodedata.category(character)[0] in "LNPS"
    return character if is_visible else unicodedata.name(character, f"U+{ord(character):04X}").lower()
