"""Writing a user's grammar again as JSGF, with its words spelled as the transcripts are."""

import re
from collections.abc import Callable

from pyasr.lm.rules import Choice, Expansion, Grammar, Reference, Repeat, Series, Words


def as_jsgf(grammar: Grammar, respell: Callable[[str], str]) -> list[str]:
    """Lines that allow the same sentences with the same weights. `respell` may make several words of one, or none."""

    def spell(expansion: Expansion) -> str:
        match expansion:
            case Words(text):
                return " ".join(map(_quoted, respell(text).split())) or "<NULL>"
            case Reference(name):
                return f"<rule-{name}>"
            case Series(parts):
                return " ".join(map(spell, parts)) or "<NULL>"
            case Choice(options):
                weighted = any(weight != 1 for weight, _ in options)
                choices = " | ".join((f"/{weight}/ " if weighted else "") + spell(option) for weight, option in options)
                return f"({choices})" if choices else "<VOID>"
            case Repeat(part):
                return f"({spell(part)})+"

    # The prefix keeps the user's rules apart from the root, which has no name of its own.
    rules = [f"<rule-{name}> = {spell(expansion)};" for name, expansion in grammar.rules.items()]
    return ["#JSGF V1.0 UTF-8;", "grammar normalized;", f"public <root> = {spell(grammar.root)};", *rules]


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w'.-]+", word) else '"' + re.sub(r'(["\\])', r"\\\1", word) + '"'
