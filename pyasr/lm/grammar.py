"""Grammars for command and control, from a file to the acceptor G."""

import math
import os
import re
from collections.abc import Callable

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.streams import Source
from pyasr.io.symbols import Symbols
from pyasr.io.text import read_lines
from pyasr.lm.automaton import FINAL, Acceptor, determinize
from pyasr.lm.corpus import is_reserved, read_vocabulary
from pyasr.lm.jsgf import parse_jsgf
from pyasr.lm.rules import Choice, Expansion, Grammar, Reference, Repeat, Series, Words, sentence_list, word_loop

FORMATS = ("auto", "jsgf", "sentences", "words")
MAX_PARTS = 500_000
MAX_DEPTH = 300

_LOOKS_LIKE_JSGF = re.compile(r"^(#JSGF|grammar \S+ ?;|(public\s*)?<[^<>\s]+>\s*=)", re.IGNORECASE | re.MULTILINE)
_DECLARED_ENCODING = re.compile(r"#JSGF\s+\S+\s+([\w-]+)", re.IGNORECASE | re.ASCII)


def read_grammar(name: Source, format: str = "auto", rule: str | None = None, encoding: str | None = None) -> Grammar:
    """Read JSGF, a list of `sentences`, or a list of `words` for a loop. `auto` tells the first two apart."""
    if format != "words":
        lines = _read_as_declared(name, encoding)
        text = "\n".join(lines.get(number, "") for number in range(1, max(lines, default=0) + 1))
        if format == "jsgf" or (format == "auto" and _LOOKS_LIKE_JSGF.search(text)):
            return parse_jsgf(text, str(name), rule)
    if rule:
        raise InputError(f"{name} is not a JSGF grammar, so it has no rule {rule}")
    if format == "words":
        return word_loop(read_vocabulary(name, encoding), str(name))
    return sentence_list(lines.values(), str(name))


def _read_as_declared(name: Source, encoding: str | None) -> dict[int, str]:
    """A JSGF header may name a code page. Editors save as UTF-8 without changing it, so UTF-8 is tried first."""
    try:
        return dict(read_lines(name, encoding))
    except InputError:
        if encoding or not os.path.isfile(name):
            raise
        _, header = next(read_lines(name, "latin-1"), (0, ""))
        if not (declared := _DECLARED_ENCODING.match(header)):
            raise
    return dict(read_lines(name, declared[1]))


def grammar_words(grammar: Grammar, normalize: Callable[[str], str] | None = None) -> list[str]:
    """The words that a lexicon needs for `grammar`."""
    return sorted(_Expander(grammar, normalize).labels)


def grammar_to_fst(grammar: Grammar, symbols: Symbols, normalize: Callable[[str], str] | None = None) -> Fst:
    """G: deterministic, with no epsilons, and with arcs sorted by label. A sentence has the cost of its best parse.

    `normalize` respells each piece of text, and may turn it into several words or none.
    """
    expanded = _Expander(grammar, normalize)
    if missing := [word for word in expanded.labels if is_reserved(word) or not symbols.ids.get(word)]:
        missing.sort(key=lambda word: (expanded.lines[word], word))
        named = ", ".join(f"{word} (line {line})" if (line := expanded.lines[word]) else word for word in missing)
        lowered = {word.lower() for word in symbols.ids if not is_reserved(word)}
        cure = "match the lexicon's case" if lowered >= set(map(str.lower, missing)) else "add them to the lexicon"
        raise InputError(f"{grammar.source} has words that {symbols.source} lacks: {named}; {cure}")
    labels = [0, *(symbols.ids[word] for word in expanded.labels)]
    acceptor = [[(labels[label], cost, target) for label, cost, target in arcs] for arcs in expanded.acceptor]
    try:
        graph = determinize(acceptor, expanded.start)
    except InputError as error:
        raise InputError(f"{grammar.source}: {error}") from None
    if not len(graph.arcs):
        raise InputError(f"{grammar.source} allows no sentence with a word in it, so the graph would be empty")
    return graph


class _Expander:
    """Writes out a grammar as an acceptor, from the end backwards. `labels` numbers its words from 1."""

    def __init__(self, grammar: Grammar, normalize: Callable[[str], str] | None) -> None:
        self._grammar, self._normalize = grammar, normalize or str
        self._entries: dict[tuple[str, int], int] = {}
        self._size = 0
        self._open: list[Reference] = []
        self.labels: dict[str, int] = {}
        self.lines: dict[str, int] = {}
        self.acceptor: Acceptor = [[]]
        self.start = self._expand(grammar.root, FINAL, 0)

    def _expand(self, expansion: Expansion, after: int, depth: int) -> int:
        """The state from which saying `expansion` leads to the state `after`."""
        self._count()
        if depth > MAX_DEPTH:
            raise self._refusal(f"rules and brackets are nested more than {MAX_DEPTH} deep")
        match expansion:
            case Words(text, line):
                for word in reversed(self._normalize(text).split()):
                    self._count()
                    self.lines.setdefault(word, line)
                    after = self._add_state([(self.labels.setdefault(word, len(self.labels) + 1), 0.0, after)])
                return after
            case Series(parts):
                for part in reversed(parts):
                    after = self._expand(part, after, depth + 1)
                return after
            case Choice(options):
                total, arcs = sum(weight for weight, _ in options), []
                for weight, option in options:
                    arcs.append((0, math.log(total) - math.log(weight), self._expand(option, after, depth + 1)))
                return self._add_state(arcs)
            case Repeat(part):
                again = self._add_state([(0, math.log(2), after)])
                entry = self._expand(part, again, depth + 1)
                self.acceptor[again].append((0, math.log(2), entry))
                return entry
            case Reference():
                return self._expand_rule(expansion, after, depth)

    def _expand_rule(self, reference: Reference, after: int, depth: int) -> int:
        """A rule is written out once for each state after it. Right recursion reuses the entry, making a loop."""
        key = reference.name, after
        if key not in self._entries:
            is_recursive = any(outer.name == reference.name for outer in self._open)
            self._open.append(reference)
            if is_recursive:
                raise self._refusal(
                    f"<{reference.name}> is used within itself with more to follow; only right recursion is possible, "
                    "so move it to the end or use * or +"
                )
            entry = self._entries[key] = self._add_state([])
            self.acceptor[entry].append((0, 0.0, self._expand(self._grammar.rules[reference.name], after, depth + 1)))
            self._open.pop()
        return self._entries[key]

    def _add_state(self, arcs: list[tuple[int, float, int]]) -> int:
        self.acceptor.append(arcs)
        return len(self.acceptor) - 1

    def _count(self) -> None:
        self._size += 1
        if self._size > MAX_PARTS:
            raise self._refusal(f"the grammar is too large: written out, it has over {MAX_PARTS:,} words and parts")

    def _refusal(self, cause: str) -> InputError:
        line = self._open[-1].line if self._open else 0
        return InputError(self._grammar.source + (f", line {line}" if line else "") + f": {cause}")
