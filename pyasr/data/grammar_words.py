"""Respelling the words of a user's grammar, while its syntax and its line numbers stay as they are."""

import re
from collections.abc import Callable
from pathlib import Path

from pyasr.errors import InputError
from pyasr.io.text import read_lines

_IS_JSGF = re.compile(r"^(#JSGF\b|(public\s*)?<[^<>\s]+>\s*=)", re.IGNORECASE | re.MULTILINE)
_HEADER = re.compile(r"#JSGF[^;\n]*;?", re.IGNORECASE)
_PIECE = re.compile(
    r"""
      //[^\n]* | /\*.*?\*/ | /[^/\n]*/ | <[^<>\s]*> | \{(?:\\.|[^\\}])*\}    # comments, weights, rules and tags
    | "(?P<quoted>(?:\\.|[^\\"\n])*)"
    | (?P<bare>[^\s;=|*+<>()\[\]{}/"]+)
    | (?P<edge>[=;])
    """,
    re.VERBOSE | re.DOTALL,
)


def respell_grammar(
    file: Path, respell: Callable[[str], str], encoding: str | None = None
) -> tuple[list[str], set[str]]:
    """The lines of a JSGF grammar with `respell` applied to its words, and those words.

    A file that is a list of sentences becomes a grammar of those alternatives.
    """
    numbered = dict(read_lines(file, encoding))
    text = "\n".join(numbered.get(number, "") for number in range(1, max(numbered, default=0) + 1))
    words: set[str] = set()
    in_rule = False

    def rewrite(piece: re.Match[str]) -> str:
        nonlocal in_rule
        if piece.lastgroup == "edge":
            in_rule = piece[0] == "="
        elif piece.lastgroup and in_rule:
            return spell(piece[piece.lastgroup])
        return piece[0]

    def spell(written: str) -> str:
        spelled = respell(written).split()
        words.update(spelled)
        safe = [f'"{word}"' if re.search(r"[;=|*+<>()\[\]{}/]", word) else word for word in spelled]
        return safe[0] if len(safe) == 1 else f"({' '.join(safe)})" if safe else "<NULL>"

    if _IS_JSGF.search(text):
        text = _PIECE.sub(rewrite, _HEADER.sub("#JSGF V1.0 UTF-8;", text, count=1))
    else:
        choices = "\n| ".join(spell(line) for line in numbered.values() if respell(line))
        text = f"#JSGF V1.0 UTF-8; grammar sentences; public <sentence> = {choices};"
    if not words:
        raise InputError(f"{file} has no words; expected a JSGF grammar, or a sentence on each line")
    return text.split("\n"), words
