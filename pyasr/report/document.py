"""The frame of a report: one file that needs no network, and runs no script but its own."""

import base64
import hashlib
from importlib import resources

from pyasr.report.markup import Markup, tag

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src data:; script-src 'sha256-{}'"


def document(title: str, headline: list[Markup], sections: dict[str, list[Markup]], kind: str = "report") -> str:
    """A page with a link to each of its sections, by their headings."""
    style, script = (
        resources.files(__package__).joinpath(name).read_text("utf-8") for name in ("style.css", "player.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY.format(digest)),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{title}: pyasr {kind}"),
        tag("style", Markup(style)),
    )
    anchors = {name: name.lower().replace(" ", "-") for name in sections}
    parts = [
        tag("header", tag("p.brand", f"pyasr {kind}"), tag("h1", title), *headline),
        tag("nav", *(tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items())),
        *(tag("section", tag("h2", name), *parts, id=anchors[name]) for name, parts in sections.items()),
    ]
    if any("<audio " in part for part in parts):
        parts.append(tag("script", Markup(script)))
    return "<!doctype html>\n" + tag("html", head, tag(f"body.{kind}", *parts), lang="en")


def figure_cards(figures: dict[str, str]) -> Markup:
    """`figures` are keyed by what they mean."""
    return tag(
        "div.figures", *(tag("div", tag("b", figure), tag("span", meaning)) for meaning, figure in figures.items())
    )


def aside(text: str) -> Markup:
    return tag("p.aside", text)
