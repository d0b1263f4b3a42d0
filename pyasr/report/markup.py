"""HTML and SVG, built so that any plain string stays text."""

import base64
import html
from collections.abc import Iterable, Sequence

from pyasr.report.labels import showable

_VOID = {"meta", "img"}


class Markup(str):
    """What `tag` made, and so needs no more escaping."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An element. `td.number` is a td of that class, and `text_anchor` is the attribute text-anchor."""
    name, *classes = name.split(".")
    attributes = ({"class": " ".join(classes)} if classes else {}) | attributes
    listed = "".join(f' {key.replace("_", "-")}="{_escaped(value)}"' for key, value in attributes.items())
    content = "".join(child if isinstance(child, Markup) else _escaped(child) for child in children)
    return Markup(f"<{name}{listed}>" + ("" if name in _VOID else f"{content}</{name}>"))


def table(columns: dict[str, str], rows: Iterable[Sequence[object]]) -> Markup:
    """`columns` gives each heading the class of its cells."""
    head = tag("tr", *(tag(f"th.{style}", heading) for heading, style in columns.items()))
    body = (
        tag("tr", *(tag(f"td.{style}", cell) for cell, style in zip(row, columns.values(), strict=True)))
        for row in rows
    )
    return tag("div.scroll", tag("table", tag("thead", head), tag("tbody", *body)))


def data_uri(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def _escaped(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else html.escape(showable(str(value)))
