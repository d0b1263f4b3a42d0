"""CTM files: words with their times."""

import math
from typing import NamedTuple

from pyasr.errors import InputError
from pyasr.io.streams import Source
from pyasr.io.text import read_lines


class CtmWord(NamedTuple):
    start: float
    end: float
    text: str
    confidence: float = 1.0


def read_ctm(name: Source, encoding: str | None = None) -> dict[str, list[CtmWord]]:
    """Each utterance's words in order of time, from lines of `id channel start duration word [confidence]`."""
    words: dict[str, list[CtmWord]] = {}
    channels: dict[str, str] = {}
    for number, line in read_lines(name, encoding):
        if line.startswith(";;"):
            continue
        try:
            key, channel, start, duration, text, *rest = line.split()
            (confidence,) = rest or ["1"]
            word = CtmWord(float(start), float(start) + float(duration), text, float(confidence))
        except ValueError:
            word = None
        if not (word and 0 <= word.start <= word.end < math.inf and 0 <= word.confidence <= 1):
            raise InputError(f"{name}, line {number}: expected 'id channel start duration word [confidence up to 1]'")
        if channels.setdefault(key, channel) != channel:
            raise InputError(f"{name}, line {number}: {key} has a second channel; give each channel an id of its own")
        words.setdefault(key, []).append(word)
    return {key: sorted(own, key=lambda word: word.start) for key, own in words.items()}
