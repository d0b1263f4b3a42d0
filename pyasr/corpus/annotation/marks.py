"""How a draft is told from a person's text, in any file with tiers and whatever program has saved it.

Each drafted annotation has a mark such as `draft 5d41402a` on another tier, at the same time. The mark holds a checksum
of the text. So the annotation is a draft until a person changes its text, or deletes the mark.
"""

import bisect
import functools
import re
import unicodedata
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pyasr.corpus.annotation.names import split_tier_name
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.records import Supervision

MARKS, WORDS, DOUBTS = "drafted", "drafted words", "doubtful"
"""The kinds of tier that come with drafts, as in `Anna - drafted`. DOUBTS is a column of a table."""

_MARK = re.compile(r"draft [0-9a-f]{8}")


def mark_of(text: str) -> str:
    """The mark of a draft. It ignores spacing and how accents are stored, which editors may change."""
    plain = " ".join(unicodedata.normalize("NFC", text).split())
    return f"draft {zlib.crc32(plain.encode(errors='replace')):08x}"


def comes_with_drafts(tier: Tier) -> bool:
    """Whether it holds marks or the words of drafts, and so is never speech."""
    has_marks = any(_MARK.match(one.text) for one in tier.annotations)
    return has_marks or split_tier_name(tier.name).kind in (MARKS, WORDS, DOUBTS)


class Marks:
    """The marks of a file. They count on whichever tier they are, so that tiers can be renamed and drafts moved."""

    def __init__(self, tiers: Sequence[Tier]) -> None:
        self._places: dict[str, list[tuple[str, Annotation]]] = {}
        for tier in tiers:
            for one in (one for one in tier.annotations if "draft" in one.text):
                for mark in _MARK.findall(one.text):
                    self._places.setdefault(mark, []).append((tier.name, one))
        self._tiers = tiers

    @functools.cached_property
    def _drafts(self) -> set[tuple[str, float, float]]:
        return {(tier.name, *one[:2]) for tier in self._tiers for one in tier.annotations if self.of(tier.name, one)}

    def of(self, tier_name: str, annotation: Annotation) -> list[tuple[str, Annotation]]:
        """The marks that make an annotation of this tier a draft, each after the name of its own tier."""
        places = self._places.get(mark := mark_of(annotation.text), ()) if self._places else ()
        found = [(name, one) for name, one in places if _overlap(one, annotation)]

        def is_anothers(name: str, place: Annotation) -> bool:
            """Whether the mark belongs to another speaker, who says the same at the same time."""
            parents = {tier.parent or split_tier_name(name).speaker for tier in self._tiers if tier.name == name}
            others = (tier for tier in self._tiers if tier.name in parents and tier.name != tier_name)
            return any(
                _overlap(one, place) and mark_of(one.text) == mark for tier in others for one in tier.annotations
            )

        return [place for place in found if not is_anothers(*place)]

    def applied(self, tier: Tier, supervisions: Iterable[Supervision]) -> Iterator[Supervision]:
        """The supervisions that were made of a tier, with `by_machine` set on each that holds a draft."""
        drafts = (one for one in tier.annotations if (tier.name, *one[:2]) in self._drafts)
        middles = sorted((one.start + one.end) / 2 for one in drafts)
        for one in supervisions:
            holds_draft = bisect.bisect(middles, one.start) < bisect.bisect(middles, one.end)
            yield replace(one, by_machine=True) if holds_draft else one


def _overlap(one: Annotation, other: Annotation) -> bool:
    return one.start < other.end and other.start < one.end
