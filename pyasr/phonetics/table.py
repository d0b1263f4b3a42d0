"""The table of phones: a row for each, and a column for each fact or measurement."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.corpus.writers import bare_word
from pyasr.io.tsv import csv_line
from pyasr.phonetics.labels import PhoneLabel
from pyasr.phonetics.tokens import PhoneToken

_COLUMNS = (
    *("file", "speaker", "word", "word_start", "word_end", "position"),
    *("label", "phone", "is_vowel", "stress", "tone", "previous_phone", "next_phone"),
    *("start", "end", "duration", "confidence"),
)
_word = functools.cache(bare_word)


@dataclass(frozen=True)
class PhoneTable:
    """`files` has the name, the tokens and the (tokens, `measurements`) values of each. NaN is for none."""

    files: Sequence[tuple[str, Sequence[PhoneToken], np.ndarray]]
    labels: Mapping[str, PhoneLabel]
    measurements: Sequence[str]

    def lines(self, delimiter: str) -> Iterator[str]:
        """The heading, and a row for each phone. What is not known is empty."""
        cells = functools.cache(functools.partial(csv_line, delimiter=delimiter))
        yield cells(*_COLUMNS, *self.measurements)
        for name, tokens, values in self.files:
            for token, measured in zip(tokens, values.tolist(), strict=True):
                label, (word_start, word_end, word) = self.labels[token.label], token.word or (None, None, "")
                times = token.start, token.end, token.end - token.start
                row = (
                    cells(name, token.speaker),
                    cells(_word(word)),
                    *(_number(number, 6) for number in (word_start, word_end, token.position)),
                    cells(token.label, label.phone, str(label.is_vowel).upper(), label.stress, label.tone),
                    cells(self.labels[token.before].phone, self.labels[token.after].phone),
                    *(_number(number, 6) for number in (*times, token.confidence)),
                    *(_number(number, 1) for number in measured),
                )
                yield delimiter.join(row)

    def vowel_formants(self) -> dict[str, dict[str, list[list[float]]]]:
        """F1 and F2 by speaker and vowel, at the point nearest to the middle. Unstressed vowels are left out."""
        points = [name.removeprefix("f1_") for name in self.measurements if name.startswith("f1_")]
        middle = min(points, key=lambda point: abs(float(point) - 50))
        columns = [self.measurements.index(f"{formant}_{middle}") for formant in ("f1", "f2")]
        speakers: dict[str, dict[str, list[list[float]]]] = {}
        for _, tokens, values in self.files:
            for token, formants in zip(tokens, values[:, columns].tolist(), strict=True):
                label = self.labels[token.label]
                if label.is_vowel and label.stress != "0" and not math.isnan(sum(formants)):
                    speakers.setdefault(token.speaker, {}).setdefault(label.phone, []).append(formants)
        return speakers


def _number(value: float | None, digits: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{digits}f}".rstrip("0").rstrip(".")
