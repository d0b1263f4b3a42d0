"""learned.json: what a model has learned from, so that nothing is counted twice. It holds no name and no word."""

import functools
import hashlib
import itertools
import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.corpus.data_dirs import recordings_of
from pyasr.data.directory import read_data_dir
from pyasr.errors import InputError
from pyasr.io.streams import is_pipe, split_offset
from pyasr.io.text import read_text, write_lines
from pyasr.io.wav_scp import locate_audio
from pyasr.lm.corpus import read_sentences

FORMAT = 1

RUN_WORDS = 24
"""Text is known by digests of runs of this many words. One of a single sentence could be found by guessing."""

_DIGEST_BYTES = 8
_ENDLESS = 1e9  # Seconds that stand for the infinite end of a span that is a whole recording.


class LearnedSpan(NamedTuple):
    """Seconds of a recording. A negative `channel` stands for all of them."""

    start: float
    end: float
    channel: int


@dataclass
class Learned:
    """`recordings` are by `audio_digest`. The other fields start with the first update.

    `words` and `seconds` are what updates have added, and `occupancies` the frames that each pdf of a GMM stands for.
    """

    recordings: dict[str, list[LearnedSpan]] = field(default_factory=dict)
    texts: set[str] = field(default_factory=set)
    words: int = 0
    seconds: float = 0.0
    occupancies: list[float] = field(default_factory=list)

    def has_speech(self, digest: str, span: LearnedSpan) -> bool:
        """Whether most of `span` was learned, so that an utterance is still known after its edges have moved."""
        covered, reached, end = 0.0, span.start, min(span.end, _ENDLESS)
        for other in sorted(self.recordings.get(digest, ())):
            if other.channel == span.channel or min(other.channel, span.channel) < 0:
                covered += max(min(other.end, end) - max(other.start, reached), 0)
                reached = max(reached, other.end)
        return 2 * covered > end - span.start

    def add_speech(self, digest: str, span: LearnedSpan) -> None:
        self.recordings.setdefault(digest, []).append(span)

    def are_new(self, sentences: Sequence[Sequence[str]]) -> list[bool]:
        """For each sentence of a text, whether most of it lies outside the runs that were learned."""
        words = list(itertools.chain(*sentences))
        is_known = np.zeros(len(words), bool)
        for start in range(len(words) - RUN_WORDS + 1 if self.texts else 0):
            if _digest(words[start : start + RUN_WORDS]) in self.texts:
                is_known[start : start + RUN_WORDS] = True
        edges = np.cumsum([0, *map(len, sentences)])
        known_words = np.diff(np.append(0, is_known.cumsum())[edges])
        return (known_words <= np.diff(edges) / 2).tolist()

    def add_text(self, sentences: Iterable[Sequence[str]]) -> None:
        """A text of under RUN_WORDS words leaves no trace."""
        words = list(itertools.chain(*sentences))
        if (last := len(words) - RUN_WORDS) >= 0:
            self.texts.update(_digest(words[start : start + RUN_WORDS]) for start in [*range(0, last, RUN_WORDS), last])


def learned_from(data: Path, lm_text: Path | None) -> Learned:
    """The record of a first training, on a data directory and a text in the model's words."""
    learned = Learned()
    for recording in recordings_of(read_data_dir(data)):
        digest = audio_digest(recording.audio)
        for one in recording.supervisions:
            learned.add_speech(digest, LearnedSpan(one.start, one.end, one.channel))
    learned.add_text(read_sentences(lm_text) if lm_text else ())
    return learned


def audio_digest(entry: str) -> str:
    """Of an entry of wav.scp, by the bytes of the files that it names. So a file may be moved, renamed or copied."""
    names = [word.strip("\"'") for word in entry.split()] if is_pipe(entry) else [str(locate_audio(entry, "wav.scp"))]
    return _digest(itertools.chain.from_iterable(map(_content, names)))


def write_learned(path: Path, learned: Learned) -> None:
    """An infinite end is null."""
    recordings = {
        digest: [(round(start, 2), round(end, 2) if end < math.inf else None, channel) for start, end, channel in spans]
        for digest, spans in sorted((digest, sorted(set(spans))) for digest, spans in learned.recordings.items())
    }
    values = {"format": FORMAT, **vars(learned), "recordings": recordings, "texts": sorted(learned.texts)}
    write_lines(path, [json.dumps(values, separators=(",", ":"))])


def read_learned(path: Path) -> Learned:
    """A model without the file takes everything for new."""
    if not path.exists():
        return Learned()
    text = read_text(path, verbatim=True)
    try:
        values = json.loads(text)
        if is_readable := values["format"] <= FORMAT:
            recordings = {digest: [_span(*one) for one in own] for digest, own in values["recordings"].items()}
            words, seconds, *occupancies = map(float, [values["words"], values["seconds"], *values["occupancies"]])
            if not all(0 <= amount < math.inf for amount in (words, seconds, *occupancies)):
                raise ValueError
            learned = Learned(recordings, set(map(str, values["texts"])), int(words), seconds, occupancies)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged; remove it, and every file is taken for new") from None
    if not is_readable:
        raise InputError(f"{path} has a newer format than this pyasr reads; upgrade pyasr")
    return learned


def _span(start: float, end: float | None, channel: int) -> LearnedSpan:
    return LearnedSpan(float(start), math.inf if end is None else float(end), int(channel))


def _content(name: str) -> Iterator[str]:
    """What stands for a word of a wav.scp entry: a file's digest and any offset in it, or else the word itself."""
    path, offset = split_offset(name)
    if os.path.isfile(path) and os.access(path, os.R_OK):
        status = os.stat(path)
        yield from (_file_digest(path, status.st_size, status.st_mtime_ns), str(offset))
    else:
        yield name


@functools.lru_cache(16)
def _file_digest(path: str, *_version: int) -> str:
    """Many entries may name one archive."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digest(words: Iterable[str]) -> str:
    return hashlib.blake2b(" ".join(words).encode(errors="surrogatepass"), digest_size=_DIGEST_BYTES).hexdigest()
