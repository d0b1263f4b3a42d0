"""Recordings with timed words, from the aligner or the recogniser, as the files that other programs read."""

import html
import json
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, replace

from pyasr.corpus.annotation.marks import DOUBTS, MARKS, mark_of
from pyasr.corpus.annotation.names import split_tier_name, tier_name
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.results import DOUBTFUL, Interval
from pyasr.corpus.sentences import timed_sentences
from pyasr.io.tsv import csv_line, tsv_line

# A subtitle ends at a pause, or before it outgrows two lines or a few seconds.
_LINE_LENGTH, _CUE_LENGTH, _CUE_SECONDS, _CUE_PAUSE = 42, 74, 6.0, 0.6
# SRT has tags, <i> and {\an8}, but no way to escape them. These brackets look alike and mean nothing.
_SRT_BRACKETS = str.maketrans("<>{}", "\u2039\u203a\uff5b\uff5d")
_BETWEEN_WORDS = re.compile(r'(?<!\d)(?:[/,;?()"\u2010-\u2015\u2026]|\.\.+)+')


def text_lines(recording: Recording) -> list[str]:
    return [" ".join([recording.key, *(word.text for word in recording.words)])]


def ctm_lines(key: str, intervals: Sequence[Interval], digits: int = 2) -> list[str]:
    """Both ends are rounded before the duration is taken, so that neighbours do not overlap."""
    rounded = ((one, round(one.start, digits), round(one.end, digits)) for one in intervals)
    return [
        f"{key} 1 {start:.{digits}f} {end - start:.{digits}f} {one.text} {one.confidence:.2f}"
        for one, start, end in rounded
    ]


def bare_words(words: Sequence[Interval]) -> list[Interval]:
    """A user's words without the punctuation of their sentence, which sclite would take for part of them."""
    return [replace(word, text=bare_word(word.text)) for word in words]


def bare_word(written: str) -> str:
    """Apostrophes are spelling, and so is the ! of a click. A dash or slash between two words becomes a hyphen."""
    text = written.replace("\u2019", "'").replace("\u2018", "'")
    if text.lower() == "<unk>":
        return text
    marks = "".join(c for c in text if (unicodedata.category(c)[0] == "P" and c != "'") or c in "<>")
    return _BETWEEN_WORDS.sub("-", text.rstrip(marks).lstrip(marks.replace("!", ""))) or written


def json_line(recording: Recording, utterances: Iterable[Supervision]) -> str:
    transcript = recording.as_transcript()
    written = [{"text": one.text, "start": one.start, "end": one.end, "speaker": one.label} for one in utterances]
    fields = {"id": recording.key, "text": transcript.text, **asdict(transcript), "utterances": written}
    return json.dumps(fields, ensure_ascii=False)


def json_array(lines: Iterable[str]) -> list[str]:
    return ["[", ",\n".join(lines), "]"]


def srt_lines(recording: Recording) -> Iterator[str]:
    for number, (start, end, speaker, text) in enumerate(_cues(recording), 1):
        times = f"{_clock(start)} --> {_clock(end)}".replace(".", ",")
        lines = _wrapped(f"{speaker}: {text}" if speaker else text)
        yield from (str(number), times, *(line.translate(_SRT_BRACKETS) for line in lines), "")


def vtt_lines(recording: Recording) -> Iterator[str]:
    yield from ("WEBVTT", "")
    for start, end, speaker, text in _cues(recording):
        voice = f"<v {html.escape(' '.join(speaker.split()), quote=False)}>" if speaker else ""
        first, *others = (html.escape(line, quote=False) for line in _wrapped(text))
        yield from (f"{_clock(start)} --> {_clock(end)}", voice + first, *others, "")


def tsv_lines(recording: Recording) -> Iterator[str]:
    """A row for each supervision. Its last cell is the mark that makes it a draft."""
    yield tsv_line("start", "end", "speaker", "text", "confidence", DOUBTS, MARKS)
    for one in recording.supervisions:
        doubts = " ".join(word.text for word in one.words if word.confidence < DOUBTFUL)
        mark = mark_of(tsv_line(one.text)) if one.by_machine else ""
        yield tsv_line(f"{one.start:.3f}", f"{one.end:.3f}", one.label, one.text, one.confidence, doubts, mark)


FORMATS: dict[str, Callable[[Recording], Iterable[str]]] = {
    "text": text_lines,
    "ctm": lambda recording: ctm_lines(recording.key, recording.words),
    "srt": srt_lines,
    "vtt": vtt_lines,
    "tsv": tsv_lines,
}
"""The lines of one recording in each format, whether it was aligned or recognised."""


def timed_tiers(recording: Recording, with_sentences: bool = False) -> Iterator[Tier]:
    """Each speaker's `words` and `phones`, perhaps `sentences`, and `misfits` if there are any.

    A lone speaker's tiers bear no name. Their parent is the tier that has the speaker's text.
    """
    names = list(dict.fromkeys(one.label for one in recording.supervisions)) or [""]
    for name in names:
        own = replace(recording, supervisions=tuple(one for one in recording.supervisions if one.label == name))
        label = name if len(names) > 1 else ""
        parent = own.supervisions[0].tier if own.supervisions else ""
        for kind, intervals in (("words", own.words), ("phones", own.phones)):
            annotations = [Annotation(one.start, one.end, one.text) for one in intervals]
            yield Tier(tier_name(label, kind), annotations, label, parent)
        if with_sentences:
            sentences = [sentence for one in own.supervisions for sentence in timed_sentences(one)]
            yield Tier(tier_name(label, "sentences"), sentences, label, parent)
        if marks := [
            Annotation(one.start, one.end, f"poor fit ({one.fit:.2f})" if one.text else "untranscribed")
            for one in own.misfits
        ]:
            yield Tier(tier_name(label, "misfits"), marks, label, parent)


def aligned_csv_lines(recording: Recording) -> Iterator[str]:
    """The intervals of `timed_tiers`, in the columns of the Montreal Forced Aligner."""
    yield csv_line("Begin", "End", "Label", "Type", "Speaker")
    for tier in timed_tiers(recording):
        speaker = tier.participant or "".join(one.label or one.speaker for one in recording.supervisions[:1])
        for start, end, text in tier.annotations:
            yield csv_line(f"{start:.4f}", f"{end:.4f}", text, split_tier_name(tier.name).kind, speaker)


def _cues(recording: Recording) -> list[tuple[float, float, str, str]]:
    """The start, end, speaker and text of each subtitle."""
    cues = ((one.label, cue) for one in recording.supervisions for cue in _split_into_cues(_as_in_text(one)))
    return sorted((cue[0].start, cue[-1].end, label, " ".join(word.text for word in cue)) for label, cue in cues)


def _as_in_text(one: Supervision) -> Sequence[Interval]:
    """Its words, with the capital and the punctuation that they have in its text."""
    if len(tokens := one.text.split()) != len(one.words):
        return one.words
    return [replace(word, text=token) for word, token in zip(one.words, tokens, strict=True)]


def _split_into_cues(words: Sequence[Interval]) -> list[list[Interval]]:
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
    return cues


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _LINE_LENGTH, break_long_words=False, break_on_hyphens=False)


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
