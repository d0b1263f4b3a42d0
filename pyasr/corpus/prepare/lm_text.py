"""A user's plain text for the language model, without the sentences that the model is tested on."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from pyasr.corpus.prepare.prepared import sentences
from pyasr.corpus.problems import Problems
from pyasr.data.directory import DataDir
from pyasr.errors import InputError
from pyasr.io.text import read_lines
from pyasr.lang.spelling.remarks import UNKNOWN, blank_remarks
from pyasr.lm.corpus import without_markers

# A space after a full stop, a question mark or their like in other scripts, and perhaps a closing quote.
_STOPS, _QUOTES = ".!?\u2026\u0589\u061f\u06d4\u0964\u0965\u104b\u1362\u3002\uff01\uff1f", "\"'\u201d\u2019\u00bb)"
_SENTENCE_END = re.compile(f"(?:(?<=[{_STOPS}])|(?<=[{_STOPS}][{_QUOTES}]))\\s+")
_PHRASE = 4  # Two texts seldom share this many words in a row by chance.


def read_lm_text(file: Path, encoding: str | None, respell: Callable[[str], str] | None) -> list[str]:
    """The sentences of a file. With `respell`, they are spelled as transcripts are, and a line may hold several."""
    found: list[str] = []
    for _, line in read_lines(file, encoding):
        if line == "\\data\\":
            raise InputError(f"{file} is an ARPA model, and no plain text; give it as --lm")
        line = " ".join(without_markers(line.split()))
        found += map(respell, _SENTENCE_END.split(blank_remarks(line))) if respell else [line]
    if not (found := [sentence for sentence in found if set(sentence.split()) - {UNKNOWN}]):
        raise InputError(f"{file} has no words; expected plain text")
    return found


def new_sentences(text: Sequence[str], sets: Mapping[str, DataDir], problems: Problems) -> list[str]:
    """`text` without what would give away a dev or test transcript, or count a training transcript twice."""
    dropped: set[int] = set()
    for name in (name for name in sets if name != "train"):
        for index in sorted(sentences_quoting(text, sentences(sets[name])) - dropped):
            problems.remark(f"sentences of --lm-text that are left out, as {name} has them", text[index])
            dropped.add(index)
    trained, kept = Counter(sentences(sets["train"])), []
    # Where the text is divided otherwise than the transcripts, their runs of words would seem to occur twice.
    for index in sorted(sentences_quoting(text, trained) - dropped):
        if text[index] not in trained:
            problems.remark("sentences of --lm-text that are left out, as train has their words", text[index])
            dropped.add(index)
    for sentence in (sentence for index, sentence in enumerate(text) if index not in dropped):
        trained[sentence] -= 1
        if trained[sentence] < 0:
            kept.append(sentence)
    return kept


def sentences_quoting(text: Sequence[str], transcripts: Iterable[str]) -> set[int]:
    """The indices of the sentences of `text` that have one of `transcripts`, or a part of one that runs on.

    A transcript may run over several sentences or lines. A transcript of very few words counts only where it makes
    up whole sentences, apart from a number or an id before it.
    """
    by_start: dict[tuple[str, ...], list[list[str]]] = {}
    for said in map(str.split, set(transcripts)):
        by_start.setdefault(tuple(said[:_PHRASE]), []).append(said)
    # All the text as one list of words, the sentence of each, and the places where sentences start and end.
    words: list[str] = []
    owners: list[int] = []
    starts, ends = set(), set()
    for index, own in enumerate(map(str.split, text)):
        starts.add(len(words))
        if any(map(str.isdigit, own[0])):
            starts.add(len(words) + 1)
        words += own
        owners += [index] * len(own)
        ends.add(len(words))
    short = ((start, size) for start in starts for size in range(1, _PHRASE) if start + size in ends)
    found = set()
    for start, size in itertools.chain(short, ((start, _PHRASE) for start in range(len(words)))):
        for said in by_start.get(tuple(words[start : start + size]), ()):
            if len(said) >= size and words[start : start + len(said)] == said:
                found.update(owners[start : start + len(said)])
    return found


def note_repeated_transcripts(sets: Mapping[str, DataDir], problems: Problems) -> None:
    """Remark on the dev and test transcripts that the language model learns from the training set."""
    trained = set(sentences(sets["train"]))
    for name in (name for name in sets if name != "train"):
        for sentence in filter(trained.__contains__, sentences(sets[name])):
            problems.remark(f"{name} sentences that train has too, so that the language model knows them", sentence)
