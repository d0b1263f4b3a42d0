"""Reading a corpus of audio files whose text is in a transcript for each, or in one table for all."""

import contextlib
import functools
import math
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pyasr.corpus.annotation.exports import parse_export
from pyasr.corpus.annotation.markup import mark_unknown_speech, strip_markup
from pyasr.corpus.annotation.omissions import Omissions
from pyasr.corpus.annotation.tiers import read_document
from pyasr.corpus.annotation.transcript import (
    DOCUMENT_SUFFIXES,
    SUBTITLE_SUFFIXES,
    TABLE_SUFFIXES,
    TEXT_SUFFIXES,
    TIER_SUFFIXES,
    TranscriptFile,
)
from pyasr.corpus.annotation.unread import how_to_export
from pyasr.corpus.folders import file_stem, folder_speakers, is_audio, list_files, name_files, name_utterances
from pyasr.corpus.pairs import (
    TRANSCRIPT_SUFFIXES,
    UNREADABLE,
    choose_transcript,
    note_choices,
    note_unpaired,
    pair_files,
    recording_stem,
    unread_files,
)
from pyasr.corpus.prepare.prepared import SETS
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.sheets import Row, read_sheet
from pyasr.data.directory import file_entry
from pyasr.errors import InputError

# Of several tables, these are the ones that list a whole corpus.
_MAIN_TABLES = ("train", "validated", "metadata")
# What align writes, which may be into the corpus's own folder.
_REPORTS = ("misfits.tsv", "unknown_words.tsv", "confidences.tsv", "decisions.tsv")
_FAR_MORE_TEXT = 3  # Times as many characters.
_NAMED_FORMATS = ".txt, .lab, .TextGrid, .eaf, .srt, .vtt, .ass, .cha, .docx or .json"


def read_transcribed_files(source: Path, problems: Problems, reading: Reading) -> list[Recording]:
    """`source` is a recording, a transcript, a table, or a folder of those."""
    if source.is_file() and is_audio(source):
        stem = file_stem(source)
        beside = [path for path in sorted(source.parent.iterdir()) if stem in (file_stem(path), recording_stem(path))]
        transcripts = [path for path in beside if path.suffix.lower() in TRANSCRIPT_SUFFIXES]
        if not transcripts and not unread_files([source], beside):
            raise InputError(f"there is no {source.stem}{_NAMED_FORMATS} beside {source}")
        return _read_pairs(source.parent, [source], transcripts, beside, problems, reading)
    everything = list_files(source.parent if source.is_file() else source)
    audio = [path for path in everything if is_audio(path)]
    stems = {file_stem(path) for path in audio}

    def is_transcript(path: Path) -> bool:
        """Tiers and subtitles always are. Text or a table may list a whole corpus, and JSON may be anything."""
        suffix = path.suffix.lower()
        if suffix in (*TEXT_SUFFIXES, *TABLE_SUFFIXES, ".json"):
            is_named = not stems.isdisjoint((file_stem(path), recording_stem(path)))
            return is_named and (suffix == ".json" or _is_export(path, reading.encoding))
        return suffix in (*TIER_SUFFIXES, *SUBTITLE_SUFFIXES, *DOCUMENT_SUFFIXES)

    if source.is_file() and is_transcript(source):
        return _read_pairs(source.parent, audio, [source], None, problems, reading)
    if source.is_file():
        return _read_table(source, audio, problems, reading)
    texts = [path for path in everything if path.suffix.lower() in TEXT_SUFFIXES]
    transcripts = [path for path in everything if path.suffix.lower() not in TEXT_SUFFIXES and is_transcript(path)]
    tables = [path for path in everything if path.suffix.lower() in TABLE_SUFFIXES and path.name not in _REPORTS]
    tables = sorted(set(tables) - set(transcripts))
    with_text = set(map(file_stem, texts))
    most_have_text = 2 * sum(file_stem(path) in with_text for path in audio) > len(audio)
    if most_have_text or not tables:
        return _read_pairs(source, audio, texts + transcripts, everything, problems, reading)
    return _read_table_or_pairs(source, audio, tables, texts + transcripts, problems, reading)


def _read_table_or_pairs(
    folder: Path, audio: list[Path], tables: list[Path], transcripts: list[Path], problems: Problems, reading: Reading
) -> list[Recording]:
    """A table is the corpus, unless the transcripts beside the audio have far more text: then it only describes it."""

    def size(recordings: list[Recording]) -> int:
        return sum(len(one.text) for recording in recordings for one in recording.supervisions)

    paired, of_pairs, of_table = None, Problems(), Problems()
    if any(path.suffix.lower() not in TEXT_SUFFIXES for path in transcripts):
        with contextlib.suppress(InputError):
            paired = _read_pairs(folder, audio, transcripts, [], of_pairs, reading)
    try:
        table = _choose_table(tables)
        listed = _read_table(table, [path for path in audio if path.is_relative_to(table.parent)], of_table, reading)
        most_in_transcripts = 0 if reading.tier else _FAR_MORE_TEXT * size(listed)  # For the table to be taken.
        if reading.text_column or paired is None or size(paired) <= most_in_transcripts:
            if paired and size(paired):
                problems.remark(
                    "a table that is taken in place of the other transcripts, unless --tier is given", table
                )
            problems.add(of_table)
            return listed
        problems.remark("a table that is passed over for the transcripts", table)
    except InputError as error:
        if paired is None or reading.text_column:
            raise
        problems.remark("a table that is passed over for the transcripts", error)
    problems.add(of_pairs)
    return paired


def _is_export(table: Path, encoding: str | None) -> bool:
    """Whether a table has the times of one recording, and no column of audio files."""
    try:
        text = read_document(table, encoding)
        last_row = re.split(r'[\t;,|"]', text.strip().rpartition("\n")[2])
        return (
            not any(is_audio(Path(cell.strip())) for cell in last_row)
            and parse_export(text, table, Omissions()) is not None
        )
    except InputError:
        return True  # It has a recording's name, and its fault is told when it is read as that one's transcript.


def _choose_table(tables: list[Path]) -> Path:
    depth = min(len(table.parts) for table in tables)
    highest = [table for table in tables if len(table.parts) == depth]
    for name in _MAIN_TABLES:
        if named := [table for table in highest if table.stem.lower() == name]:
            highest = named
            break
    if len(highest) > 1:
        raise InputError(f"{highest[0]} and {highest[1]} could each be the corpus's table; name one as the corpus")
    return highest[0]


def _read_pairs(
    folder: Path,
    audio: list[Path],
    transcripts: list[Path],
    others: list[Path] | None,
    problems: Problems,
    reading: Reading,
) -> list[Recording]:
    """`others` has the files to search for formats that are not read. It is None where unpaired audio is expected."""
    pairs, unread = pair_files(audio, transcripts, problems, reading.encoding), unread_files(audio, others or ())
    if not pairs and unread:
        raise InputError(f"no transcript is in a format that is read; {how_to_export(min(unread.values())[0])}")
    if not pairs:
        content = f"{len(audio)} audio files, but no transcripts of them" if audio else "no audio or video files"
        raise InputError(
            f"{folder} has {content}; expected a wav.scp, a table of paths and sentences, or beside each audio file a "
            f"{_NAMED_FORMATS} with its stem"
        )
    if others is not None:
        note_unpaired(audio, pairs, unread, problems)
    chosen: dict[Path, TranscriptFile] = {}
    for path, files in pairs.items():
        with problems.catching(UNREADABLE):
            file_entry(path)
            chosen[path] = choose_transcript(files, functools.partial(reading.transcript, path), reading.tier, problems)
    note_choices(chosen.values(), problems)
    _note_faults(chosen.values(), reading, problems)
    problems.omissions |= {file_entry(path): one.omissions for path, one in chosen.items()}
    named = name_files((path for path in chosen if chosen[path].supervisions), folder)
    supervisions = {path: reading.with_speaker(path, one.supervisions) for path, one in chosen.items()}
    speakers = folder_speakers(named, folder)
    if len(set(speakers.values())) == 1:
        # One folder for all the long recordings, such as audio/, is not a speaker.
        speakers |= {key: key for key, path in named.items() if len(supervisions[path]) > 1}
    recordings = name_utterances(named, speakers, supervisions, {path: one.path for path, one in chosen.items()})
    for key, path in name_files(pairs, folder).items():
        if key not in named and not supervisions.get(path):
            recordings.append(Recording(key, str(path), transcript_file=str(pairs[path][0])))
    return recordings


def _note_faults(transcripts: Collection[TranscriptFile], reading: Reading, problems: Problems) -> None:
    for fault in (fault for transcript in transcripts for fault in transcript.faults):
        problems.fault("a bad segment", fault)
    for transcript in (one for one in transcripts if not (one.supervisions or one.faults)):
        case = f"{transcript.path}, which has text in: {', '.join(transcript.passed_over) or 'no tier'}"
        if reading.tier:
            problems.remark("a transcript with no speech in the tiers that --tier names", case)
        else:
            problems.fault("a transcript with no tier of speech; --tier can name one", case)


def _read_table(table: Path, audio: list[Path], problems: Problems, reading: Reading) -> list[Recording]:
    repeats: dict[tuple[object, ...], list[Row]] = {}
    for row in read_sheet(table, audio, problems, reading.encoding, reading.text_column):
        one = row.supervision
        part = (one.start, one.end, one.label) if one.end < math.inf else ()
        repeats.setdefault((row.audio, *part), []).append(row)
    supervisions: dict[Path, list[Supervision]] = {}
    omissions: dict[str, Omissions] = {}
    for row, *others in repeats.values():
        one = row.supervision
        if any(other.supervision.text != one.text for other in others):
            problems.fault("a duplicate id", f"{table}, lines {row.line} and {others[-1].line}: {row.audio.name}")
            continue
        if others:
            problems.remark("a repeated line", f"{table}, line {others[0].line}")
        with problems.catching(UNREADABLE):
            own = omissions.setdefault(file_entry(row.audio), Omissions())
            text = strip_markup(one.text, own) if one.end < math.inf else mark_unknown_speech(one.text, own)
            supervisions.setdefault(row.audio, []).append(replace(one, text=text))
    problems.omissions |= omissions
    # A table that is one part of a corpus is expected to leave out the rest.
    if table.stem not in (*SETS, "validated"):
        listed = {rows[0].audio for rows in repeats.values()}
        for path in audio:
            if path not in listed:
                problems.remark("audio that the table does not list", path)
    supervisions = {path: reading.with_speaker(path, own) for path, own in supervisions.items()}
    named = name_files(supervisions, table.parent)
    speakers = folder_speakers(named, table.parent)
    if len(set(speakers.values())) == 1 or any(one.label for own in supervisions.values() for one in own):
        # One folder for everything, such as clips/, is not a speaker.
        speakers = {key: key for key in named}
    return name_utterances(named, speakers, supervisions, {})
