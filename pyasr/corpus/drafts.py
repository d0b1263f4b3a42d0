"""Drafts in an EAF file or a TextGrid: reading and changing utterances together with their words and their marks.

A tier `Anna` of drafts comes with `Anna - drafted words`, where a doubtful word ends in a question mark, and with
`Anna - drafted`, which has the marks that annotation/marks.py describes.
"""

import bisect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.corpus.annotation.eaf import read_eaf
from pyasr.corpus.annotation.eaf_editing import EafEditor
from pyasr.corpus.annotation.eaf_writing import new_eaf
from pyasr.corpus.annotation.editing import Dependence, Editor
from pyasr.corpus.annotation.marks import MARKS, WORDS, Marks, mark_of
from pyasr.corpus.annotation.names import speaker_of, split_tier_name, tier_name
from pyasr.corpus.annotation.textgrid import TextGrid, read_textgrid
from pyasr.corpus.annotation.textgrid_editing import TextGridEditor
from pyasr.corpus.annotation.tiers import Annotation, Tier, without_overlaps
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.results import DOUBTFUL, Interval
from pyasr.io.audio import audio_info

_UNKNOWN_SPEAKER = "utterances"  # The name of the tier for supervisions with no label.
_MIN_SECONDS = 0.001  # ELAN counts in milliseconds.


def open_editor(path: Path, audio: Path | None = None, encoding: str | None = None) -> Editor:
    """A user's EAF file or TextGrid, on the clock of `audio`."""
    if path.suffix.lower() == ".eaf":
        return EafEditor(read_eaf(path, encoding), audio)
    grid = read_textgrid(path, encoding)
    return TextGridEditor(grid, grid.origin(audio_info(audio).duration) if audio and grid.start else 0.0)


def new_editor(suffix: str, audio: Path, duration: float) -> Editor:
    """A file with no tiers."""
    if suffix.lower() == ".eaf":
        return EafEditor(new_eaf(audio), audio)
    return TextGridEditor(TextGrid(0.0, max(round(duration, 7), _MIN_SECONDS), []))


def add_drafts(editor: Editor, recording: Recording) -> None:
    """Put each supervision that has text on the tier of its speaker, which is added unless it is there."""
    for label in dict.fromkeys(one.label for one in recording.supervisions or [Supervision()]):
        name = label or _UNKNOWN_SPEAKER
        if all(tier.name != name for tier in editor.tiers()):
            editor.add_tier(name, label)
        own = (one for one in recording.supervisions if one.label == label and one.text)
        inside = (replace(one, start=max(one.start, editor.start), end=min(one.end, editor.end)) for one in own)
        put_utterances(editor, name, [], [one for one in inside if one.end - one.start > _MIN_SECONDS])


def read_utterances(editor: Editor, name: str) -> list[Supervision]:
    """Each annotation of a tier, also an empty one, with the words that were drafted at its time.

    The confidence of such a word is 0 if it is marked as doubtful, and otherwise 1.
    """
    tiers, tier = editor.tiers(), editor.tier(name)
    marks, label = Marks(tiers), speaker_of(tier)
    words = [
        Interval(text.removesuffix("?"), start, end, float(not text.endswith("?")))
        for start, end, text in _companion(tiers, name, WORDS).annotations
        if text
    ]
    middles = [(word.start + word.end) / 2 for word in words]

    def utterance(one: Annotation) -> Supervision:
        own = tuple(words[bisect.bisect(middles, one.start) : bisect.bisect(middles, one.end)])
        return Supervision(one.text, one.start, one.end, label, name, by_machine=bool(marks.of(name, one)), words=own)

    return list(map(utterance, tier.annotations))


def put_utterances(editor: Editor, name: str, old: Sequence[Supervision], new: Sequence[Supervision]) -> None:
    """Put `new` in the place of `old`, which are from `read_utterances`. Those that are `by_machine` become drafts.

    So the same utterance without `by_machine` confirms a draft. After an InputError, open the file again.
    """
    new = [replace(one, start=editor.rounded(one.start), end=editor.rounded(one.end)) for one in new]
    before, after = ([Annotation(one.start, one.end, one.text) for one in side] for side in (old, new))
    # Words are most of a file, and are left alone where a text is only corrected or confirmed.
    has_new_words = [(one.start, one.end, one.words) for one in old] != [(one.start, one.end, one.words) for one in new]
    _remove_companions(editor, name, before, after, has_new_words)
    editor.replace(name, before, after)
    words = [word for one in new if has_new_words for word in _word_annotations(one)]
    marks = [Annotation(one.start, one.end, mark_of(one.text)) for one in new if one.by_machine and one.text]
    for kind, annotations in ((WORDS, words), (MARKS, marks)):
        if not annotations:
            continue
        companion = _companion(tiers := editor.tiers(), name, kind)
        if companion not in tiers:
            dependence: Dependence = "Included_In" if kind == WORDS else "Symbolic_Association"
            editor.add_tier(companion.name, editor.tier(name).participant, name, dependence)
        is_touched = _overlapping(annotations)
        empty = [one for one in editor.tier(companion.name).annotations if editor.has_gaps and is_touched(one)]
        editor.replace(companion.name, empty, annotations)


def rename_speaker(editor: Editor, name: str, speaker: str) -> str:
    """Give another name to the speaker of a tier, in all the tiers that are theirs. Returns the tier's new name."""
    tiers, tier = editor.tiers(), editor.tier(name)
    old, companions = speaker_of(tier), {kind: _companion(tiers, name, kind) for kind in (WORDS, MARKS)}

    def renamed(one: Tier) -> str:
        """In ELAN, a tier's name need not say whose it is."""
        new_name = re.sub(rf"(?<![^\W_]){re.escape(old)}(?![^\W_])", lambda _: speaker, one.name) if old else speaker
        return new_name if new_name != one.name or one.participant else speaker

    for one in tiers:
        if one == tier or (old and speaker_of(one) == old and one not in companions.values()):
            editor.rename_tier(one.name, renamed(one), speaker)
    for kind, one in companions.items():
        if one in tiers:
            editor.rename_tier(one.name, tier_name(renamed(tier), kind), speaker)
    return renamed(tier)


def _remove_companions(editor: Editor, name: str, old: list[Annotation], new: list[Annotation], words: bool) -> None:
    """Remove the marks of `old`, and any other mark of the tier that is in the way. With `words`, those too."""
    tiers, is_touched = editor.tiers(), _overlapping([*old, *new])
    marks, own_marks = Marks(tiers), _companion(tiers, name, MARKS)
    stale = {place for one in old for place in marks.of(name, one)}
    for tier in [own_marks, _companion(tiers, name, WORDS)] if words else [own_marks]:
        stale.update((tier.name, one) for one in tier.annotations if one.text and is_touched(one))
    # In Praat a draft's edge may have been moved away from that of its mark. Such a neighbour must stay a draft.
    trimmed = [
        Annotation(max(one.start, mark.start), min(one.end, mark.end), mark.text)
        for one in set(editor.tier(name).annotations).difference(old)
        for tier_of_mark, mark in marks.of(name, one)
        if tier_of_mark == own_marks.name and (tier_of_mark, mark) in stale
    ]
    for other in sorted({other for other, _ in stale}):
        removed = [one for tier_of_one, one in stale if tier_of_one == other]
        editor.replace(other, removed, trimmed if other == own_marks.name else [])


def _companion(tiers: Iterable[Tier], name: str, kind: str) -> Tier:
    """The tier of words or marks that goes with a tier, or else an empty one. In ELAN its parent may be renamed."""
    usual = tier_name("" if name == _UNKNOWN_SPEAKER else name, kind)
    found = (one for one in tiers if one.name == usual or (one.parent, split_tier_name(one.name).kind) == (name, kind))
    return next(found, Tier(usual, []))


def _word_annotations(utterance: Supervision) -> Iterator[Annotation]:
    words = (
        Annotation(one.start, one.end, one.text + ("?" if one.confidence < DOUBTFUL else "")) for one in utterance.words
    )
    inside = (one._replace(end=min(one.end, utterance.end)) for one in without_overlaps(words, utterance.start, 3))
    return (one for one in inside if one.end - one.start > _MIN_SECONDS)


def _overlapping(annotations: Sequence[Annotation]) -> Callable[[Annotation], bool]:
    """A test of whether an annotation overlaps any of these."""
    starts, ends = sorted(one.start for one in annotations), sorted(one.end for one in annotations)
    # Each that has ended by its start has also started before its end. Any further one overlaps it.
    return lambda one: bisect.bisect_left(starts, one.end) > bisect.bisect(ends, one.start)
