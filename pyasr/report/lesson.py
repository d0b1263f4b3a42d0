"""A lab's page: the comments of its script as prose, and its commands with what they printed and drew."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pyasr.report.document import aside, document
from pyasr.report.markup import Markup, data_uri, tag

_MEDIA_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}
_PICTURE = re.compile(r"[\w./-]+\.(?:png|svg)\b")
_ITEM = re.compile(r"\d+\. ")
_MOST_PRINTED_LINES = 60


class _Line(NamedTuple):
    """A line of the script, and what was printed before bash read the next."""

    text: str
    printed: list[str]

    @property
    def kind(self) -> str:
        if self.text.startswith("## "):
            return "heading"
        return "prose" if self.text.startswith("#") else "command"


def lesson_page(script: Sequence[str], transcript: Iterable[str], remark: str, folder: Path) -> str:
    """`transcript` is what `bash -v` and the commands wrote, from after begin_lab to end_lab, in `folder`.

    The script's second line is the title, and `## ` starts a section. A picture follows its first mention.
    """
    first = next(index for index, line in enumerate(script) if line.startswith("begin_lab ")) + 1
    lines = _with_output([line for line in script[first:] if line.strip()], transcript)[:-1]
    parts = headline = [aside(remark)]
    sections: dict[str, list[Markup]] = {}
    shown: set[str] = set()
    for kind, group in itertools.groupby(lines, lambda line: line.kind):
        block = list(group)
        if kind == "heading":
            parts = sections.setdefault(block[-1].text[3:], [])
        elif kind == "prose":
            parts += _prose(line.text[2:] for line in block)
        else:
            parts.append(tag("pre.card", *itertools.chain.from_iterable(map(_command, block))))
            named = _PICTURE.findall(" ".join(text for line in block for text in (line.text, *line.printed)))
            new = [name for name in dict.fromkeys(named) if name not in shown and (folder / name).is_file()]
            parts += (_picture(folder, name) for name in new)
            shown.update(new)
    return document(script[1].removeprefix("# "), headline, sections, kind="lab")


def _with_output(script: Sequence[str], transcript: Iterable[str]) -> list[_Line]:
    """The script's lines come in order in the transcript. One may follow output that did not end its own line."""
    lines: list[_Line] = []
    for text in transcript:
        if len(lines) < len(script) and text.endswith(expected := script[len(lines)]):
            if lines:
                lines[-1].printed.append(text.removesuffix(expected))
            lines.append(_Line(expected, []))
        elif lines:
            lines[-1].printed.append(text)
    return lines


def _prose(lines: Iterable[str]) -> Iterator[Markup]:
    """Paragraphs, which empty lines part. An indented one is a formula, and one that starts with `1. ` is a list."""
    for paragraph in re.split(r"\n{2,}", "\n".join(lines).strip("\n")):
        if _ITEM.match(paragraph):
            items = re.split(f"(?m)^{_ITEM.pattern}", paragraph)[1:]
            yield tag("ol", *(tag("li", *_with_code(item)) for item in items))
        elif paragraph.startswith(" "):
            yield tag("pre.formula", paragraph)
        else:
            yield tag("p", *_with_code(paragraph))


def _with_code(text: str) -> Iterator[str]:
    for index, part in enumerate(" ".join(text.split()).split("`")):
        yield tag("code", part) if index % 2 else part


def _command(line: _Line) -> Iterator[Markup]:
    yield tag("kbd", line.text)
    printed = "\n".join(line.printed).strip("\n").splitlines()
    if len(printed) > _MOST_PRINTED_LINES:
        printed[_MOST_PRINTED_LINES:] = [f"… and {len(printed) - _MOST_PRINTED_LINES:,} more lines"]
    if printed:
        yield tag("samp", "\n".join(printed))


def _picture(folder: Path, name: str) -> Markup:
    source = data_uri(_MEDIA_TYPES[Path(name).suffix], (folder / name).read_bytes())
    return tag("figure", tag("img", src=source, alt=name), tag("figcaption.aside", name))
