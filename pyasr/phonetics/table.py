"""The table of phones: a row for each, and a column for each fact or measurement."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pyasr.corpus.writers import bare_word
from pyasr.io.tsv import csv_line
from pyasr.phonetics.labels import PhoneLabel
from pyasr.phonetics.tokens import PhoneToken

COLUMNS = (
    *("file", "speaker", "word", "word_start", "word_end", "position"),
    *("label", "phone", "is_vowel", "stress", "tone", "previous_phone", "next_phone"),
    *("start", "end", "duration", "confidence"),
)
_word = functools.cache(bare_word)


def table_lines(
    name: str, tokens: Sequence[PhoneToken], values: np.ndarray, labels: Mapping[str, PhoneLabel], delimiter: str
) -> Iterator[str]:
    """The rows of the file `name`, with (tokens, measurements) `values` after COLUMNS. What is not known is empty."""

    @functools.cache
    def cells(*texts: str) -> str:
        return csv_line(*texts, delimiter=delimiter)

    for token, measured in zip(tokens, values.tolist(), strict=True):
        label, (word_start, word_end, word) = labels[token.label], token.word or (math.nan, math.nan, "")
        row = (
            cells(name, token.speaker, _word(word)),
            *(_number(number, 6) for number in (word_start, word_end, token.position)),
            cells(token.label, label.phone, str(label.is_vowel).upper(), label.stress, label.tone),
            cells(labels[token.before].phone, labels[token.after].phone),
            *(_number(number, 6) for number in (token.start, token.end, token.end - token.start, token.confidence)),
            *(_number(number, 1) for number in measured),
        )
        yield delimiter.join(row)


def _number(value: float | None, digits: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{digits}f}".rstrip("0").rstrip(".")
