"""The parts of a phone that was made from letters, and what they give the tree: shared roots and questions.

Only rare forms share a root. A shared one loses the contrast of common forms: on Mboshi, one root for both tones of a
vowel makes more errors.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from pyasr.lang.spelling.characters import TIE, TONE_ACCENTS, is_modifier, is_tone, is_vowel

# IPA's own g, and the forms that Hebrew letters have at the end of a word.
_SAME_BASE = str.maketrans("\u0261\u05da\u05dd\u05df\u05e3\u05e5", "g\u05db\u05de\u05e0\u05e4\u05e6")
_UNICODE_NAME = re.compile(r"([a-z]+(-[a-z]+)+)?")
_COMMON_WORDS, _COMMON_SHARE = 50, 0.01


class Parts(NamedTuple):
    """The base letter or tied letters, the marks other than tones, and the tone."""

    base: str
    marks: tuple[str, ...]
    tone: str


def parts_of(phone: str) -> Parts:
    """An accent that can be a tone is taken for one on a vowel."""
    _, base, _, rest = _UNICODE_NAME.split(phone, maxsplit=1)
    base, marks, tone = base or "", [], ""
    for character in unicodedata.normalize("NFD", rest):
        if base and (is_tone(character) or character.isdecimal() or (character in TONE_ACCENTS and is_vowel(base))):
            tone += character
        elif (is_modifier(character) and character != TIE) or (base and character in ":'\u05f3"):
            marks.append(character)
        else:
            base += character
    return Parts(base.translate(_SAME_BASE), tuple(sorted(marks)), tone) if base else Parts(phone, (), "")


def shared_roots(pronunciations: Collection[Iterable[str]]) -> list[list[str]]:
    """The sets of phones that share a monophone and a tree.

    A set forms around each phone that many words have, and around the commonest tone of each letter that they do.
    Any other phone joins the most similar of those, or else the commonest form of its base.
    """
    counts = Counter(phone for phones in pronunciations for phone in sorted(set(phones)))
    enough = max(_COMMON_WORDS, _COMMON_SHARE * len(pronunciations))
    parts = {phone: parts_of(phone) for phone, _ in counts.most_common()}
    letters = _grouped({phone: [own._replace(tone="")] for phone, own in parts.items()})
    common = {phone for phone in parts if counts[phone] >= enough}
    common |= {tones[0] for tones in letters if sum(counts[tone] for tone in tones) >= enough}
    bases = {parts[phone].base for phone in common}
    common |= {forms[0] for forms in _grouped({p: [own.base] for p, own in parts.items() if own.base not in bases})}
    # Rare tied letters join their last letter, if it is there.
    untied = Inventory(phone for phone in common if TIE not in phone or parts[phone].base in bases)
    leaders = Inventory(common)
    return _grouped({phone: (untied.nearest([phone]) or leaders.nearest([phone]))[-1:] for phone in sorted(parts)})


def questions(phones: Iterable[str]) -> list[list[str]]:
    """The phones that have each base, each base with its marks, each mark, each tone, and each first and last pitch."""

    def features(own: Parts) -> list[object]:
        tones = [("tone", own.tone), ("from", own.tone[0]), ("to", own.tone[-1])] if own.tone else []
        return [own.base, own._replace(tone=""), *(("mark", mark) for mark in dict.fromkeys(own.marks)), *tones]

    parts = {phone: parts_of(phone) for phone in sorted(phones)}
    sets = _grouped({phone: features(own) for phone, own in parts.items()})
    # Some phones differ in nothing above, as the two forms of g do.
    twins = [(phone,) for same in _grouped({phone: [own] for phone, own in parts.items()}) for phone in same[1:]]
    # Clustering already asks about a plain letter by itself.
    useful = (tuple(group) for group in sets if len(group) > 1 or len(unicodedata.normalize("NFD", group[0])) > 1)
    return list(map(list, dict.fromkeys([*useful, *twins])))


class Inventory:
    """The phones of a model, which stand in for others with the same base."""

    def __init__(self, phones: Iterable[str]) -> None:
        self._phones = set(phones)
        self._by_base: dict[str, dict[str, Parts]] = {}
        for phone in sorted(self._phones):
            parts = parts_of(phone)
            self._by_base.setdefault(parts.base, {})[phone] = parts

    def nearest(self, phones: Iterable[str]) -> tuple[str, ...]:
        """`phones`, with the most similar for each that is missing; or nothing, if a base is missing too."""
        found: list[str] = []
        for phone in phones:
            if not (stand_ins := (phone,) if phone in self._phones else self._stand_ins(phone)):
                return ()
            found += stand_ins
        return tuple(found)

    def _stand_ins(self, phone: str) -> tuple[str, ...]:
        wanted = parts_of(phone)
        if not (forms := self._by_base.get(wanted.base)):
            return self.nearest(phone.split(TIE)) if TIE in phone else ()

        def distance(form: str) -> tuple[int, bool, int]:
            return (
                len(set(forms[form].marks) ^ set(wanted.marks)),
                forms[form].tone != wanted.tone,
                len(forms[form].tone),
            )

        return (min(forms, key=distance),)


def _grouped(labels: Mapping[str, Iterable[object]]) -> list[list[str]]:
    """For each label, the phones that have it."""
    groups: dict[object, list[str]] = {}
    for phone, own in labels.items():
        for label in own:
            groups.setdefault(label, []).append(phone)
    return list(groups.values())
