"""Parsing the JSpeech Grammar Format (W3C Note of 5 June 2000)."""

import math
import re
from typing import NamedTuple, NoReturn

from pyasr.errors import InputError
from pyasr.lm.rules import NULL, VOID, Choice, Expansion, Grammar, Reference, Repeat, Series, Words, any_of, optional

MAX_NESTING = 50

_TOKEN = re.compile(
    r"""(?P<space>  \s+ | //[^\n]* | /\*.*?\*/ | (?i:\#JSGF)[^;\n]*;? )
      | (?P<rule>   <[^<>\s]+> )
      | (?P<quoted> "(?:[^"\\\n]|\\.)*+" )
      | (?P<tag>    \{(?:[^}\\]|\\.)*+\} )
      | (?P<weight> /(?!\*)[^/\n]+/ )
      | (?P<symbol> [;=|*+()\[\]] )
      | (?P<word>   (?!/)(?:[^\s;=|*+<>()\[\]{}"/]|/(?![/*]))++ )""",
    re.VERBOSE | re.DOTALL,
)
_UNMATCHED = {
    "/*": "this comment is never closed with */",
    "/": "a weight is a number between slashes, such as /2.5/",
    '"': "this quotation is not closed on its line",
    "{": "this tag is never closed with }",
    "<": "a rule's name has no spaces and ends with >",
}
_SPECIAL_RULES: dict[str, Expansion] = {"NULL": NULL, "VOID": VOID}
_BRACKETS = {"(": ")", "[": "]"}


class _Token(NamedTuple):
    """`kind` is a group of _TOKEN, a symbol itself, or "end"."""

    kind: str
    text: str
    line: int


def parse_jsgf(text: str, source: str = "the grammar", rule: str | None = None) -> Grammar:
    """The grammar of the rule named `rule`, or else of all the public rules, equally likely. Tags are ignored."""
    parser = _Parser(text, source)
    parser.read_statements()
    for reference in parser.references:
        if reference.name not in parser.rules:
            parser.fail(reference.line, f"the rule <{reference.name}> is not defined")
    names = [rule.strip("<>")] if rule else parser.public
    if not names:
        raise InputError(f"{source} has no public rule; put 'public' before each rule that is a whole utterance")
    if names[0] not in parser.rules:
        raise InputError(f"{source} has no rule <{names[0]}>; it has {', '.join(parser.rules) or 'none'}")
    return Grammar(any_of(Reference(name, parser.lines[name]) for name in names), parser.rules, source)


class _Parser:
    """Recursive descent. Repeats and tags bind tightest, then sequences, then alternatives."""

    def __init__(self, text: str, source: str) -> None:
        self.rules: dict[str, Expansion] = {}
        self.lines: dict[str, int] = {}
        self.public: list[str] = []
        self.references: list[Reference] = []
        self._source, self._name = source, ""
        self._tokens = self._tokenize(text)[::-1]

    def fail(self, line: int, cause: str) -> NoReturn:
        raise InputError(f"{self._source}, line {line}: {cause}")

    def read_statements(self) -> None:
        while (first := self._tokens[-1]).kind != "end":
            if first.text == "import":
                self.fail(first.line, "imports are not supported; copy the rules into this file")
            if first.text == "grammar":
                self._tokens.pop()
                self._name = self._expect("word", "the grammar's name").text
                self._expect(";", "; after the grammar's name")
            else:
                self._read_rule()

    def _read_rule(self) -> None:
        is_public = self._tokens[-1].text == "public" and self._tokens.pop()
        token = self._expect("rule", "a rule, such as: public <command> = start | stop;")
        name = token.text[1:-1]
        if name in _SPECIAL_RULES:
            self.fail(token.line, f"{token.text} is built in, and cannot be defined")
        if name in self.rules:
            self.fail(token.line, f"{token.text} is already defined, on line {self.lines[name]}")
        self._expect("=", f"= after {token.text}")
        self.rules[name], self.lines[name] = self._alternatives(0), token.line
        self._expect(";", f"; to end the rule {token.text} of line {token.line}")
        if is_public:
            self.public.append(name)

    def _alternatives(self, depth: int) -> Expansion:
        line = self._tokens[-1].line
        if depth > MAX_NESTING:
            self.fail(line, f"brackets are nested more than {MAX_NESTING} deep")
        weights = []
        options: list[Expansion] = []
        while not options or self._accept("|"):
            if token := self._accept("weight"):
                weights.append(self._weight(token))
            options.append(self._series(depth))
        if not weights:
            return any_of(options) if options[1:] else options[0]
        if len(weights) != len(options):
            self.fail(line, "either every alternative has a weight, or none")
        if not any(weights):
            self.fail(line, "at least one alternative needs a weight above zero")
        return Choice([(weight, option) for weight, option in zip(weights, options, strict=True) if weight])

    def _weight(self, token: _Token) -> float:
        try:
            weight = float(token.text[1:-1].strip().rstrip("fFdD"))
        except ValueError:
            weight = math.nan
        if not 0 <= weight < 1e38:
            self.fail(token.line, f"the weight {token.text[:30]} is not a number of zero or more, such as /2.5/")
        return weight

    def _series(self, depth: int) -> Expansion:
        parts: list[Expansion] = []
        while not parts or self._tokens[-1].kind in ("word", "quoted", "rule", *_BRACKETS):
            part, operators = self._item(depth), set()
            while token := self._accept("*", "+", "tag"):
                operators.add(token.kind)
            parts.append(optional(Repeat(part)) if "*" in operators else Repeat(part) if "+" in operators else part)
        return Series(parts) if parts[1:] else parts[0]

    def _item(self, depth: int) -> Expansion:
        if token := self._accept("word"):
            return Words(token.text, token.line)
        if token := self._accept("quoted"):
            return Words(re.sub(r"\\(.)", r"\1", token.text[1:-1]), token.line)
        if token := self._accept(*_BRACKETS):
            inside, closing = self._alternatives(depth + 1), _BRACKETS[token.kind]
            self._expect(closing, f"{closing} to close the {token.kind} of line {token.line}")
            return optional(inside) if token.kind == "[" else inside
        token = self._expect("rule", "a word, a rule or a bracket")
        grammar, _, name = token.text[1:-1].rpartition(".")
        if grammar not in (self._name, self._name.rpartition(".")[2]):
            name = token.text[1:-1]
        if name in _SPECIAL_RULES:
            return _SPECIAL_RULES[name]
        self.references.append(Reference(name, token.line))
        return self.references[-1]

    def _accept(self, *kinds: str) -> _Token | None:
        return self._tokens.pop() if self._tokens[-1].kind in kinds else None

    def _expect(self, kind: str, wanted: str) -> _Token:
        token = self._tokens[-1]
        found = "the end of the file" if token.kind == "end" else repr(token.text[:30])
        return self._accept(kind) or self.fail(token.line, f"expected {wanted}, but found {found}")

    def _tokenize(self, text: str) -> list[_Token]:
        tokens, position, line = [], 0, 1
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                causes = (cause for start, cause in _UNMATCHED.items() if text.startswith(start, position))
                self.fail(line, next(causes, f"this {text[position]} closes nothing"))
            if match.lastgroup != "space":
                tokens.append(_Token(match[0] if match["symbol"] else str(match.lastgroup), match[0], line))
            position, line = match.end(), line + match[0].count("\n")
        return [*tokens, _Token("end", "", tokens[-1].line if tokens else 1)]
