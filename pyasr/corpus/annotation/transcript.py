"""The one reader of a recording's transcript, whatever its format, and the writer that adds tiers to it."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyasr.corpus.annotation import chat, eaf, textgrid
from pyasr.corpus.annotation.channels import Channels
from pyasr.corpus.annotation.cues import LINE_CHOICES, cue_tiers
from pyasr.corpus.annotation.docx import read_docx
from pyasr.corpus.annotation.eaf_editing import EafEditor
from pyasr.corpus.annotation.exports import parse_export
from pyasr.corpus.annotation.htk import parse_labels
from pyasr.corpus.annotation.marks import Marks, comes_with_drafts
from pyasr.corpus.annotation.omissions import Omission, Omissions
from pyasr.corpus.annotation.plain import parse_plain
from pyasr.corpus.annotation.speech import choose_tiers, is_wanted, is_word_tier, matches, supervisions_of
from pyasr.corpus.annotation.subtitles import is_subtitles, parse_cues
from pyasr.corpus.annotation.tiers import Tier, read_document, shifted
from pyasr.corpus.annotation.whisper import RECOGNISED, parse_whisper
from pyasr.corpus.records import Supervision
from pyasr.errors import InputError
from pyasr.io.audio import audio_info

TIER_SUFFIXES = (".eaf", ".textgrid")
TEXT_SUFFIXES = (".txt", ".lab")
SUBTITLE_SUFFIXES = (".vtt", ".srt", ".ass", ".ssa", ".sbv")
TABLE_SUFFIXES = (".tsv", ".csv")
DOCUMENT_SUFFIXES = (".cha", ".docx", ".json")


@dataclass(frozen=True)
class TranscriptFile:
    """What a file says was said, in order of time. Text with no times gives one supervision, which may be empty.

    `tiers` names the tiers that were taken for speech, and `passed_over` has the reason for each of the others.
    `from_words` says that the utterances were joined from a tier of words, or are the sentences that aligning put
    below one. All other text of the file is in `omissions`, or in `faults` if it is speech that cannot be used.
    """

    path: Path
    supervisions: list[Supervision]
    omissions: Sequence[Omission] = ()
    tiers: Sequence[str] = ()
    passed_over: Mapping[str, str] = field(default_factory=dict)
    doubts: Sequence[str] = ()
    from_words: bool = False
    faults: Sequence[str] = ()

    @property
    def has_times(self) -> bool:
        return all(one.end < math.inf for one in self.supervisions[:1])


def read_transcript(
    path: Path,
    encoding: str | None = None,
    tier: str | None = None,
    audio: Path | None = None,
    speaker_labels: bool = True,
    by_channel: bool = True,
) -> TranscriptFile:
    """Read a transcript of `audio`. A .txt or .lab is known by its content. `tier` has names or patterns to take.

    With `by_channel`, a speaker who has a channel of their own in `audio` is given it.
    """
    suffix, duration, omissions = path.suffix.lower(), None, Omissions()
    content: list[Tier] | str
    if suffix == ".eaf":
        content = eaf.read_eaf(path, encoding).tiers(audio)
    elif suffix == ".textgrid" or textgrid.is_textgrid(text := _read_text(path, encoding, omissions)):
        content, duration = _grid_tiers(textgrid.read_textgrid(path, encoding), audio, omissions)
    elif suffix == ".json":
        content = parse_whisper(text, path)
    elif suffix == ".cha" or chat.is_chat(text):
        content = chat.parse_chat(text, path, omissions)
    elif suffix in SUBTITLE_SUFFIXES or is_subtitles(text):
        line = next((name for name in LINE_CHOICES if name in map(str.strip, (tier or "").lower().split(","))), "")
        content = cue_tiers(parse_cues(text, path, omissions), path, omissions, speaker_labels, line)
        tier = None if line else tier
    elif (table := parse_labels(text, path, omissions) or parse_export(text, path, omissions)) is not None:
        content = table
    elif suffix in TABLE_SUFFIXES:
        raise InputError(f"{path} has no rows with times; their columns should be headed 'start' and 'end'")
    else:
        content = parse_plain(text, omissions, speaker_labels)
    if isinstance(content, str):
        lines = tuple(content.split("\n"))
        return TranscriptFile(path, [Supervision(" ".join(lines), lines=lines)], omissions)
    transcript = _speech_of(path, content, omissions, tier, duration, Channels(audio if by_channel else None))
    if suffix == ".json" and not (tier and matches(RECOGNISED, tier)):
        return replace(transcript, supervisions=[replace(one, by_machine=True) for one in transcript.supervisions])
    return transcript


def _read_text(path: Path, encoding: str | None, omissions: Omissions) -> str:
    return read_docx(path, omissions) if path.suffix.lower() == ".docx" else read_document(path, encoding)


def _grid_tiers(grid: textgrid.TextGrid, audio: Path | None, omissions: Omissions) -> tuple[list[Tier], float]:
    """Its interval tiers and its end, on the clock of `audio`."""
    for tier in grid.stored_tiers:
        if tier.has_points:
            omissions.add(" ".join(one.text for one in tier.annotations), f"tier '{tier.name}': it has points")
    origin = 0.0
    if audio and grid.start:
        with contextlib.suppress(InputError):  # What is wrong with the audio is told when it is checked.
            origin = grid.origin(audio_info(audio).duration)
    return [shifted(tier, -origin) for tier in grid.tiers], grid.end - origin


def _speech_of(
    path: Path, tiers: list[Tier], omissions: Omissions, wanted: str | None, duration: float | None, channels: Channels
) -> TranscriptFile:
    marks = Marks(tiers)
    choice = choose_tiers([tier for tier in tiers if not comes_with_drafts(tier)], wanted, path, channels.count)
    supervisions = [one for tier in choice.taken for one in marks.applied(tier, supervisions_of(tier, duration))]
    supervisions = channels.assign(supervisions, list(dict.fromkeys(one.label for one in supervisions)))
    faults = [fault for tier in choice.taken for fault in tier.faults]
    omissions += (one for tier in choice.taken for one in tier.omissions)
    for tier in filter(comes_with_drafts, tiers):
        omissions += (Omission(one.text, f"tier '{tier.name}': it comes with drafts") for one in tier.annotations)
    for tier, reason in choice.passed_over:
        omissions += tier.omissions
        is_lost = not tier.annotations and is_wanted(tier, wanted)
        faults += tier.faults if is_lost else ()
        texts = [*(one.text for one in tier.annotations), *(() if is_lost else tier.faults)]
        omissions += (Omission(text, f"tier '{tier.name}': {reason}") for text in texts)
    taken = list(dict.fromkeys(tier.name for tier in choice.taken))
    return TranscriptFile(
        path,
        sorted(supervisions, key=lambda one: (one.start, one.end, one.label)),
        omissions,
        taken,
        {tier.name: reason for tier, reason in choice.passed_over if tier.annotations and tier.name not in taken},
        choice.doubts,
        any(is_word_tier(tier) or _follows_phones(tier, tiers) for tier in choice.taken),
        faults,
    )


def _follows_phones(tier: Tier, tiers: Sequence[Tier]) -> bool:
    """Whether it is a tier of sentences where `align` writes one."""
    pair = tier.name.removesuffix("sentences") + "phones", tier.name
    return pair in itertools.pairwise(one.name for one in tiers)


def read_tiers(path: Path, encoding: str | None = None, audio: Path | None = None) -> list[Tier]:
    """Every interval tier of a TextGrid or an EAF file on the clock of `audio`, without the empty intervals."""
    if path.suffix.lower() == ".eaf":
        return eaf.read_eaf(path, encoding).tiers(audio)
    return _grid_tiers(textgrid.read_textgrid(path, encoding), audio, Omissions())[0]


def with_tiers(
    original: Path | None,
    tiers: Iterable[Tier],
    duration: float,
    encoding: str | None = None,
    audio: Path | None = None,
    folder: Path | None = None,
    as_textgrid: bool = False,
) -> tuple[str, list[str]]:
    """The suffix and the lines of a file with `tiers`, for a recording `audio` of `duration` seconds.

    A TextGrid or an EAF file comes back as such, with all that it had. Any other `original` gives a new TextGrid.
    `folder` is where the file will be saved, if not beside `original`. With `as_textgrid`, an EAF file gives a
    TextGrid that has its tiers too.
    """
    is_eaf = original and original.suffix.lower() == ".eaf"
    if original and is_eaf and not as_textgrid:
        editor = EafEditor(eaf.read_eaf(original, encoding), audio)
        editor.add_tiers(tiers)
        return original.suffix, editor.lines(folder or original.parent)
    if original and original.suffix.lower() == ".textgrid":
        suffix, grid = original.suffix, textgrid.read_textgrid(original, encoding)
    else:
        suffix, grid = ".TextGrid", textgrid.TextGrid(0.0, round(duration, 7), [])
    if original and is_eaf:
        grid = textgrid.add_tiers(grid, read_tiers(original, encoding, audio))
    on_its_clock = (shifted(tier, grid.origin(duration)) for tier in tiers)
    return suffix, list(textgrid.textgrid_lines(textgrid.add_tiers(grid, on_its_clock)))
