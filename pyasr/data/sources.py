"""Reading a corpus in any of the forms that users have, keeping what is sound and recording what is not."""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pyasr.data.corpus import SETS
from pyasr.data.directory import BY_SPEAKER, FILES, DataDir, Utterance, assemble, file_entry, from_utterances
from pyasr.data.folders import folder_speakers, is_audio, is_common_audio, list_files, name_files
from pyasr.data.problems import Problems
from pyasr.data.sheets import Row, read_sheet
from pyasr.errors import InputError
from pyasr.io.audio import ALL_CHANNELS
from pyasr.io.text import read_lines

_TABLE_SUFFIXES = (".tsv", ".csv")
# Of several tables, these are the ones that list a whole corpus.
_MAIN_TABLES = ("train", "validated", "metadata")


@dataclass(frozen=True)
class Reading:
    """How to read a corpus. Each field is filled from the tool's option of the same name."""

    encoding: str | None = None
    channel: int = ALL_CHANNELS
    allow_pipes: bool = True
    text_column: str | None = None


def is_data_dir(source: Path) -> bool:
    return any((source / name).is_file() for name in ("wav.scp", "feats.scp"))


def find_sets(source: Path) -> dict[str, Path]:
    """The folders or tables named train, dev and test where a corpus is so divided; otherwise all of it, as `train`."""
    if not source.exists():
        raise InputError(f"{source} does not exist")
    if source.is_dir() and not is_data_dir(source):
        for suffix in (*_TABLE_SUFFIXES, ""):
            sets = {name: path for name in SETS if (path := source / f"{name}{suffix}").exists()}
            if "train" in sets and len(sets) > 1:
                return sets
    return {"train": source}


def read_source(source: Path, problems: Problems, reading: Reading, files: Sequence[str] = FILES) -> DataDir:
    """Read a data directory (only its `files`), a table, or a folder with a table or with transcripts by the audio.

    In the result every utterance has one speaker and a line in each file. The audio is not opened.
    """
    source, encoding = Path(os.path.abspath(source)), reading.encoding
    if is_data_dir(source):
        found = {name: _read_file(source / name, problems, encoding) for name in (*files, "spk2utt")}
        return _reconcile(source, {name: file for name, file in found.items() if file is not None}, problems)
    everything = list_files(source.parent if source.is_file() else source)
    audio = [path for path in everything if is_audio(path)]
    if source.is_file():
        return _read_table(source, audio, problems, reading)
    # Where there are both, the .txt comes later and is the one kept.
    transcripts = {
        _stem(path): path for suffix in (".lab", ".txt") for path in everything if path.suffix.lower() == suffix
    }
    paired = sum(_stem(path) in transcripts for path in audio)
    tables = [path for path in everything if path.suffix.lower() in _TABLE_SUFFIXES]
    if tables and 2 * paired <= len(audio):
        table = _choose_table(tables)
        return _read_table(table, [path for path in audio if path.is_relative_to(table.parent)], problems, reading)
    if not paired:
        content = f"{len(audio)} audio files, but no transcripts" if audio else "no audio or video files"
        raise InputError(
            f"{source} has {content}; expected a wav.scp, a .txt or .lab beside each audio file, or a .tsv or .csv "
            "table of paths and sentences"
        )
    return _read_pairs(source, audio, transcripts, problems, encoding)


def _stem(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path.with_suffix("")))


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
    folder: Path, audio: list[Path], transcripts: dict[str, Path], problems: Problems, encoding: str | None
) -> DataDir:
    texts = {}
    unpaired = dict(transcripts)
    for path in sorted(audio, key=lambda path: not is_common_audio(path)):
        if _stem(path) not in transcripts and is_common_audio(path):
            problems.fault("audio without a transcript", path)
        elif _stem(path) not in transcripts:
            problems.remark("video or other media without a transcript", path)
        elif transcript := unpaired.pop(_stem(path), None):
            with problems.catching("an unreadable transcript or file name"):
                file_entry(path)
                texts[path] = " ".join(word for _, line in read_lines(transcript, encoding) for word in line.split())
        else:
            problems.remark("a second format of one recording, which is left out", path)
    for transcript in unpaired.values():
        problems.remark("a text file without audio", transcript)
    named = name_files(texts, folder)
    speakers = folder_speakers(named, folder)
    return from_utterances({key: Utterance(path, speakers[key], texts[path]) for key, path in named.items()})


def _read_table(table: Path, audio: list[Path], problems: Problems, reading: Reading) -> DataDir:
    listed: dict[Path, list[Row]] = {}
    for row in read_sheet(table, audio, problems, reading.encoding, reading.text_column):
        listed.setdefault(row.audio, []).append(row)
    rows = {}
    for path, (row, *repeats) in listed.items():
        if any(repeat.text != row.text for repeat in repeats):
            problems.fault("a duplicate id", f"{table}, lines {row.line} and {repeats[-1].line}: {path.name}")
            continue
        if repeats:
            problems.remark("a repeated line", f"{table}, line {repeats[0].line}")
        with problems.catching("an unreadable transcript or file name"):
            file_entry(path)
            rows[path] = row
    # A table that is one part of a corpus is expected to leave out the rest.
    if table.stem not in (*SETS, "validated"):
        for path in audio:
            if path not in listed:
                problems.remark("audio that the table does not list", path)
    named = name_files(rows, table.parent)
    speakers = folder_speakers(named, table.parent)
    if len(set(speakers.values())) == 1 or any(row.speaker for row in rows.values()):
        # One folder for everything, such as clips/, is not a speaker.
        speakers = {key: rows[path].speaker or key for key, path in named.items()}
    return from_utterances({key: Utterance(path, speakers[key], rows[path].text) for key, path in named.items()})


def _read_file(path: Path, problems: Problems, encoding: str | None) -> dict[str, str] | None:
    """Like `read_keyed`, for a file that may be missing. An id that is given two meanings gets neither."""
    if not path.is_file():
        return None
    entries: dict[str, str] = {}
    contested = set()
    for number, line in read_lines(path, encoding, verbatim=path.suffix == ".scp"):
        key, *rest = line.split(maxsplit=1)
        key, value = unicodedata.normalize("NFC", key), "".join(rest)
        value = value if path.suffix == ".scp" else " ".join(value.split())
        if entries.get(key, value) != value:
            problems.remark("a duplicate id, whose lines are all left out", f"{path}, line {number}: {key}")
            contested.add(key)
        elif key in entries:
            problems.remark("a repeated line", f"{path}, line {number}")
        entries[key] = value
    if list(entries) != sorted(entries):
        problems.remark("a file that is not sorted, which only Kaldi's own scripts mind", path)
    return {key: value for key, value in entries.items() if key not in contested}


def _reconcile(folder: Path, found: Mapping[str, dict[str, str]], problems: Problems) -> DataDir:
    """Keep the utterances that have audio, a transcript and features, as far as the directory has those at all."""
    data = assemble(folder, found)
    audio = "segments" if "segments" in found else "wav.scp"
    needed = [name for name in (audio, "text", "feats.scp") if name in found]
    speakers = {}
    for key in sorted(set(data.speaker_of).union(*(found[name] for name in needed))):
        if lacking := [name for name in needed if key not in found[name]]:
            problems.fault(f"an utterance that is not in {' or '.join(lacking)}", f"{folder}: {key}")
        elif speaker := data.speaker_of.get(key):
            speakers[key] = "_".join(speaker.split())
        else:
            problems.remark("an utterance with no speaker, whose recording stands for one", f"{folder}: {key}")
            speakers[key] = data.recording_of(key)
    data = data.replacing({"utt2spk": speakers}).subset(speakers)
    if "spk2utt" in found and {key: sorted(line.split()) for key, line in found["spk2utt"].items()} != data.speakers:
        problems.remark("a spk2utt that differs from utt2spk, and is made again", folder)
    optional = (name for name in data.files if name.startswith(("utt2", "vad")) or name in BY_SPEAKER)
    counts = {name: len(data.speakers if name in BY_SPEAKER else speakers) for name in optional}
    incomplete = [name for name, count in counts.items() if len(data.files[name]) < count]
    for name in incomplete:
        problems.remark("an incomplete file, which is left out", folder / name)
    return DataDir({name: file for name, file in data.files.items() if name not in incomplete})
