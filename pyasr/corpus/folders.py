"""Finding the audio files under a folder, and giving them and their utterances ids and speakers."""

import itertools
import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pyasr.corpus.records import Recording, Supervision
from pyasr.data.directory import file_entry
from pyasr.errors import InputError, note
from pyasr.io.text import as_id

_COMMON_SUFFIXES = (".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".sph", ".au")
# Video, other containers, and formats that no decoder here reads, which are then named and counted.
_OTHER_SUFFIXES = (
    *(".m4a", ".m4b", ".aac", ".wma", ".amr", ".awb", ".3ga", ".weba", ".mka", ".caf", ".w64", ".rf64", ".bwf", ".snd"),
    *(".mp2", ".mpga", ".ac3", ".spx", ".wv", ".ape", ".ra", ".dss", ".ds2", ".nist", ".wv1", ".wv2", ".shn", ".voc"),
    *(".gsm", ".pcm", ".ulaw", ".alaw", ".g722"),
    *(".mp4", ".m4v", ".mov", ".3gp", ".3g2", ".webm", ".mkv", ".avi", ".wmv", ".asf", ".flv", ".ogv", ".rm"),
    *(".mpg", ".mpeg", ".vob", ".mts", ".m2ts"),
)
AUDIO_SUFFIXES = _COMMON_SUFFIXES + _OTHER_SUFFIXES


class AudioFile(NamedTuple):
    path: Path
    speaker: str


def scan_audio(folder: Path) -> dict[str, AudioFile]:
    """The audio files under `folder` by id, at any depth. See `name_files` and `folder_speakers`."""
    audio = [path for path in list_files(folder) if is_audio(path)]
    kept = without_second_formats(audio)
    for path in sorted(set(audio) - set(kept)):
        note(f"{path} is left out, as the same recording is there in another format", "a second format of a recording")
    named = name_files(kept, folder)
    return {key: AudioFile(named[key], speaker) for key, speaker in folder_speakers(named, folder).items()}


def is_audio(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def file_stem(path: Path) -> str:
    """The path without its suffix, however its accents are stored."""
    return unicodedata.normalize("NFC", str(path.with_suffix("")))


def folded_name(name: str) -> str:
    """The same for names that some file systems do not tell apart."""
    return unicodedata.normalize("NFC", name).casefold()


def is_common_audio(path: Path) -> bool:
    return path.suffix.lower() in _COMMON_SUFFIXES


def without_second_formats(audio: Sequence[Path]) -> list[Path]:
    """`audio` without each video or the like that has a common file of the same name, such as a WAV, beside it."""
    common = {path.with_suffix("") for path in audio if is_common_audio(path)}
    return [path for path in audio if is_common_audio(path) or path.with_suffix("") not in common]


def list_files(folder: Path) -> list[Path]:
    """Every file under `folder`, sorted. Links are followed; hidden files and macOS's leftovers are passed over."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")

    def fail(error: OSError) -> None:
        if Path(error.filename) == folder:
            raise InputError(f"cannot read {folder}: {error.strerror}")
        note(f"the folder {error.filename} is left out: {error.strerror}", kind="folders that cannot be read")

    files = []
    visited = set()
    for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        files += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
    return files


def name_files(paths: Iterable[Path], root: Path) -> dict[str, Path]:
    """A unique id for each file: its stem, or where that is shared, its path from `root` joined by hyphens."""
    stems = {path: as_id(path.stem) for path in sorted(paths)}
    uses = Counter(stems.values())
    named = {stem: path for path, stem in stems.items() if uses[stem] == 1}
    for path, stem in stems.items():
        if uses[stem] > 1:
            key = wanted = path_id(path, root)
            copy = 1
            while key in named:
                copy += 1
                key = f"{wanted}-{copy}"
            named[key] = path
    return dict(sorted(named.items()))


def path_id(path: Path, root: Path) -> str:
    return as_id("-".join([*_folders(path, root), path.stem]))


def folder_speakers(named: dict[str, Path], root: Path) -> dict[str, str]:
    """Each file's speaker: the first folder under `root` on its path, or the file itself where there is none.

    Folders that hold every file, such as `wav/` in `wav/anna/1.wav`, tell no speakers apart, and are skipped.
    """
    folders = {key: _folders(path, root) for key, path in named.items()}
    shared = len(list(itertools.takewhile(lambda level: len(set(level)) == 1, zip(*folders.values(), strict=False))))
    if all(len(parts) == shared for parts in folders.values()):
        shared = max(shared - 1, 0)
    return {key: as_id(parts[shared]) if len(parts) > shared else key for key, parts in folders.items()}


def speaker_in_name(path: Path, characters: str) -> str:
    """The start of the file's name: so many `characters`, or all before the first of a separator such as `_`."""
    stem = unicodedata.normalize("NFC", path.stem)
    if characters.isdecimal():
        return stem[: int(characters[:9])].strip()
    if len(characters) != 1 or characters.isalnum():
        raise InputError(
            f"--speaker-characters={characters}: give a number, or the character after the name, such as _"
        )
    return stem.partition(characters)[0].strip()


def name_utterances(
    audio: Mapping[str, Path],
    speakers: Mapping[str, str],
    supervisions: Mapping[Path, Sequence[Supervision]],
    transcripts: Mapping[Path, Path],
) -> list[Recording]:
    """The recordings `audio`. A supervision that names nobody belongs to its recording's entry in `speakers`.

    A recording's only utterance has the recording's id. Others are SPEAKER-RECORDING-MILLISECONDS, to sort by speaker.
    """
    recordings, taken = [], set[str]()
    for key, path in audio.items():
        named = []
        for one in supervisions[path]:
            speaker, utterance = as_id(one.label) or speakers[key], key
            if len(supervisions[path]) > 1:
                wanted = (f"{speaker}-" if speaker != key else "") + f"{key}-{round(1000 * one.start):08}"
                utterance, copy = wanted, len(taken)
                while utterance in taken or utterance in audio:
                    utterance, copy = f"{wanted}-{copy}", copy + 1
            taken.add(utterance)
            named.append(replace(one, utterance=utterance, speaker=speaker))
        named.sort(key=lambda one: (one.start, one.end))
        recordings.append(Recording(key, file_entry(path), tuple(named), str(transcripts.get(path, ""))))
    return recordings


def _folders(path: Path, root: Path) -> list[str]:
    return [part for part in Path(os.path.relpath(path.parent, root)).parts if part != ".."]
