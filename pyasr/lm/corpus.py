"""The text and the word lists that language models are made from."""

import re
from collections.abc import Iterator

from pyasr.errors import InputError
from pyasr.io.spaces import split_fields
from pyasr.io.streams import Source
from pyasr.io.symbols import EPSILON
from pyasr.io.text import read_lines
from pyasr.lm.ngram import BOS, EOS

_DISAMBIGUATION = re.compile(r"#\d+")
_COMMENT = re.compile(r";;;|#+(\s|$)")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")


def is_reserved(word: str) -> bool:
    """Whether `word` is a symbol of words.txt that nobody says: <eps>, <s>, </s>, or #0 and its like."""
    return word in (EPSILON, BOS, EOS) or _DISAMBIGUATION.fullmatch(word) is not None


def without_markers(words: list[str]) -> list[str]:
    """A sentence without the <s> and </s> that some toolkits put around it."""
    return [word for word in words if word.lower() not in (BOS, EOS)]


def read_vocabulary(name: Source, encoding: str | None = None) -> list[str]:
    """The distinct words of a word list, a lexicon or words.txt: the first field of each line."""
    lines = (line for _, line in read_lines(name, encoding, symbols=True) if not _COMMENT.match(line.lstrip()))
    firsts = (fields[0] if len(fields := split_fields(line)) > 1 else line.split()[0] for line in lines)
    words = [word for word in dict.fromkeys(_VARIANT.sub("", first) for first in firsts) if not is_reserved(word)]
    if not words:
        raise InputError(f"{name} has no words; expected a word at the start of each line")
    return words


def read_sentences(name: Source, encoding: str | None = None, has_ids: bool = False) -> Iterator[list[str]]:
    """The words of each line that has any, without <s> and </s>. With `has_ids`, the first field is passed over."""
    is_empty = True
    for _, line in read_lines(name, encoding):
        words = line.split()[has_ids:]
        if words := without_markers(words) if "<" in line else words:
            is_empty = False
            yield words
    if is_empty:
        raise InputError(f"{name} has no words; expected a sentence on each line")
