"""Reading a corpus in any of the forms that users have, keeping what is sound and recording what is not."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.corpus.annotation.transcript import TABLE_SUFFIXES
from pyasr.corpus.data_dirs import as_data_dir, recordings_of
from pyasr.corpus.folders import folder_speakers, is_audio, list_files
from pyasr.corpus.prepare.prepared import SETS
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.reconcile import read_faulty_data_dir
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.transcribed_files import read_transcribed_files
from pyasr.data.directory import FILES, DataDir
from pyasr.errors import InputError, note


def is_data_dir(source: Path) -> bool:
    return any((source / name).is_file() for name in ("wav.scp", "feats.scp"))


def find_sets(source: Path) -> dict[str, Path]:
    """The folders or tables named train, dev and test where a corpus is so divided; otherwise all of it, as `train`."""
    if not source.exists():
        raise InputError(f"{source} does not exist")
    if source.is_dir() and not is_data_dir(source):
        for suffix in (*TABLE_SUFFIXES, ""):
            sets = {name: path for name in SETS if (path := source / f"{name}{suffix}").exists()}
            if "train" in sets and len(sets) > 1:
                if not suffix and not any(map(is_data_dir, sets.values())):
                    _note_audio_outside(source)
                return sets
    return {"train": source}


def _note_audio_outside(source: Path) -> None:
    outside = [path for path in list_files(source) if is_audio(path) and path.relative_to(source).parts[0] not in SETS]
    if outside:
        note(f"audio outside the folders train, dev and test is left out ({len(outside)}), such as {outside[0]}")


def read_all_sets(source: Path, problems: Problems, reading: Reading) -> list[Recording]:
    """All the recordings, also of a corpus that is divided into sets, with each speaker's together."""
    sets = list(find_sets(source).values())
    # Folders of pairs are read as one, so that files beside them count and ids are unique.
    is_one = all(one.is_dir() and not is_data_dir(one) and not any(one.glob("*.[tc]sv")) for one in sets)
    found: dict[str, Recording] = {}
    for one in [source] if is_one else sets:
        data, recordings = read_source(one, problems, reading, ("wav.scp", "segments", "text", "utt2spk"))
        if "wav.scp" not in data.files:
            raise InputError(f"{one} has no file named wav.scp")
        for folder in sets if is_one and len(sets) > 1 else ():
            recordings = _with_speakers_of(Path(os.path.abspath(folder)), recordings)
        for recording in recordings:
            key = recording.key if recording.key not in found else f"{one.stem}-{recording.key}"
            found[key] = replace(recording, key=key)
    return sorted(found.values(), key=lambda recording: [one.speaker for one in recording.supervisions[:1]])


def _with_speakers_of(folder: Path, recordings: list[Recording]) -> list[Recording]:
    """A folder such as train/ is no speaker, but holds speakers."""
    inside = {
        one.key: Path(one.audio) for one in recordings if one.supervisions and Path(one.audio).is_relative_to(folder)
    }
    speakers = folder_speakers(inside, folder) if inside else {}

    def renamed(key: str, one: Supervision) -> Supervision:
        return replace(one, speaker=speakers[key]) if key in speakers and not one.label else one

    return [replace(one, supervisions=tuple(renamed(one.key, part) for part in one.supervisions)) for one in recordings]


def read_source(
    source: Path, problems: Problems, reading: Reading, files: Sequence[str] = FILES
) -> tuple[DataDir, list[Recording]]:
    """Read a data directory (only its `files`), a table, one recording or transcript, or a folder of those.

    In the directory every utterance has one speaker and a line in each file. A recording whose transcript could not be
    used has no supervisions, and is not in the directory. The audio is not decoded.
    """
    source = Path(os.path.abspath(source))
    if is_data_dir(source):
        if reading.speaker_characters:
            problems.remark(
                "a data directory, whose speakers are those of its utt2spk and not of its files' names", source
            )
        data = read_faulty_data_dir(source, files, problems, reading.encoding)
        return data, recordings_of(data)
    recordings = read_transcribed_files(source, problems, reading)
    return as_data_dir(recordings), recordings
