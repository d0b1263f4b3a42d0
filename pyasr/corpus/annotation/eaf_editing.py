"""The editor of ELAN's files."""

import bisect
import heapq
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from pyasr.corpus.annotation.eaf import Eaf, annotation_text, as_tier, slot_times
from pyasr.corpus.annotation.eaf_writing import eaf_lines, legal, moved
from pyasr.corpus.annotation.editing import Dependence, Editor
from pyasr.corpus.annotation.tiers import Annotation, Tier, new_tiers, without_overlaps
from pyasr.errors import InputError

# The schema fixes this order of the root's first children.
_ORDER = ("LICENSE", "HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE", "LOCALE", "LANGUAGE", "CONSTRAINT")
_TYPE_NAMES = {"": "aligned", "Included_In": "included", "Symbolic_Association": "associated"}
_SLOTS = ("TIME_SLOT_REF1", "TIME_SLOT_REF2")


class EafEditor(Editor):
    """An edited annotation keeps its id, and so what refers to it, such as its translation.

    An edit is refused if it would lose an annotation of a dependent tier, or leave one outside its parent. A tier that
    has the times of its parent shows an empty annotation for each of the parent's that has none yet.
    """

    has_gaps = True

    def __init__(self, eaf: Eaf, audio: Path | None = None) -> None:
        """The edits are made in the tree of `eaf`."""
        self._eaf, self._root, self._audio = eaf, eaf.root, audio
        self.start, self.end = eaf.origin(audio), math.inf
        self._times = slot_times(eaf, self.start)
        used = {value for element in eaf.root.iter() for name, value in element.items() if name.endswith("_ID")}
        self._slot_ids, self._annotation_ids = _fresh_ids("ts", used), _fresh_ids("a", used)
        # Kept for each child of the root until it changes, so that an edit of a long file is quick.
        self._listed: dict[Element, dict[Element, Annotation]] = {}
        self._tiers: dict[Element, Tier] = {}
        self._written: dict[Element, str] = {}

    def tiers(self) -> list[Tier]:
        def annotations(tier: Element) -> list[Annotation]:
            own = {one[:2]: one for one in self._annotations(tier).values()}
            slots = self._annotations(self._parent(tier)).values() if self._is_associated(tier) else ()
            return sorted(({one[:2]: one._replace(text="") for one in slots} | own).values())

        elements = self._root.findall("TIER")
        self._tiers.update({tier: as_tier(tier, annotations(tier)) for tier in elements if tier not in self._tiers})
        return [self._tiers[tier] for tier in elements]

    def lines(self, folder: Path) -> list[str]:
        return eaf_lines(moved(self._eaf, folder, self._audio), self._written)

    def rounded(self, time: float) -> float:
        return round(time, 3)

    def add_tiers(self, tiers: Iterable[Tier]) -> None:
        """Whole tiers, under names that are free. Each hangs under its parent, if it lies within its annotations."""
        for tier in new_tiers(tiers, self._eaf.tiers(self._audio)):
            annotations = list(without_overlaps(tier.annotations, self.start, 3))
            parent = next((one for one in self.tiers() if one.name == tier.parent), Tier("", []))
            above = parent.name if _are_within(annotations, list(parent.annotations)) else ""
            self._add_tier(tier.name, tier.participant or parent.participant, above, "Included_In")
            self._replace(tier.name, [], annotations)

    def _add_tier(self, name: str, participant: str, parent: str, dependence: Dependence) -> None:
        if parent and dependence == "Included_In":  # Its parent must have times of its own.
            lineage = self._lineage(self._element(parent))
            parent = next((tier.get("TIER_ID", "") for tier in lineage if not self._is_associated(tier)), "")
        tier = {"LINGUISTIC_TYPE_REF": self._type(dependence if parent else ""), "TIER_ID": legal(name)}
        optional = {"PARENT_REF": parent, "PARTICIPANT": legal(participant)}
        self._insert(Element("TIER", tier | {key: value for key, value in optional.items() if value}))

    def _rename_tier(self, name: str, new_name: str, participant: str) -> None:
        tier = self._element(name)
        self._forget(tier, *self._children(tier))
        for child in self._children(tier):
            child.set("PARENT_REF", legal(new_name))
        tier.set("TIER_ID", legal(new_name))
        if participant or tier.get("PARTICIPANT"):
            tier.set("PARTICIPANT", legal(participant))

    def _replace(self, name: str, old: list[Annotation], new: list[Annotation]) -> None:
        tier = self._element(name)
        elements = {one: element for element, one in self._annotations(tier).items()}
        stored = [one for one in old if one in elements]
        previous = _previous_versions(stored, new)
        retimed = [one for one in new if one not in previous or previous[one][:2] != one[:2]]
        removed = set(stored).difference(previous.values())
        vacated = removed.union(previous[one] for one in retimed if one in previous)
        # All that can refuse the edit comes before the first change.
        self._check_parent(tier, retimed, vacated)
        self._check_children(tier, vacated, new)
        unwanted = self._with_references([elements[one] for one in removed])

        slots: list[Element] = []
        freed = {elements[one].get(slot) for one in vacated for slot in _SLOTS}
        parents = {one[:2]: element for element, one in self._annotations(self._parent(tier)).items()}
        added = {one: self._new_annotation(tier) for one in new if one not in previous}
        for one in new:
            element = elements[previous[one]] if one in previous else added[one][0]
            if one not in previous or previous[one].text != one.text:
                _set_text(element, one.text)
            if element.tag == "REF_ANNOTATION":
                element.set("ANNOTATION_REF", parents[one[:2]].attrib["ANNOTATION_ID"])
            else:
                slots += self._set_times(element, one)

        starts = {element: one.start for one, element in elements.items()}
        starts |= {wrapper[0]: one.start for one, wrapper in added.items()}
        tier[:] = heapq.merge(tier[:], added.values(), key=lambda one: starts.get(one[0], 0) if len(one) else 0)
        changed = [tier]
        for other in self._root.iterfind("TIER") if vacated or added else ():
            if other is tier or self._refers_to(other, tier):
                other[:] = [wrapper for wrapper in other if unwanted.isdisjoint(wrapper)]
                changed.append(other)
        self._update_slots(slots, freed - {None})
        self._forget(*changed, *self._root.iterfind("HEADER"))

    def _set_times(self, element: Element, annotation: Annotation) -> list[Element]:
        """Returns the new time slots. An edge that moves gets one, as its old one may be shared."""
        slots = []
        for attribute, time in zip(_SLOTS, annotation[:2], strict=True):
            if self._times.get(element.get(attribute)) != time:
                slots.append(self._new_slot(time))
                element.set(attribute, slots[-1].attrib["TIME_SLOT_ID"])
        return slots

    def _refers_to(self, tier: Element, ancestor: Element) -> bool:
        """Whether the annotations of a tier may follow those of another."""
        has_references = self._is_associated(tier) or tier.find("ANNOTATION/REF_ANNOTATION") is not None
        return has_references and ancestor in self._lineage(tier)

    def _forget(self, *elements: Element) -> None:
        for element in elements:
            for cache in (self._listed, self._tiers, self._written):
                cache.pop(element, None)

    def _check_parent(self, tier: Element, retimed: list[Annotation], vacated: set[Annotation]) -> None:
        """`retimed` have times that are new to the tier, and `vacated` are the annotations whose times go."""
        name, constraint = tier.get("TIER_ID"), self._constraint(tier)
        around = sorted(self._annotations(self._parent(tier)).values())
        if constraint == "Symbolic_Association":
            fits = {one[:2] for one in around}.issuperset(one[:2] for one in retimed)
        elif constraint == "Included_In":
            fits = _are_within(retimed, around)
        else:
            fits = not (constraint and (retimed or vacated))
        if not fits:
            raise InputError(f"the times of the tier '{name}' must follow those of '{tier.get('PARENT_REF')}'")

    def _check_children(self, tier: Element, vacated: set[Annotation], new: list[Annotation]) -> None:
        """Dependent annotations with times of their own stay where they are, and must still have a parent there."""
        before = sorted(vacated)
        for child in self._children(tier) if vacated else ():
            for element in child.iterfind("ANNOTATION/ALIGNABLE_ANNOTATION"):
                start, end = (self._times.get(element.get(slot)) for slot in _SLOTS)
                if start is not None and _holding(before, start):
                    outer = _holding(new, start) if self._constraint(child) == "Included_In" else None
                    if not (outer and end is not None and end <= outer.end):
                        raise InputError(f"the tier '{child.get('TIER_ID')}' divides the annotation at {start:g} s")

    def _with_references(self, elements: list[Element]) -> set[Element]:
        """These annotations and all that refer to them, none of which may have text."""
        found = set(elements)
        while elements:
            ids = {element.get("ANNOTATION_ID") for element in elements}
            referring = self._root.iter("REF_ANNOTATION")
            elements = [one for one in referring if one.get("ANNOTATION_REF") in ids and one not in found]
            if text := next(filter(str.strip, map(annotation_text, elements)), ""):
                raise InputError(f"'{text[:40]}' on another tier depends on that annotation, and would be lost")
            found.update(elements)
        return found

    def _annotations(self, tier: Element | None) -> dict[Element, Annotation]:
        """Those with both of their times. The parts of a subdivision may have none."""
        if tier is None:
            return {}
        if tier not in self._listed:
            self._listed[tier] = found = {}  # Before it is filled, for tiers that depend on each other.
            parents = self._annotations(self._parent(tier)) if self._is_associated(tier) else {}
            spans = {element.get("ANNOTATION_ID"): one[:2] for element, one in parents.items()}
            for element in tier.iterfind("ANNOTATION/*[@ANNOTATION_ID]"):
                own = (self._times.get(element.get(slot)) for slot in _SLOTS)
                start, end = spans.get(element.get("ANNOTATION_REF"), own)
                if start is not None and end is not None:
                    found[element] = Annotation(start, end, annotation_text(element))
        return self._listed[tier]

    def _new_annotation(self, tier: Element) -> Element:
        identity, wrapper = next(self._annotation_ids), Element("ANNOTATION")
        kind = "REF_ANNOTATION" if self._is_associated(tier) else "ALIGNABLE_ANNOTATION"
        SubElement(wrapper, kind, ANNOTATION_ID=identity)
        # ELAN numbers the next annotation from this property.
        for counter in self._root.iterfind("HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"):
            counter.text = identity[1:]
        return wrapper

    def _new_slot(self, time: float) -> Element:
        self._times[identity := next(self._slot_ids)] = time
        return Element("TIME_SLOT", TIME_SLOT_ID=identity, TIME_VALUE=str(round(1000 * (time - self.start))))

    def _update_slots(self, slots: list[Element], freed: set[str | None]) -> None:
        """Slots are listed by time. Those that stay keep their order, which is all that places one with no time."""

        def time(slot: Element) -> float:
            return float(slot.get("TIME_VALUE") or -math.inf)

        if (order := self._root.find("TIME_ORDER")) is None:
            self._insert(order := Element("TIME_ORDER"))
        if slots or freed:
            unused = freed - {one.get(slot) for one in self._root.iter("ALIGNABLE_ANNOTATION") for slot in _SLOTS}
            order[:] = heapq.merge([slot for slot in order if slot.get("TIME_SLOT_ID") not in unused], slots, key=time)
            self._forget(order)

    def _type(self, constraint: str) -> str:
        """The name of a linguistic type with this constraint and nothing else, which is added unless it is there."""
        plain = {"GRAPHIC_REFERENCES": "false", "TIME_ALIGNABLE": str(constraint != "Symbolic_Association").lower()}
        plain |= {"CONSTRAINTS": constraint} if constraint else {}
        kinds = {kind.get("LINGUISTIC_TYPE_ID", ""): kind.attrib for kind in self._root.iterfind("LINGUISTIC_TYPE")}
        for number in itertools.count():
            name = f"{_TYPE_NAMES[constraint]}{number or ''}"
            if name not in kinds:
                self._insert(Element("LINGUISTIC_TYPE", plain, LINGUISTIC_TYPE_ID=name))
            elif kinds[name] != plain | {"LINGUISTIC_TYPE_ID": name}:
                continue
            break
        if constraint and self._root.find(f"CONSTRAINT[@STEREOTYPE='{constraint}']") is None:
            self._insert(Element("CONSTRAINT", STEREOTYPE=constraint))
        return name

    def _insert(self, element: Element) -> None:
        earlier = _ORDER[: _ORDER.index(element.tag) + 1]
        places = (index for index, child in enumerate(self._root, 1) if child.tag in earlier)
        self._root.insert(max(places, default=0), element)

    def _element(self, name: str) -> Element:
        return next(tier for tier in self._root.iterfind("TIER") if tier.get("TIER_ID") == legal(name))

    def _parent(self, tier: Element) -> Element | None:
        return next((one for one in self._root.iterfind("TIER") if one.get("TIER_ID") == tier.get("PARENT_REF")), None)

    def _children(self, tier: Element) -> list[Element]:
        return [one for one in self._root.iterfind("TIER") if one.get("PARENT_REF") == tier.get("TIER_ID")]

    def _lineage(self, tier: Element) -> list[Element]:
        """The tier, its parent, and so on."""
        tiers = [tier]
        while (parent := self._parent(tiers[-1])) is not None and parent not in tiers:
            tiers.append(parent)
        return tiers

    def _constraint(self, tier: Element) -> str:
        kinds = self._root.iterfind("LINGUISTIC_TYPE")
        own = (kind for kind in kinds if kind.get("LINGUISTIC_TYPE_ID") == tier.get("LINGUISTIC_TYPE_REF"))
        return next((kind.get("CONSTRAINTS", "") for kind in own), "")

    def _is_associated(self, tier: Element) -> bool:
        return self._constraint(tier) == "Symbolic_Association"


def _previous_versions(old: list[Annotation], new: list[Annotation]) -> dict[Annotation, Annotation]:
    """For each of `new` that is an edit of one of `old`, that one: it has the same times, or is first to overlap."""
    free = {one[:2]: one for one in old}
    previous = {one: free.pop(one[:2]) for one in new if one[:2] in free}
    for one in (one for one in new if one not in previous):
        if span := next((span for span in free if span[0] < one.end and one.start < span[1]), None):
            previous[one] = free.pop(span)
    return previous


def _set_text(annotation: Element, text: str) -> None:
    annotation.attrib.pop("CVE_REF", None)  # It names the old text's entry in a controlled vocabulary.
    annotation[:] = [Element("ANNOTATION_VALUE")]
    annotation[0].text = legal(text)


def _are_within(inner: list[Annotation], around: list[Annotation]) -> bool:
    return all((outer := _holding(around, one.start)) and one.end <= outer.end for one in inner)


def _holding(annotations: list[Annotation], time: float) -> Annotation | None:
    index = bisect.bisect(annotations, time, key=lambda one: one.start)
    return annotations[index - 1] if index and time < annotations[index - 1].end else None


def _fresh_ids(prefix: str, used: set[str]) -> Iterator[str]:
    numbers = (int(match[1]) for name in used if (match := re.fullmatch(prefix + "([0-9]{1,18})", name)))
    names = (f"{prefix}{number}" for number in itertools.count(max(numbers, default=0) + 1))
    return (name for name in names if name not in used)
