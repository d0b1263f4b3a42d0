"""Signs that a tier holds markers, codes or comments: its content, its rate of words, and its neighbours.

No sign is proof. Backchannels repeat, a child answers slowly, and people talk over each other. So one sign is a doubt,
and two are a verdict.
"""

import bisect
import re
import statistics
import unicodedata
from collections.abc import Sequence

from pyasr.corpus.annotation.names import Role, role_of, role_of_kind
from pyasr.corpus.annotation.tiers import HABIT, TOLERANCE, Annotation, Tier, sample_of

# Such as block1, turn_end, H*L or NP.
_CODE = re.compile(r"(?=.*(?:[\d_=*%+]|[a-z][A-Z]))\S+(?: \d+)?|[A-Z]{1,4}|\w+ \d+")
# In letters a second. Speech has about 13.
_SLOWEST, _FASTEST = 3.5, 40.0
_MIN_REPEATS = 6
_SHORT_SECONDS = 1.5  # An annotation of one short word may last this long.
_CODES, _REPEATS = "has codes", "repeats a few labels"


def signs_of_markers(tiers: Sequence[Tier]) -> list[list[str]]:
    """What speaks against each of `tiers` being speech. It is compared with those that are more surely speech."""
    own = [_own_signs(tier) for tier in tiers]
    sizes = [sum(len(one.text) for one in tier.annotations) for tier in tiers]
    found: list[list[str]] = []
    for tier, signs, size in zip(tiers, own, sizes, strict=True):
        # A few comments do not outweigh a long list of words, and an aligner's words say nothing about their source.
        least = size / 2 if signs else size
        surer = [other for at, other in enumerate(tiers) if not own[at] and sizes[at] > least]
        surer = [other for other in surer if other.name != tier.name and role_of(other) is not Role.WORDS]
        if not surer or tier.name in ("", tier.participant) or role_of(tier) is Role.WORDS:
            found.append([])
            continue
        signs = signs + _signs_beside(tier, surer, signs)
        is_only_tier_of_person = tier.participant and all(other.participant != tier.participant for other in surer)
        is_forgiven_one = is_only_tier_of_person or role_of(tier) is Role.TRANSCRIPTION
        found.append(signs[1:] if is_forgiven_one else signs)
    return found


def _own_signs(tier: Tier) -> list[str]:
    signs, sample = [], sample_of(tier.annotations)
    texts = [one.text for one in sample]
    if sum(len(text) < 40 and bool(_CODE.fullmatch(text)) for text in texts) >= HABIT * len(texts):
        signs.append(_CODES)
    elif len(texts) >= _MIN_REPEATS and len(set(texts)) <= len(texts) / 3:
        signs.append(_REPEATS)
    rate = statistics.median(_letters(one.text) / (one.end - one.start) for one in sample)
    if rate > _FASTEST:
        signs.append("has too many words for its times")
    elif rate < _SLOWEST and statistics.median(one.end - one.start for one in sample) > _SHORT_SECONDS:
        signs.append("has too few words for its times")
    return signs


def _letters(text: str) -> int:
    """A Chinese character, a kana or a Korean syllable takes as long to say as three letters."""
    return sum(3 if unicodedata.east_asian_width(character) == "W" else 1 for character in text if character != " ")


def _signs_beside(tier: Tier, speech: Sequence[Tier], own: Sequence[str]) -> list[str]:
    signs, sample = [], sample_of(tier.annotations)
    others = sorted(one for other in speech for one in other.annotations)
    if sum(_is_about(one, others, own) for one in sample) > len(sample) / 2:
        signs.append("lies over the speech of others")
    if not tier.participant and all(other.participant for other in speech):
        signs.append("alone has no participant")
    elif tier.kind and not role_of_kind(tier) and {role_of_kind(other) for other in speech} == {Role.TRANSCRIPTION}:
        signs.append("is of another type than the tiers of speech")
    return signs


def _is_about(one: Annotation, speech: Sequence[Annotation], signs: Sequence[str]) -> bool:
    """Whether it takes in a whole utterance, or is a code or a sentence within one. A backchannel is neither.

    Sentences with the very times of an utterance may be its transcription, so those do not count.
    """
    at = bisect.bisect(speech, one.start, key=lambda other: other.start)
    for other in speech[max(at - 3, 0) : at + 3]:
        takes_in, is_within = _lies_in(other, one), _lies_in(one, other)
        if takes_in and is_within:
            return _CODES in signs or _REPEATS in signs
        if takes_in or (is_within and (_CODES in signs or one.text.count(" ") > 1)):
            return True
    return False


def _lies_in(one: Annotation, other: Annotation) -> bool:
    return other.start - TOLERANCE < one.start and one.end < other.end + TOLERANCE
