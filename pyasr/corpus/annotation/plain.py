"""Running text: its words among titles, speaker labels and time stamps, and its turns where those give their times."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyasr.corpus.annotation.labels import Line, spoken_lines, stamp_seconds
from pyasr.corpus.annotation.markup import BRACKETED_STAMP, strip_codes, uses_chat
from pyasr.corpus.annotation.omissions import Omissions
from pyasr.corpus.annotation.tiers import Annotation, Tier, group_tiers
from pyasr.corpus.annotation.times import SPEAKER_HEADINGS, plain_heading
from pyasr.io.text import tidy
from pyasr.lang.spelling.spans import as_written, optional

_CLOSING_STAMP = re.compile(rf"{BRACKETED_STAMP}$")
_CREDIT = re.compile(r"(?:\w+ ){0,4}https?://\S+")
_TITLE_WORDS = 12
# Stamps that start later than this are times of day.
_LATEST_START = 600


@dataclass
class _Turn:
    speaker: str
    start: float | None
    lines: list[str]


def parse_plain(text: str, omissions: Omissions, speaker_labels: bool = True) -> list[Tier] | str:
    """A tier for each speaker, if there are several and each turn has a time. Otherwise the lines of words."""
    written = tidy(text).strip().split("\n")
    # A transcription service may sign its work with a link.
    if len(written) > 2 and _CREDIT.fullmatch(written[-1]):
        written[-1] = optional(written[-1])
    filled = [line for line in written if line.strip() and not _heads_table(line, omissions)]
    lines = spoken_lines(filled, omissions, speaker_labels)
    is_chat = any(map(str.isalpha, text)) and uses_chat(line.text for line in lines)
    first = next((index for index, line in enumerate(lines) if line.label), 0)
    turns = _turns(lines[first:], lines[first - 1] if first else None)
    if spans := _spans(turns):
        for line in lines[:first]:
            omissions.add(line.text, "a title above the first turn")
        said = (strip_codes(" ".join(turn.lines), omissions, is_chat) for turn in turns)
        return group_tiers(
            ("", turn.speaker, Annotation(*span, words)) for turn, span, words in zip(turns, spans, said, strict=True)
        )
    texts = [strip_codes(line.text, omissions, is_chat) for line in lines]
    num_titles = first
    if not first and _is_title(texts, is_set_off=len(written) > 1 and not written[1].strip()):
        num_titles = 1
    for index, title in enumerate(texts[:num_titles]):
        if 0 < len(title.split()) <= _TITLE_WORDS:
            texts[index] = optional(as_written(title))
    return "\n".join(filter(None, texts))


def _heads_table(line: str, omissions: Omissions) -> bool:
    """Whether it is the row `Speaker  Text` of an interview that is laid out as a table."""
    *names, last = line.split("\t")
    if is_heading := last.isalpha() and any(plain_heading(name) in SPEAKER_HEADINGS for name in names):
        omissions.add(line, "the headings of a table")
    return is_heading


def _is_title(lines: Sequence[str], is_set_off: bool) -> bool:
    """Whether the first line is no sentence, and stands apart from the text or above sentences."""
    if len(lines) < 2 or not lines[0] or not (lines[0][-1].isalnum() or lines[0].startswith("#")):
        return False
    starts_anew = lines[1][:1].isupper() and lines[-1].endswith((".", "!", "?"))
    return (is_set_off or starts_anew) and len(lines[0]) < sum(map(len, lines[1:]))


def _turns(lines: Sequence[Line], before: Line | None) -> list[_Turn]:
    """A turn's stamp is on the line of its label, or on a line of its own above or below that."""
    turns: list[_Turn] = []
    for line in lines:
        if line.label:
            above = before.start if before and not (before.text or before.label) else None
            turns.append(_Turn(line.label, above if line.start is None else line.start, []))
        elif turns and not turns[-1].lines and line.start is not None and turns[-1].start is None:
            turns[-1].start = line.start
        if turns and line.text:
            turns[-1].lines.append(line.text)
        before = line
    return turns


def _spans(turns: Sequence[_Turn]) -> list[tuple[float, float]]:
    """From stamps at the starts of the turns, or else at their ends. Empty unless they divide the recording."""
    if len({turn.speaker for turn in turns}) < 2:
        return []
    starts = [turn.start for turn in turns]
    if None in starts:
        closing = (_CLOSING_STAMP.search(" ".join(turn.lines)[-40:]) for turn in turns[:-1])
        starts = [0.0, *(stamp_seconds(stamp[0]) if stamp else None for stamp in closing)]
    times = [time for time in starts if time is not None]
    if len(times) < len(turns) or times != sorted(times) or times[0] > _LATEST_START:
        return []
    # A stamp in whole seconds is rounded down, so the turn before it may go on for a second more.
    slack = 1.0 if all(time.is_integer() for time in times) else 0.0
    return [(start, max(end + slack, start + 0.1)) for start, end in itertools.pairwise([*times, math.inf])]
