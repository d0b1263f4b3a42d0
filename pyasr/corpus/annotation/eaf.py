"""Reading ELAN's annotation format, EAF. The XML tree is kept whole, so that it can be written back."""

import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pyasr.corpus.annotation.tiers import (
    Annotation,
    Tier,
    annotation_or_fault,
    fault,
    make_tier,
    read_document,
)
from pyasr.corpus.folders import folded_name
from pyasr.errors import InputError
from pyasr.io.streams import open_input

_MAX_DEPTH = 32


class Media(NamedTuple):
    """A linked file: the paths that are stored for it, and the time in it at which the annotations' clock starts."""

    paths: list[str]
    origin: float


@dataclass(frozen=True)
class Eaf:
    """`before` and `after` are the comments and processing instructions outside the root."""

    path: Path
    root: Element
    before: Sequence[Element] = ()
    after: Sequence[Element] = ()

    @property
    def media(self) -> list[Media]:
        found = []
        for link in self.root.iterfind("HEADER/MEDIA_DESCRIPTOR"):
            urls = filter(None, (link.get("RELATIVE_MEDIA_URL"), link.get("MEDIA_URL")))
            paths = list(map(url_path, urls))
            origin = _seconds(link.get("TIME_ORIGIN") or "0", self.path)
            found.append(Media(list(dict.fromkeys([*paths, *map(unquote, paths)])), origin))
        return found

    def origin(self, audio: Path | None) -> float:
        """Seconds to add to a time of this file for the time in `audio`, which is recognised by its name or stem."""
        media = self.media
        for part in (operator.attrgetter("name"), operator.attrgetter("stem")) if audio else ():
            for paths, origin in media:
                if any(folded_name(part(PurePosixPath(path))) == folded_name(part(audio)) for path in paths):
                    return origin
        return media[0].origin if media else 0.0

    def tiers(self, audio: Path | None = None) -> list[Tier]:
        """Every tier, on the clock of `audio`. Annotations that share one stretch of time are joined."""
        spans = _Spans(self, self.origin(audio))
        return [as_tier(tier, spans.annotations(tier)) for tier in self.root.iterfind("TIER")]


def read_eaf(path: Path, encoding: str | None = None) -> Eaf:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    with open_input(path) as stream:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", stream.peek(1)[:200])
    text = read_document(path, declared[1].decode() if declared else encoding)
    parser = DefusedXMLParser(target=(builder := _ShallowBuilder(path)), forbid_dtd=True)
    try:
        parser.feed(text.lstrip())
        root = parser.close()
    except DefusedXmlException:
        raise InputError(f"{path} has a DOCTYPE or entities, which ELAN never writes and which are not read") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not well-formed XML, and may be cut off: {error}") from None
    if root.tag != "ANNOTATION_DOCUMENT":
        raise InputError(f"{path} is not an ELAN file: it has <{root.tag[:40]}> in place of <ANNOTATION_DOCUMENT>")
    for header in root.iterfind("HEADER"):
        if (units := header.get("TIME_UNITS", "milliseconds")) != "milliseconds":
            raise InputError(f"{path} counts time in {units[:40]}; only milliseconds are read")
    return Eaf(path, root, builder.before, builder.after)


class _ShallowBuilder(ElementTree.TreeBuilder):
    """Builds the tree with its comments, and stops at once where elements are nested more deeply than EAF has them."""

    def __init__(self, path: Path) -> None:
        super().__init__(insert_comments=True, insert_pis=True)
        self._path, self._depth = path, 0
        self.before: list[Element] = []
        self.after: list[Element] = []
        self._outside = self.before

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise InputError(f"{self._path} has elements nested over {_MAX_DEPTH} deep, which no ELAN file has")
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> Element:
        self._depth, self._outside = self._depth - 1, self.after
        return super().end(tag)

    def comment(self, text: str | None, /) -> Any:
        return self._kept(super().comment(text))

    def pi(self, target: str, text: str | None = None, /) -> Any:
        return self._kept(super().pi(target, text))

    def _kept(self, node: Any) -> Any:
        if not self._depth:
            self._outside.append(node)
        return node


class _Spans:
    """Finds the times of annotations: by their own time slots, or by those of the annotation that they refer to."""

    def __init__(self, eaf: Eaf, origin: float) -> None:
        self._path = eaf.path
        self._times = slot_times(eaf, origin)
        self._by_id = {one.get("ANNOTATION_ID"): one for one in eaf.root.iterfind("TIER/ANNOTATION/*")}

    def annotations(self, tier: Element) -> Iterator[Annotation | str]:
        """Parts of a subdivision may have no times of their own. They are joined up to the next boundary that has."""
        # `texts` is by the annotation that has the times, and `by_slot` finds those by their first time slot.
        by_slot: dict[str | None, list[Element]] = {}
        texts: dict[Element, list[str]] = {}
        for one in (one for one in tier.iterfind("ANNOTATION/*") if isinstance(one.tag, str)):
            try:
                timed = self._timed(one)
            except InputError as error:
                yield fault(self._place(one), str(error), annotation_text(one))
                continue
            if timed not in texts:
                by_slot.setdefault(timed.get("TIME_SLOT_REF1"), []).append(timed)
            texts.setdefault(timed, []).append(annotation_text(one))
        for first in [one for one in texts if self._time(one, 1) is not None]:
            last, said = first, texts.pop(first)
            while self._time(last, 2) is None and (following := by_slot.get(last.get("TIME_SLOT_REF2"))):
                said += texts.pop(last := following.pop())
            start, end = self._time(first, 1), self._time(last, 2)
            if start is None or end is None:
                texts[first] = said
            elif "".join(said).strip():
                yield annotation_or_fault(start, end, " ".join(said), self._place(first))
        for one, said in texts.items():
            if "".join(said).strip():
                yield fault(self._place(one), "it has no time; align it in ELAN", " ".join(said))

    def _timed(self, annotation: Element) -> Element:
        """Itself, or the annotation with time slots that its references lead to."""
        for _ in range(_MAX_DEPTH):
            if annotation.tag != "REF_ANNOTATION":
                return annotation
            if (parent := self._by_id.get(annotation.get("ANNOTATION_REF"))) is None:
                raise InputError("it refers to an annotation that is not in the file")
            annotation = parent
        raise InputError(f"it refers to itself, or through over {_MAX_DEPTH} others")

    def _time(self, annotation: Element, slot: int) -> float | None:
        return self._times.get(annotation.get(f"TIME_SLOT_REF{slot}"))

    def _place(self, annotation: Element) -> str:
        return f"{self._path}, annotation {annotation.get('ANNOTATION_ID', '')[:40]}"


def as_tier(tier: Element, entries: Iterable[Annotation | str]) -> Tier:
    name, parent, kind = (tier.get(key, "") for key in ("TIER_ID", "PARENT_REF", "LINGUISTIC_TYPE_REF"))
    return make_tier(name, entries, tier.get("PARTICIPANT", "").strip(), parent, kind)


def slot_times(eaf: Eaf, origin: float) -> dict[str | None, float | None]:
    """The seconds of each time slot, plus `origin`. A slot may have none."""
    values = ((slot.get("TIME_SLOT_ID"), slot.get("TIME_VALUE")) for slot in eaf.root.iterfind("TIME_ORDER/TIME_SLOT"))
    return {name: round(_seconds(value, eaf.path) + origin, 6) if value else None for name, value in values}


def url_path(url: str) -> str:
    return re.sub(r"^file:(//)?", "", url).replace("\\", "/")


def annotation_text(annotation: Element) -> str:
    """Its text, around any comments in it."""
    values = annotation.iterfind("ANNOTATION_VALUE")
    return "".join((value.text or "") + "".join(child.tail or "" for child in value) for value in values)


def _seconds(milliseconds: str, path: Path) -> float:
    if not re.fullmatch(r"\s*-?[0-9]{1,12}(\.[0-9]*)?\s*", milliseconds):
        raise InputError(f"{path}: '{milliseconds[:40]}' is not a time in milliseconds")
    return float(milliseconds) / 1000
