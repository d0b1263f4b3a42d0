"""The phones of an aligned file, each with its speaker, its word and its neighbours."""

import bisect
import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyasr.align.boundary_errors import phone_labeller, word_label
from pyasr.corpus.annotation.names import Role, role_of, speaker_of
from pyasr.corpus.annotation.speech import matches
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.folders import speaker_in_name
from pyasr.errors import InputError, note
from pyasr.io.text import tidy
from pyasr.phonetics.files import AlignedFile

PAUSE = "sil"
_UNKNOWN_SPEECH = "spn"
_SHORTEST_PAUSE = 0.002  # In seconds. Less than that comes from rounding.
_phone_label = functools.cache(phone_labeller({}))
_word_label = functools.cache(word_label)


class PhoneToken(NamedTuple):
    """`position` counts the phones of its word from 1. `before` and `after` are its neighbours' labels, or PAUSE."""

    speaker: str
    label: str
    start: float
    end: float
    word: Annotation | None
    position: int | None
    before: str
    after: str
    confidence: float | None


def read_phones(
    file: AlignedFile, tiers: Sequence[Tier], wanted: str | None = None, speaker_characters: str | None = None
) -> list[PhoneToken]:
    """In order of time. `wanted` names the tiers of phones. If nothing tells the speaker, it is the file's name."""
    speakers = [part for name, own in _paired(file, tiers, wanted).items() for part in _by_speaker(file, name, *own)]
    if len(speakers) == 1:
        ((name, words, phones),) = speakers
        if speaker_characters:
            name = speaker_in_name(file.path, speaker_characters)
        speakers = [(name or file.speaker or file.name, words, phones)]
    return sorted((token for one in speakers for token in _tokens(file, *one)), key=lambda token: token.start)


def _paired(
    file: AlignedFile, tiers: Sequence[Tier], wanted: str | None
) -> dict[str, tuple[list[Annotation], list[Annotation]]]:
    """Each speaker's words and phones, without pauses. Of several tiers of phones the last is taken, as the newest."""
    places: dict[str, int] = {}
    for place, tier in enumerate(tiers):
        if tier.annotations and (matches(tier.name, wanted) if wanted else role_of(tier) is Role.PHONES):
            if (speaker := _speaker(tier)) in places:
                choice = f"the tier '{tier.name}' is taken and not '{tiers[places[speaker]].name}'"
                note(f"{file.path}: {choice}, unless --tier names one", kind="several tiers of phones")
            places[speaker] = place
    if not places:
        names = ", ".join(f"'{tier.name}'" for tier in tiers if tier.annotations) or "none with text"
        raise InputError(f"it has no tier of phones, but {names}; --tier can name one")
    of_words = [place for place, tier in enumerate(tiers) if role_of(tier) is Role.WORDS]
    paired = {}
    for speaker, place in places.items():
        own = [other for other in of_words if len(places) == 1 or _speaker(tiers[other]) == speaker]
        nearest = min(own, key=lambda other: (_speaker(tiers[other]) != speaker, abs(other - place)), default=None)
        words = [] if nearest is None else [one for one in _read(tiers[nearest]) if _word_label(one.text)]
        paired[speaker] = words, [one for one in _read(tiers[place]) if _phone_label(one.text)]
    return paired


def _speaker(tier: Tier) -> str:
    return tidy(speaker_of(tier) if role_of(tier) else tier.participant)


def _read(tier: Tier) -> list[Annotation]:
    for fault in tier.faults:
        note(f"left out {fault}", kind="intervals that cannot be read")
    return sorted(Annotation(start, end, _text(text)) for start, end, text in tier.annotations)


@functools.cache
def _text(written: str) -> str:
    return " ".join(tidy(written).split())


def _by_speaker(
    file: AlignedFile, name: str, words: list[Annotation], phones: list[Annotation]
) -> Iterator[tuple[str, list[Annotation], list[Annotation]]]:
    """A lone speaker's tiers have no name, and a CTM holds all the speakers. `align` has listed them."""
    listed = {speaker for *_, speaker in file.listing.values()}
    if name or len(listed) < 2:
        yield name or next(iter(listed), ""), words, phones
        return
    speakers = [file.listed("phone", one)[1] for one in phones]
    for speaker in dict.fromkeys(speakers):
        own = [one for one, other in zip(phones, speakers, strict=True) if other == speaker]
        yield speaker, [one for one in words if file.listed("word", one)[1] == speaker], own


def _tokens(file: AlignedFile, speaker: str, words: list[Annotation], phones: list[Annotation]) -> Iterator[PhoneToken]:
    """A phone belongs to the word that has its middle."""
    starts, positions = [word.start for word in words], Counter[Annotation | None]()
    for before, one, after in zip([None, *phones], phones, [*phones[1:], None], strict=False):
        middle = (one.start + one.end) / 2
        index = bisect.bisect(starts, middle) - 1
        word = words[index] if index >= 0 and middle < words[index].end else None
        positions[word] += 1
        if _phone_label(one.text) != _UNKNOWN_SPEECH:
            neighbours = (
                before.text if before and one.start - before.end < _SHORTEST_PAUSE else PAUSE,
                after.text if after and after.start - one.end < _SHORTEST_PAUSE else PAUSE,
            )
            position = positions[word] if word else None
            confidence, _ = file.listed("phone", one)
            yield PhoneToken(speaker, one.text, one.start, one.end, word, position, *neighbours, confidence)
