"""What an index holds of a recording: a layer of what the recogniser heard, and one of what people wrote."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pyasr.corpus.results import Interval
from pyasr.kws.sausages import SLOT

WORD = np.dtype([("start", "<f4"), ("end", "<f4"), ("confidence", "<f4"), ("text_end", "<u4"), ("rank", "<u2")])
"""`rank` is 0 for the word of a transcript or of the best path, and counts up through its rivals, which follow it."""


@dataclass(frozen=True)
class IndexLayer:
    """A sausage of phones, and words. `text` has the bytes of each word, up to its `text_end`."""

    slots: np.ndarray = field(default_factory=lambda: np.zeros(0, SLOT))
    words: np.ndarray = field(default_factory=lambda: np.zeros(0, WORD))
    text: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint8))

    @classmethod
    def of(cls, stretches: Sequence[np.ndarray], rivals: Iterable[Sequence[Interval]]) -> Self:
        """From the slots of each stretch of speech, and for each word a list that starts with it."""
        ranked = [pair for own in rivals for pair in enumerate(own)]
        texts = [word.text.encode(errors="replace") for _, word in ranked]
        ends = itertools.accumulate(map(len, texts))
        rows = [(one.start, one.end, one.confidence, end, rank) for (rank, one), end in zip(ranked, ends, strict=True)]
        slots = np.concatenate([np.zeros(0, SLOT), *stretches])
        return cls(slots, np.array(rows, WORD), np.frombuffer(b"".join(texts), np.uint8))

    def between(self, start: float, end: float) -> np.ndarray:
        """The indices of the words and rivals that overlap these times."""
        return np.flatnonzero((self.words["start"] < end) & (self.words["end"] > start))

    def texts(self, indices: np.ndarray) -> list[str]:
        ends, text = self.words["text_end"], self.text.data
        starts = np.where(indices > 0, ends[indices - 1], 0)
        spans = zip(starts.tolist(), ends[indices].tolist(), strict=True)
        return [str(text[first:stop], errors="replace") for first, stop in spans]

    def intervals(self, indices: np.ndarray) -> list[Interval]:
        rows = zip(self.texts(indices), self.words[indices].tolist(), strict=True)
        return [
            Interval(text, round(start, 3), round(end, 3), round(confidence, 4))
            for text, (start, end, confidence, _, _) in rows
        ]

    def hidden_in(self, spans: Sequence[tuple[float, float]]) -> Self:
        """With just the slots in `spans` hidden."""
        slots = self.slots.copy()
        slots["is_hidden"] = are_within(spans, (slots["start"] + slots["end"]) / 2)
        return replace(self, slots=slots)


def are_within(spans: Sequence[tuple[float, float]], times: np.ndarray) -> np.ndarray:
    """Whether each time lies in any of `spans`, which may overlap."""
    starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(starts, times, "right") > np.searchsorted(ends, times, "right")
