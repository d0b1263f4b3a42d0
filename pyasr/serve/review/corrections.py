"""What the page can do to the utterances of one EAF file or TextGrid, in memory."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.corpus.annotation.eaf_writing import legal
from pyasr.corpus.annotation.editing import Editor
from pyasr.corpus.annotation.tiers import MAX_SECONDS
from pyasr.corpus.blanks import tiers_to_fill
from pyasr.corpus.drafts import put_utterances, read_utterances, rename_speaker
from pyasr.corpus.records import Supervision
from pyasr.errors import InputError

MAX_NAME_LENGTH = 100


def id_of(utterance: Supervision) -> str:
    return f"{utterance.start:.6f} {utterance.tier}"


def is_checked(utterance: Supervision) -> bool:
    """Whether a person wrote or confirmed it. One that is empty above drafted words was cleared by a person."""
    return not utterance.by_machine and bool(utterance.text.strip() or utterance.words)


class Corrections:
    """A change may have been made in part when it raises an InputError, so the file must then be opened again."""

    def __init__(self, editor: Editor, path: Path, wanted: str | None) -> None:
        """`wanted` has the names or patterns of the tiers of speech, if the user gave any."""
        self.editor, self._path, self._wanted = editor, path, wanted
        self._tiers = {name: read_utterances(editor, name) for name in self._speech_tiers()}

    def utterances(self) -> dict[str, Supervision]:
        """By id, in order of time."""
        shown = (one for name in self._tiers for one in self._shown(name))
        return {id_of(one): one for one in sorted(shown, key=lambda one: (one.start, one.end))}

    def apply(self, one: Supervision, change: Mapping[str, object]) -> Supervision:
        """Make a change that the page has sent. Returns what has become of the utterance, or of its first part."""
        match change:
            case {"action": "confirm", "text": str(text)}:
                return self._put([one], [replace(one, text=legal(text).strip(), by_machine=False)])
            case {"action": "split", "before": str(before), "time": float(time) | int(time)}:
                return self._split(one, before, _checked_time(time))
            case {"action": "join"}:
                return self._join(one)
            case {"action": "retime", "start": float(start) | int(start), "end": float(end) | int(end)}:
                return self._retime(one, _checked_time(start), _checked_time(end))
            case {"action": "give", "speaker": str(speaker)}:
                return replace(one, tier=self._give([one], _checked_name(speaker)))
            case {"action": "rename", "speaker": str(speaker)}:
                return replace(one, tier=self._rename(one, _checked_name(speaker)))
        raise InputError("that is no change that this server knows")

    def put_drafts(self, drafts: Mapping[Supervision, Supervision]) -> None:
        """Put each new draft in the place of its key, unless someone has changed that since it was read."""
        for present in list(self._tiers.values()):
            if untouched := [one for one in present if one in drafts]:
                self._put(untouched, [drafts[one] for one in untouched])

    def _split(self, one: Supervision, before: str, time: float) -> Supervision:
        after = one.text.removeprefix(before)
        if not (one.text.startswith(before) and before.strip() and after.strip() and one.start < time < one.end):
            raise InputError("put the cursor in the text, where the second part is to start")
        parts = [replace(one, text=before.strip(), end=time), replace(one, text=after.strip(), start=time)]
        return self._put([one], _with_words_of([one], parts))

    def _join(self, one: Supervision) -> Supervision:
        if not (following := next((other for other in self._shown(one.tier) if other.start > one.start), None)):
            raise InputError("this is the speaker's last utterance, so there is none to join it to")
        pair = [one, following]
        is_draft = any(part.by_machine for part in pair)
        if is_draft and any(map(is_checked, pair)):  # Either a correction would be drafted over, or a draft trained on.
            raise InputError("only one of the two is checked; check the other too, and then join them")
        text = " ".join(part.text for part in pair).strip()
        return self._put(pair, _with_words_of(pair, [replace(one, text=text, end=following.end, by_machine=is_draft)]))

    def _retime(self, one: Supervision, start: float, end: float) -> Supervision:
        """Any of the speaker's other utterances that it now overlaps are shortened."""
        moved = replace(one, start=max(start, self.editor.start), end=min(end, self.editor.end))
        near = [other for other in self._shown(one.tier) if other != one and other.start < end and start < other.end]
        cut = [replace(other, end=start) if other.start < one.start else replace(other, start=end) for other in near]
        if any(other.end <= other.start for other in cut):
            raise InputError("that would cover all of another utterance; join the two instead")
        return self._put([one, *near], _with_words_of([one, *near], [moved, *cut]))

    def _give(self, utterances: Sequence[Supervision], speaker: str) -> str:
        """Move utterances of one tier to that of a speaker, who may be new. Returns the name of that tier."""
        name = self._tier_of(speaker) or speaker
        unused = (tier.name for tier in self.editor.tiers() if not any(one.text for one in tier.annotations))
        if name not in self._tiers and name not in unused:
            self.editor.add_tier(name, speaker)
        if name != utterances[0].tier:
            self._put(utterances, [])
            self._put([], [replace(one, tier=name) for one in utterances])
        return self._kept_as_speech(name)

    def _rename(self, one: Supervision, speaker: str) -> str:
        """Under the name of another speaker, the two become one."""
        if self._tier_of(speaker):
            return self._give(self._shown(one.tier), speaker)
        name = rename_speaker(self.editor, one.tier, speaker)
        names = [name if other == one.tier else other for other in self._tiers]
        present = {tier.name for tier in self.editor.tiers()}
        self._tiers = {other: read_utterances(self.editor, other) for other in names if other in present}
        return self._kept_as_speech(name)

    def _kept_as_speech(self, name: str) -> str:
        """A name such as `notes` would hide a tier from this page, and from training."""
        if name not in self._speech_tiers():
            raise InputError(f"a tier with the name '{name}' would not be taken for speech; choose another name")
        return name

    def _put(self, old: Sequence[Supervision], new: Sequence[Supervision]) -> Supervision:
        """All are of one tier. Returns the first."""
        first = [*new, *old][0]
        put_utterances(self.editor, first.tier, old, new)
        self._tiers[first.tier] = read_utterances(self.editor, first.tier)
        return replace(first, start=self.editor.rounded(first.start))

    def _shown(self, name: str) -> list[Supervision]:
        """Without the pauses of a TextGrid."""
        return [one for one in self._tiers[name] if self.editor.has_gaps or one.text.strip() or one.words]

    def _tier_of(self, speaker: str) -> str:
        return next((name for name, own in self._tiers.items() if own and own[0].label == speaker), "")

    def _speech_tiers(self) -> list[str]:
        return [tier.name for tier in tiers_to_fill(self.editor, self._wanted, self._path)]


def _with_words_of(old: Sequence[Supervision], new: Sequence[Supervision]) -> list[Supervision]:
    """Each of `new` with the drafted words of `old` whose middles it holds."""
    words = sorted(itertools.chain.from_iterable(one.words for one in old), key=lambda word: word.start)
    return [
        replace(one, words=tuple(word for word in words if one.start <= (word.start + word.end) / 2 < one.end))
        for one in new
    ]


def _checked_time(seconds: float) -> float:
    if not 0 <= seconds < MAX_SECONDS:
        raise InputError("that is no time in a recording")
    return round(seconds, 3)


def _checked_name(speaker: str) -> str:
    if not 0 < len(name := " ".join(legal(speaker).split())) <= MAX_NAME_LENGTH:
        raise InputError(f"a speaker's name must have from 1 to {MAX_NAME_LENGTH} characters")
    return name
