"""Optional spans: what a transcript has in brackets, which may or may not have been said.

Brackets hold remarks in any language, but also overlapped or unclear speech and asides. Only the audio can tell which.
"""

import itertools
import re
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from pyasr.lang.spelling.remarks import BLANK, INFIX, SILENCE, UNKNOWN

_ADDED = "\u27e6\u27e7"
# Also the wide and the lenticular brackets of East Asia, and the corners that mark overlaps in conversation analysis.
_PAIRS = (
    f"()[]{{}}<>{_ADDED}\uff08\uff09\uff3b\uff3d\uff5b\uff5d\uff1c\uff1e\u3010\u3011\u3014\u3015\u3016\u3017"
    "\u3008\u3009\u27e8\u27e9\u2308\u2309\u230a\u230b\u2e28\u2e29"
)
_OPENER_OF = dict(zip(_PAIRS[1::2], _PAIRS[::2], strict=True))
_BRACKET = re.compile(
    rf"(?:{UNKNOWN}|{INFIX.pattern}|<\s)"
    rf"|(?P<starred>(?<![\w*])\*\w[^*]{{0,80}}(?<=\S)\*(?![\w*]))|(?P<bracket>[{re.escape(_PAIRS)}])",
    re.IGNORECASE,
)
_NEVER_SAID = re.compile(rf"{SILENCE.pattern}|</?s>", re.IGNORECASE)
_MAX_DEPTH = 8
# Single parentheses around four words or more.
_ASIDE = re.compile(r"\((?!\()\s*(?:\S+\s+){3}[^\s)]")


class TextSpan(NamedTuple):
    """`text` has its brackets, and is the transcript's characters from `start` up to `end`."""

    start: int
    end: int
    text: str


class BracketedToken(NamedTuple):
    """What stands between two spaces, and the spans that hold all of its letters, the outermost first.

    `forms` are without brackets. There are several where a span has only some of the letters, as in `(be)cause`.
    """

    written: str
    forms: tuple[str, ...]
    spans: tuple[TextSpan, ...] = ()


def optional(text: str) -> str:
    """`text` as an optional span, for a reader that cannot tell whether a title or a label was said."""
    return f"{_ADDED[0]}{text}{_ADDED[1]}"


def split_around_optional(text: str) -> list[str]:
    """The tokens of `text`, where all that `optional` marked counts as one."""
    return re.findall(rf"{_ADDED[0]}[^{_ADDED}]*{_ADDED[1]}|\S+", text)


def is_optional(token: str) -> bool:
    return token[0] + token[-1] == _ADDED


def as_written(text: str) -> str:
    """`text` without the marks of `optional`."""
    return text.replace(_ADDED[0], "").replace(_ADDED[1], "")


def first_unsaid(spans: Iterable[TextSpan]) -> TextSpan | None:
    """The first span that is guessed not to be said, where no model decides. Only a long aside counts as said."""
    return next((span for span in spans if not _ASIDE.match(span.text)), None)


def find_spans(text: str, letters: Container[str] = ()) -> list[TextSpan]:
    """In the order of their starts. A bracket is no bracket if it has no partner, or is among `letters`."""
    ranges, opened = [], list[int]()
    for match in _BRACKET.finditer(text):
        if not match.lastgroup or (character := match[0][0]) in letters:
            continue
        if match["starred"]:
            ranges.append(match.span())
        elif character not in _OPENER_OF:
            opened = [*opened, match.start()][-_MAX_DEPTH:]
        elif partners := [depth for depth, start in enumerate(opened) if text[start] == _OPENER_OF[character]]:
            ranges.append((opened[partners[-1]], match.end()))
            del opened[partners[-1] :]
    return [TextSpan(start, end, text[start:end]) for start, end in sorted(ranges)]


def bracketed_tokens(text: str, letters: Container[str] = ()) -> Iterator[BracketedToken]:
    """The tokens of a transcript. Of two spans that have the same letters, as in `((this))`, they get the outer."""
    text = _NEVER_SAID.sub(BLANK, text)
    if not (spans := find_spans(text, letters)):
        yield from (BracketedToken(written, (written,)) for written in text.split())
        return
    around: list[tuple[TextSpan, ...]] = [()] * len(text)  # For each character, the spans that hold it.
    sizes = {span: sum(map(str.isalnum, span.text)) for span in spans}
    for span in spans:
        outer = around[span.start]
        if not outer or sizes[outer[-1]] > sizes[span]:
            around[span.start : span.end] = [(*outer, span)] * len(span.text)
    brackets = {place for span in spans for place in (span.start, span.end - 1)}
    for match in re.finditer(r"\S+", text):
        places = range(*match.span())
        own = {around[place] for place in places if text[place].isalnum()} or {around[match.start()]}
        shared = tuple(span for span in min(own) if all(span in others for others in own))
        if len(own) == 1:
            forms = [_replaced(text, places, brackets, BLANK)]
        else:
            # Without the optional letters and then with them, each as separate words and then as one.
            optional_places = {place for place in places if around[place] != shared}
            gaps = itertools.product((optional_places, brackets), (BLANK, ""))
            forms = [_replaced(text, places, gap, filling) for gap, filling in gaps]
        yield BracketedToken(as_written(match[0]), tuple(forms), shared)


def _replaced(text: str, places: range, gap: Container[int], filling: str) -> str:
    """The characters of `text` at `places`, with `filling` for each whose place is in `gap`."""
    return "".join(filling if place in gap else text[place] for place in places)
