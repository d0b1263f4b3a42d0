"""From the cues of subtitles to what was said: each word once, in one language, and by its speaker."""

import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pyasr.corpus.annotation.labels import spoken_lines
from pyasr.corpus.annotation.markup import strip_markup
from pyasr.corpus.annotation.omissions import Omissions
from pyasr.corpus.annotation.subtitles import Cue
from pyasr.corpus.annotation.tiers import HABIT, Annotation, Tier, annotation_or_fault, fault, group_tiers
from pyasr.errors import InputError, note

LINE_CHOICES = ("line 1", "line 2", "both lines")
"""What `--tier` takes for subtitles in two languages."""

_VOICE = re.compile(r"<v(?:\.[^\s<>]{0,200})?\s([^<>]{0,200})>")
_OPEN_TAG = re.compile(r"</?(?:[ibucv]|font|lang|ruby)(?:[\s.][^<>]{0,200})?>", re.IGNORECASE)
_NOT_A_WORD = re.compile(r"[\u266a\u266b]|^(?:-(?!\d)|>>+) ?")
_SOUND = re.compile(r"[\[(\uff08\u3010](?:[^][()a-z]*|\S+(?: \S+){0,2})[\])\uff09\u3011]")
_STYLED = re.compile(r"<[ib]>|<font|\{\\|[(\[]")
_REPEAT = "shown again from the cue before"
_MAX_GAP = 0.5  # Cues that are further apart, in seconds, do not show the same words.
_MIN_CUES = 8  # Fewer cannot show by their spelling that two lines are in different languages.


def cue_tiers(cues: list[Cue], path: Path, omissions: Omissions, speaker_labels: bool, choice: str = "") -> list[Tier]:
    """A tier for each voice. `choice` is one of `LINE_CHOICES`, or empty."""
    cues = _without_repeats([cue for cue in cues if cue.lines], omissions)
    is_set_apart = all(
        _STYLED.match(cue.lines[-1]) and not _STYLED.match(cue.lines[0]) for cue in cues if cue.lines[1:]
    )
    for cue in cues:
        if voice := _VOICE.search(" ".join(cue.lines)):
            cue.voice = _shown(voice[1])
        cue.lines = [omissions.take_out(_OPEN_TAG, line, "markup", "") for line in cue.lines]
    _take_labels(cues, omissions, speaker_labels)
    if not choice:
        _check_one_language(cues, path, is_set_apart)
    elif choice != LINE_CHOICES[2]:
        _keep_line(cues, LINE_CHOICES.index(choice), omissions)
    cells: list[tuple[str, str, Annotation | str]] = []
    for cue in cues:
        said = " ".join(cue.lines)
        if _SOUND.fullmatch(said):
            omissions.add(said, "a sound")
        elif said and cue.span:
            cells.append((cue.voice, cue.voice, annotation_or_fault(*cue.span, said, cue.place)))
        elif said:
            cells.append((cue.voice, cue.voice, fault(cue.place, "expected times such as 00:01:02,500", said)))
    return group_tiers(cells)


def _shown(line: str) -> str:
    """The text that a viewer sees."""
    return strip_markup(_OPEN_TAG.sub("", line), Omissions())


def _without_repeats(cues: list[Cue], omissions: Omissions) -> list[Cue]:
    """People repeat themselves too, so only markup or a habit of the whole file shows that words are shown again."""
    cues = _join_karaoke(cues, omissions)
    shown = [list(map(_shown, cue.lines)) for cue in cues]
    rolled = [0, *(_rolled_lines(*pair) for pair in itertools.pairwise(shown))]
    # These are roll-up captions if at least half of the cues with several lines start with lines of the last.
    rolls = [count > 0 for count, lines in zip(rolled[1:], shown[1:], strict=True) if len(lines) > 1]
    if rolls and 2 * sum(rolls) >= len(rolls):
        for cue, count in zip(cues, rolled, strict=True):
            omissions.add(" ".join(cue.lines[:count]), _REPEAT)
            del cue.lines[:count]
    return cues


def _join_karaoke(cues: list[Cue], omissions: Omissions) -> list[Cue]:
    """One cue for each run that highlights a word after another, or adds one to its last line."""
    shown = [list(map(_shown, cue.lines)) for cue in cues]
    follows = [False, *(_follows(*pair) for pair in itertools.pairwise(cues))]
    grows = [near and _grows(shown[at - 1], shown[at]) for at, near in enumerate(follows)]
    is_growing = sum(grows) >= max(2, len(grows) / 3)
    kept: list[Cue] = []
    forms: set[tuple[str, ...]] = set()
    for at, cue in enumerate(cues):
        # The same highlight twice is a sentence that is said twice. Between two words nothing is highlighted.
        form = tuple(" ".join(line.split()) for line in cue.lines)
        is_new_form = forms != {form} if list(form) == shown[at] else form not in forms
        is_highlight = follows[at] and shown[at] == shown[at - 1] and is_new_form
        if (is_highlight or (is_growing and grows[at])) and (before := kept[-1].span) and cue.span:
            omissions.add(" ".join(kept.pop().lines), _REPEAT)
            cue.span = before[0], max(before[1], cue.span[1])
        else:
            forms.clear()
        kept.append(cue)
        forms.add(form)
    return kept


def _follows(before: Cue, cue: Cue) -> bool:
    if not (before.span and cue.span):
        return False
    return before.voice == cue.voice and before.span[0] <= cue.span[0] < before.span[1] + _MAX_GAP


def _grows(before: Sequence[str], lines: Sequence[str]) -> bool:
    return before[:-1] == lines[:-1] and 0 < len(before[-1]) < len(lines[-1]) and lines[-1].startswith(before[-1])


def _rolled_lines(before: Sequence[str], lines: Sequence[str]) -> int:
    """How many of the last lines of one cue are the first of the next."""
    return next(
        (count for count in range(min(len(before), len(lines), 4), 0, -1) if before[-count:] == lines[:count]), 0
    )


def _take_labels(cues: list[Cue], omissions: Omissions, speaker_labels: bool) -> None:
    """Labels give the voices where most cues have one, or each change of speaker from the first cue on."""
    starts = set(itertools.accumulate((len(cue.lines) for cue in cues if cue.lines), initial=0))
    lines = [
        omissions.take_out(_NOT_A_WORD, line, "a dash or a note of music").strip() for c in cues for line in c.lines
    ]
    remaining = iter(spoken_lines(lines, omissions, speaker_labels, starts - {len(lines)}))
    firsts = []
    for cue in cues:
        spoken = [next(remaining) for _ in cue.lines]
        cue.lines = [line.text for line in spoken if line.text]
        if spoken and (spoken[0].label or not _SOUND.fullmatch(" ".join(cue.lines))):
            firsts.append((cue, spoken[0].label))
    labels = [label for _, label in firsts if label]
    mark_changes = len(labels) > 1 and bool(firsts[0][1]) and all(a != b for a, b in itertools.pairwise(labels))
    if mark_changes or len(labels) > len(firsts) / 2:
        speaker = ""
        for cue, label in firsts:
            speaker = label or speaker
            cue.voice = cue.voice or speaker


def _check_one_language(cues: list[Cue], path: Path, is_set_apart: bool) -> None:
    """Only the user knows which of two languages is spoken. `is_set_apart` is for lower lines in their own style."""
    pairs = [(cue.lines[0], cue.lines[-1]) for cue in cues if len(cue.lines) > 1]
    if not pairs or len(pairs) < HABIT * sum(bool(cue.lines) for cue in cues):
        return
    upper, lower = zip(*pairs, strict=True)
    by_script = sum(len({_script(one), _script(other)} - {""}) == 2 for one, other in pairs) >= HABIT * len(pairs)
    end_alike = all(one[-1] == other[-1] and one[-1] in ".?!" for one, other in pairs)
    sample = f"'{upper[0][:40]}' above '{lower[0][:40]}'"
    cure = "name the spoken one with --tier='{}' or '{}', or take '{}'".format(*LINE_CHOICES)
    if by_script or (len(pairs) > 1 and is_set_apart) or _spelled_apart(upper, lower):
        raise InputError(f"{path}: each cue seems to have two languages, as in {sample}; {cure}")
    if len(pairs) > 2 and (end_alike or len(pairs) < _MIN_CUES):
        note(f"{path}: each cue has two lines, as in {sample}; if one is a translation, {cure}", "cues with two lines")


def _keep_line(cues: list[Cue], wanted: int, omissions: Omissions) -> None:
    """Where a cue has more or fewer lines than two, they are told apart by their script, or else by their place."""
    scripts = [_script("".join(cue.lines[at] for cue in cues if len(cue.lines) > 1)) for at in (0, -1)]
    for cue in cues:
        if scripts[0] != scripts[1] and len(cue.lines) != 2:
            sides = [int(_script(line) == scripts[1]) for line in cue.lines]
        else:
            # The upper half of the lines is side 0. A single line is kept.
            sides = [wanted if len(cue.lines) == 1 else 2 * at // len(cue.lines) for at in range(len(cue.lines))]
        others = (line for line, side in zip(cue.lines, sides, strict=True) if side != wanted)
        omissions.add(" ".join(others), "the line that --tier does not name")
        cue.lines = [line for line, side in zip(cue.lines, sides, strict=True) if side == wanted]


def _script(text: str) -> str:
    """That of most letters. Japanese mixes kana with Chinese characters, so they count as one."""
    names = Counter(unicodedata.name(letter, "?").partition(" ")[0] for letter in text[:2000] if letter.isalpha())
    return re.sub("HIRAGANA|KATAKANA.*", "CJK", max(names, key=names.__getitem__, default=""))


def _spelled_apart(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the upper lines share far fewer runs of three letters with the lower ones than with each other."""

    def likeness(first: Sequence[str], second: Sequence[str]) -> float:
        texts = (" ".join(lines[:200]).casefold() for lines in (first, second))
        one, other = ({text[at : at + 3] for at in range(len(text) - 2)} for text in texts)
        return len(one & other) / math.sqrt(len(one) * len(other) or 1)

    within = likeness(upper[::2], upper[1::2]) + likeness(lower[::2], lower[1::2])
    across = likeness(upper[::2], lower[1::2]) + likeness(lower[::2], upper[1::2])
    return len(upper) >= _MIN_CUES and across < 0.6 * within
