"""A grammar as rules made of words, sequences, choices, repeats and references to other rules."""

import collections
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pyasr.lm.corpus import without_markers


@dataclass(frozen=True)
class Words:
    """Text to be said. `line` is where it stands in the source, or 0."""

    text: str
    line: int = 0


@dataclass(frozen=True)
class Reference:
    name: str
    line: int = 0


@dataclass(frozen=True)
class Series:
    """All the parts in turn. With no parts it matches the empty sequence."""

    parts: Sequence["Expansion"]


@dataclass(frozen=True)
class Choice:
    """One of the options, with a probability in proportion to its weight. With no options it matches nothing."""

    options: Sequence[tuple[float, "Expansion"]]


@dataclass(frozen=True)
class Repeat:
    """The part one or more times. Each further time has a probability of one half."""

    part: "Expansion"


Expansion = Words | Reference | Series | Choice | Repeat
NULL, VOID = Series(()), Choice(())


@dataclass(frozen=True)
class Grammar:
    """`root` is what a speaker may say. `source` names the grammar in messages."""

    root: Expansion
    rules: dict[str, Expansion] = field(default_factory=dict)
    source: str = "the grammar"


def any_of(options: Iterable[Expansion]) -> Choice:
    return Choice([(1.0, option) for option in options])


def optional(part: Expansion) -> Choice:
    return any_of([part, NULL])


def sentence_list(sentences: Iterable[str], source: str = "the list of sentences") -> Grammar:
    """Exactly one of `sentences`. One that is listed twice is twice as likely."""
    counts = collections.Counter(" ".join(without_markers(sentence.split())) for sentence in sentences)
    return Grammar(Choice([(count, Words(sentence)) for sentence, count in counts.items()]), source=source)


def word_loop(words: Iterable[str], source: str = "the list of words") -> Grammar:
    """Any number of `words`, in any order."""
    # Right recursion returns to the start state, where a Repeat would need a second state with the same arcs.
    loop = Reference("loop")
    return Grammar(loop, {loop.name: optional(Series([any_of(map(Words, dict.fromkeys(words))), loop]))}, source)
