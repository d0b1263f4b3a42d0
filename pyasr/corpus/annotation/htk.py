"""Label files with times: HTK's `start end label`, in units of 100 ns, and the `end colour label` of xwaves."""

import re
import statistics
from pathlib import Path
from typing import NamedTuple

from pyasr.corpus.annotation.omissions import Omissions
from pyasr.corpus.annotation.tiers import MAX_PHONE_SECONDS, Tier, annotation_or_fault, make_tier

_HTK_LINE = re.compile(r"(\d{1,14})\s+(\d{1,14})\s+(.+)")
_SCORE = re.compile(r"-?\d+\.\d+(?:[eE][-+]?\d+)?")
_MASTER_FILE_LINE = re.compile(r'#!MLF!#|"[^"]*"|\.')
_XWAVES_LINE = re.compile(r"(\d{1,6}\.\d+)\s+-?\d{1,3}\s+([^;]*)(.*)")
_HTK_UNITS = 10_000_000
# Labels that would be shorter than this in HTK's unit count something else, such as milliseconds.
_MIN_SECONDS = 0.005


class _Label(NamedTuple):
    line: int
    start: float
    end: float
    text: str


def parse_labels(text: str, path: Path, omissions: Omissions) -> list[Tier] | None:
    """The tiers `phones` or `words`, or None if `text` is no such file."""
    lines = [(number, line) for number, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]
    levels = _xwaves_levels(lines, omissions) or _htk_levels(lines)
    tiers = []
    for labels in filter(None, levels):
        is_short = _median_seconds(labels) < MAX_PHONE_SECONDS
        # A pause between two words may take no time.
        timed = (one for one in labels if one.start != one.end or one.text != "sp")
        entries = (annotation_or_fault(start, end, said, f"{path}, line {line}") for line, start, end, said in timed)
        tiers.append(make_tier("phones" if is_short or (labels is levels[0] and any(levels[1:])) else "words", entries))
    return tiers or None


def _htk_levels(lines: list[tuple[int, str]]) -> list[list[_Label]]:
    """The labels, and perhaps the words above them. There are none if a line is not HTK's.

    HVite writes a score after each label, and after a word's first phone the word.
    """
    labels: list[_Label] = []
    for number, line in lines:
        if match := _HTK_LINE.fullmatch(line):
            labels.append(_Label(number, int(match[1]) / _HTK_UNITS, int(match[2]) / _HTK_UNITS, match[3]))
        elif not _MASTER_FILE_LINE.fullmatch(line):
            return []
    # TIMIT's one line has a sentence after the numbers of two samples.
    if not labels or _median_seconds(labels) < (_MIN_SECONDS if len(labels) > 1 else MAX_PHONE_SECONDS):
        return []
    has_scores = all(any(map(_SCORE.fullmatch, text.split()[1:2])) for *_, text in labels)
    if not has_scores and _median_seconds(labels) >= MAX_PHONE_SECONDS:
        return [labels]
    lowest: list[_Label] = []
    words: list[_Label] = []
    for number, start, end, text in labels:
        label, *others = text.split()
        lowest.append(_Label(number, start, end, label))
        if word := " ".join(other for other in others if not _SCORE.fullmatch(other)):
            words.append(_Label(number, start, end, word))
        elif words and label not in ("sil", "sp"):
            words[-1] = words[-1]._replace(end=end)
    return [lowest, words]


def _median_seconds(labels: list[_Label]) -> float:
    return statistics.median(end - start for _, start, end, _ in labels)


def _xwaves_levels(lines: list[tuple[int, str]], omissions: Omissions) -> list[list[_Label]]:
    body = next((index + 1 for index, (_, line) in enumerate(lines[:20]) if line == "#"), len(lines))
    matches = [(number, match) for number, line in lines[body:] if (match := _XWAVES_LINE.fullmatch(line))]
    if not matches or len(matches) < len(lines) - body:
        return []
    omissions.add(" ".join(line for _, line in lines[:body]), "a header")
    labels: list[_Label] = []
    for number, match in matches:
        omissions.add(match[3], "a column that is not the text")
        labels.append(_Label(number, labels[-1].end if labels else 0.0, float(match[1]), match[2].strip()))
    return [labels]
