"""Transcripts and alignments as the files that other programs read. Each function gives lines."""

import html
import json
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace

from pyasr.recognizer.results import Alignment, Interval, Transcript

# A subtitle ends at a pause, or before it outgrows two lines or a few seconds.
_LINE_LENGTH, _CUE_LENGTH, _CUE_SECONDS, _CUE_PAUSE = 42, 74, 6.0, 0.6
# SRT has tags, <i> and {\an8}, but no way to escape them. These brackets look alike and mean nothing.
_SRT_BRACKETS = str.maketrans("<>{}", "\u2039\u203a\uff5b\uff5d")
_BETWEEN_WORDS = re.compile(r'(?<!\d)(?:[/,;?()"\u2010-\u2015\u2026]|\.\.+)+')


def text(key: str, transcript: Transcript) -> list[str]:
    return [f"{key} {transcript.text}".rstrip()]


def ctm(key: str, transcript: Transcript) -> list[str]:
    return ctm_lines(key, transcript.words)


def ctm_lines(key: str, intervals: Sequence[Interval]) -> list[str]:
    """Both ends are rounded before the duration is taken, so that neighbours do not overlap."""
    rounded = ((one, round(one.start, 2), round(one.end, 2)) for one in intervals)
    return [f"{key} 1 {start:.2f} {end - start:.2f} {one.text} {one.confidence:.2f}" for one, start, end in rounded]


def bare_words(words: Sequence[Interval]) -> list[Interval]:
    """A user's words without the punctuation of their sentence, which sclite would take for part of them."""
    return [replace(word, text=_bare(word.text)) for word in words]


def _bare(written: str) -> str:
    """Apostrophes are spelling, and so is the ! of a click. A dash or slash between two words becomes a hyphen."""
    text = written.replace("\u2019", "'").replace("\u2018", "'")
    marks = "".join(c for c in text if unicodedata.category(c)[0] == "P" and c != "'")
    return _BETWEEN_WORDS.sub("-", text.rstrip(marks).lstrip(marks.replace("!", ""))) or written


def json_array(transcripts: Iterable[tuple[str, Transcript]]) -> list[str]:
    """One array, with a line for each recording."""
    objects = ({"id": key, "text": transcript.text, **asdict(transcript)} for key, transcript in transcripts)
    return ["[", ",\n".join(json.dumps(one, ensure_ascii=False) for one in objects), "]"]


def srt(_: str, transcript: Transcript) -> Iterator[str]:
    for number, (start, end, lines) in enumerate(_cues(transcript.words), 1):
        times = f"{_clock(start)} --> {_clock(end)}".replace(".", ",")
        yield from (str(number), times, *(line.translate(_SRT_BRACKETS) for line in lines), "")


def vtt(_: str, transcript: Transcript) -> Iterator[str]:
    yield from ("WEBVTT", "")
    for start, end, lines in _cues(transcript.words):
        yield from (f"{_clock(start)} --> {_clock(end)}", *(html.escape(line, quote=False) for line in lines), "")


def textgrid(alignment: Alignment) -> Iterator[str]:
    """Praat's long text form, with the tiers `words` and `phones`. Pauses are intervals with no text."""
    duration = max(round(alignment.duration, 7), *(word.end for word in alignment.words[-1:]), 0)
    yield from ('File type = "ooTextFile"', 'Object class = "TextGrid"', "")
    yield from ("xmin = 0", f"xmax = {duration}", "tiers? <exists>", "size = 2", "item []:")
    for number, (name, tier) in enumerate({"words": alignment.words, "phones": alignment.phones}.items(), 1):
        intervals = list(_with_pauses(tier, duration))
        head = ['class = "IntervalTier"', f'name = "{name}"', "xmin = 0", f"xmax = {duration}"]
        yield f"    item [{number}]:"
        yield from (" " * 8 + line for line in [*head, f"intervals: size = {len(intervals)}"])
        for index, one in enumerate(intervals, 1):
            quoted = one.text.replace('"', '""')
            yield f"        intervals [{index}]:"
            yield from (" " * 12 + line for line in (f"xmin = {one.start}", f"xmax = {one.end}", f'text = "{quoted}"'))


def _with_pauses(tier: Sequence[Interval], duration: float) -> Iterator[Interval]:
    time = 0.0
    for interval in tier:
        if time < interval.start:
            yield Interval("", time, interval.start)
        yield interval
        time = interval.end
    if time < duration:
        yield Interval("", time, duration)


def _cues(words: Sequence[Interval]) -> Iterator[tuple[float, float, list[str]]]:
    cues: list[list[Interval]] = []
    for word in words:
        if (
            not cues
            or word.start - cues[-1][-1].end > _CUE_PAUSE
            or word.end - cues[-1][0].start > _CUE_SECONDS
            or sum(len(other.text) + 1 for other in cues[-1]) + len(word.text) > _CUE_LENGTH
        ):
            cues.append([])
        cues[-1].append(word)
    for cue in cues:
        said = " ".join(word.text for word in cue)
        lines = textwrap.wrap(said, _LINE_LENGTH, break_long_words=False, break_on_hyphens=False)
        yield cue[0].start, cue[-1].end, lines


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
