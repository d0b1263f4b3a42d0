"""Choosing the tiers that hold speech, and making utterances of them."""

import bisect
import fnmatch
import itertools
import re
import statistics
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyasr.corpus.annotation.markers import signs_of_markers
from pyasr.corpus.annotation.names import Role, role_of, role_of_kind, speaker_of
from pyasr.corpus.annotation.pauses import without_pauses
from pyasr.corpus.annotation.tiers import (
    HABIT,
    MAX_PHONE_SECONDS,
    TOLERANCE,
    Annotation,
    Tier,
    has_single_words,
    sample_of,
)
from pyasr.corpus.records import Supervision
from pyasr.errors import InputError
from pyasr.io.text import tidy

_MAX_TIERS = 500
_WORD_SECONDS = 0.7  # The median word of running speech is shorter.
# Words are joined up to a pause, or a length, and the utterance takes in some of the silence around it.
_PAUSE_SECONDS, _UTTERANCE_SECONDS, _MARGIN_SECONDS = 0.5, 20.0, 0.25


@dataclass
class TierChoice:
    """`passed_over` has each other tier with the reason, and `doubts` has a sentence for each close call."""

    taken: list[Tier]
    passed_over: list[tuple[Tier, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def pass_over(self, tier: Tier, reason: str) -> None:
        self.taken = [other for other in self.taken if other is not tier]
        self.passed_over.append((tier, reason))

    def sift(self, reason_against: Callable[[Tier], str]) -> None:
        for tier, reason in [(tier, reason_against(tier)) for tier in self.taken]:
            if reason:
                self.pass_over(tier, reason)


def choose_tiers(
    tiers: Sequence[Tier], wanted: str | None, path: Path, own_channels: Callable[[], int] = lambda: 0
) -> TierChoice:
    """The tiers of speech, with plain text and no pauses. `wanted` has names or patterns, separated by commas.

    `own_channels` counts the recording's channels that carry different sounds.
    """
    if len(tiers) > _MAX_TIERS:
        raise InputError(f"{path} has {len(tiers)} tiers, and at most {_MAX_TIERS} are read")
    choice = TierChoice(without_pauses(tiers))
    if wanted and any(tier.name for tier in tiers):
        by_name = any(matches(tier.name, wanted) for tier in tiers)
        choice.sift(
            lambda tier: "" if matches(tier.name if by_name else speaker_of(tier), wanted) else "--tier names others"
        )
        if by_name:
            choice.sift(lambda tier: "" if tier.annotations else "it has no words")
            return choice
    _keep_independent(choice)
    choice.sift(_reason_by_role)
    if any(tier.parent and role_of(tier) is Role.TRANSCRIPTION for tier in choice.taken):
        # The other fields of Toolbox's records, such as the date in its header, are no speech.
        reason = "it is another field of the records"
        choice.sift(lambda tier: "" if role_of(tier) or not tier.parent or _is_named_for_speaker(tier) else reason)
    signs = {id(tier): own for tier, own in zip(choice.taken, signs_of_markers(choice.taken), strict=True)}
    choice.sift(lambda tier: "it " + ", ".join(signs[id(tier)]) if len(signs[id(tier)]) > 1 else "")
    _keep_one_of_rivals(choice, path, own_channels)
    _keep_one_for_each_person(choice, signs)
    choice.doubts += [
        f"{_named(tier)} is taken, but it {signs[id(tier)][0]}" for tier in choice.taken if signs[id(tier)]
    ]
    return choice


def is_wanted(tier: Tier, wanted: str | None) -> bool:
    """Whether a tier would be speech, as far as can be told without its annotations."""
    if wanted and tier.name:
        return matches(tier.name, wanted) or matches(speaker_of(tier), wanted)
    return not tier.parent and role_of(tier) not in (Role.OTHER, Role.REFERENCE, Role.PHONES)


def supervisions_of(tier: Tier, duration: float | None = None) -> Iterator[Supervision]:
    """An utterance for each annotation, or for each run of words. `duration` is the recording's, if the file says."""
    annotations = joined_words(tier.annotations, duration) if is_word_tier(tier) else tier.annotations
    speaker = " ".join(unicodedata.normalize("NFC", speaker_of(tier)).split())
    for start, end, text in annotations:
        yield Supervision(" ".join(tidy(text).split()), max(start, 0.0), end, speaker, tier.name)


def is_word_tier(tier: Tier) -> bool:
    """Whether it has single words, and either is named so or has short ones with no pauses between them."""
    if not has_single_words(tier.annotations):
        return False
    touching = sum(after.start - before.end < TOLERANCE for before, after in itertools.pairwise(tier.annotations))
    is_running = touching >= max(3, len(tier.annotations) / 2) and _median_seconds(tier) < _WORD_SECONDS
    return role_of(tier) is Role.WORDS or is_running


def matches(name: str, wanted: str) -> bool:
    name, wanted = (unicodedata.normalize("NFC", text).casefold().strip() for text in (name, wanted))
    patterns = [wanted, *(pattern.strip() for pattern in wanted.split(","))]
    return any(name == pattern or fnmatch.fnmatchcase(name, pattern) for pattern in patterns if pattern)


def _keep_independent(choice: TierChoice) -> None:
    """Keep the tiers that depend on no other. One that only numbers the utterances gives way to its children."""
    tiers, choice.taken = choice.taken, []
    names = {tier.name for tier in tiers}
    level = [tier for tier in tiers if not tier.parent or tier.parent not in names]
    remaining = [tier for tier in tiers if tier.parent and tier.parent in names]
    while level:
        skipped = {}
        for tier in level:
            if not tier.annotations or _holds_references(tier, tiers):
                skipped[tier.name] = tier
                choice.pass_over(tier, "it numbers the utterances" if tier.annotations else "it has no words")
            else:
                choice.taken.append(tier)
        children = [tier for tier in remaining if tier.parent in skipped]
        level = [replace(tier, participant=tier.participant or skipped[tier.parent].participant) for tier in children]
        remaining = [tier for tier in remaining if tier.parent not in skipped]
    choice.passed_over += [(tier, f"it depends on '{tier.parent}'") for tier in remaining]


def _holds_references(tier: Tier, tiers: Sequence[Tier]) -> bool:
    """Whether it is a parent that only numbers the utterances, as with `story.001` in files from Toolbox and FLEx."""
    is_numbered = all(re.fullmatch(r"\S*\d{2}\w?|\d+", one.text[:200]) for one in tier.annotations)
    return (is_numbered or role_of(tier) is Role.REFERENCE) and any(other.parent == tier.name for other in tiers)


def _is_named_for_speaker(tier: Tier) -> bool:
    return tier.name == tier.participant


def _reason_by_role(tier: Tier) -> str:
    role = role_of(tier)
    if _is_named_for_speaker(tier):
        return ""
    if role in (Role.OTHER, Role.REFERENCE):
        return "its name or type is not that of speech"
    if role is Role.WORDS or not has_single_words(tier.annotations):
        return ""
    longest_phone = _WORD_SECONDS if role is Role.PHONES else MAX_PHONE_SECONDS
    return "" if _median_seconds(tier) > longest_phone else "it has phones"


def _keep_one_of_rivals(choice: TierChoice, path: Path, own_channels: Callable[[], int]) -> None:
    """Of tiers that are about the same speech, keep the transcription."""
    kept: list[Tier] = []
    # Utterances come before words, and tiers that are named for speech before those that are not.
    for tier in sorted(choice.taken, key=lambda tier: (is_word_tier(tier), role_of(tier) is None)):
        rival = next((other for other in kept if _describes(tier, other)), None)
        if rival is None:
            kept.append(tier)
        elif _outranks(tier, rival):
            kept[kept.index(rival)] = tier
            choice.pass_over(rival, f"it lacks the words of '{tier.name}'")
        elif not _is_close_call(tier, rival):
            choice.pass_over(tier, f"it is about the speech in '{rival.name}'")
        elif speaker_of(tier) != speaker_of(rival) and len(kept) < own_channels():
            kept.append(tier)
        else:
            raise InputError(
                f"{path}: the tiers {_named(rival)} and {_named(tier)} have the same times, so one may be a "
                "translation; name the speech with --tier"
            )


def _keep_one_for_each_person(choice: TierChoice, signs: dict[int, list[str]]) -> None:
    def rank(tier: Tier) -> tuple[int, bool, int]:
        is_named = _is_named_for_speaker(tier) or Role.TRANSCRIPTION in (role_of(tier), role_of_kind(tier))
        return len(signs[id(tier)]), not is_named, -sum(len(one.text) for one in tier.annotations)

    best: dict[str, Tier] = {}
    for tier in sorted(choice.taken, key=rank):
        person = speaker_of(tier)
        if person.casefold() not in ("", "unknown") and (own := best.setdefault(person, tier)) is not tier:
            choice.pass_over(tier, reason := f"the speech of {person} is in '{own.name}'")
            if not signs[id(tier)]:
                choice.doubts.append(f"{_named(tier)} is passed over, as {reason}")


def _named(tier: Tier) -> str:
    return f"'{tier.name}' ({tier.annotations[0].text[:40]})"


def _describes(tier: Tier, other: Tier) -> bool:
    """Whether `tier` is about the same speech as `other`: it has the same boundaries, or divides it into words."""
    if tier.participant and other.participant and tier.participant != other.participant:
        return False
    if not is_word_tier(tier):
        return _share(tier, other, exactly=True) >= HABIT or _share(other, tier, exactly=True) >= HABIT
    speakers = speaker_of(tier), speaker_of(other)
    if role_of(tier) is Role.WORDS and all(speakers):
        return speakers[0] == speakers[1]
    return _share(tier, other, exactly=False) >= HABIT


def _outranks(tier: Tier, rival: Tier) -> bool:
    """Words that the longer annotations of `rival` do not have show that those are translations or the like."""
    if not (is_word_tier(tier) and role_of(tier) is Role.WORDS and role_of(rival) is None):
        return False
    text, words = " ".join(one.text for one in rival.annotations).casefold(), sample_of(tier.annotations)
    return 2 * sum(one.text.casefold() in text for one in words) < len(words)


def _is_close_call(tier: Tier, rival: Tier) -> bool:
    """Whether nothing says which of two tiers with the same times is the transcription."""
    is_copy = [one.text for one in tier.annotations] == [one.text for one in rival.annotations]
    is_outranked = role_of(rival) is Role.TRANSCRIPTION and role_of(tier) is not Role.TRANSCRIPTION
    return not (is_word_tier(tier) or is_copy or is_outranked)


def _share(tier: Tier, other: Tier, exactly: bool) -> float:
    """The share of the annotations of `tier` that lie within one of `other`, or have exactly its times."""
    sample, found = sample_of(tier.annotations), 0
    for start, end, _ in sample:
        if index := bisect.bisect(other.annotations, (start + end) / 2, key=lambda one: one.start):
            around = other.annotations[index - 1]
            if exactly:
                found += abs(around.start - start) < TOLERANCE and abs(around.end - end) < TOLERANCE
            else:
                found += (start + end) / 2 < around.end
    return found / len(sample)


def joined_words(words: Sequence[Annotation], duration: float | None) -> list[Annotation]:
    """Runs of words, cut at pauses. A run that is too long is cut at the longest gap in its second half."""
    gaps = [after.start - before.end for before, after in itertools.pairwise(words)]
    cuts = [0]
    for index, gap in enumerate(gaps, 1):
        if gap >= _PAUSE_SECONDS:
            cuts.append(index)
        elif words[index].end - words[cuts[-1]].start > _UTTERANCE_SECONDS:
            cuts.append(max(range(index, (cuts[-1] + index) // 2, -1), key=lambda cut: round(gaps[cut - 1], 3)))
    # The silence that is free before each word, and after the last.
    room = [words[0].start, *(gap / 2 for gap in gaps), (duration or 0) - words[-1].end]
    margins = [min(max(seconds, 0), _MARGIN_SECONDS) for seconds in room]
    return [
        Annotation(
            round(words[first].start - margins[first], 6),
            round(words[last - 1].end + margins[last], 6),
            " ".join(word.text for word in words[first:last]),
        )
        for first, last in itertools.pairwise([*cuts, len(words)])
    ]


def _median_seconds(tier: Tier) -> float:
    return statistics.median(one.end - one.start for one in sample_of(tier.annotations))
