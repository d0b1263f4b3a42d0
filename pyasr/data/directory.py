"""Kaldi's data directory: text files whose lines start with the id of an utterance, speaker or recording."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyasr.errors import InputError
from pyasr.io.outputs import remove, tracking
from pyasr.io.streams import is_pipe, split_offset
from pyasr.io.text import read_keyed, write_lines
from pyasr.io.wav_scp import locate_audio

BY_UTTERANCE = (
    *("utt2spk", "text", "segments", "feats.scp", "vad.scp"),
    *("utt2dur", "utt2num_frames", "utt2lang", "utt2uniq", "utt2warp"),
)
BY_SPEAKER = ("cmvn.scp", "spk2gender", "spk2warp")
BY_RECORDING = ("wav.scp", "reco2dur", "reco2file_and_channel")
FILES = BY_UTTERANCE + BY_SPEAKER + BY_RECORDING


@dataclass(frozen=True)
class DataDir:
    """The files of a data directory by name, each mapping an id to the rest of its line.

    `utt2spk` is always there, and says which utterances exist. `spk2utt` is derived from it. `folder` is where the
    files were read, for messages.
    """

    files: Mapping[str, Mapping[str, str]]
    folder: Path = field(default=Path(), compare=False)

    @property
    def speaker_of(self) -> Mapping[str, str]:
        return self.files["utt2spk"]

    @property
    def utterances(self) -> list[str]:
        """Sorted by code point, which is the order of their UTF-8 bytes that Kaldi wants."""
        return sorted(self.speaker_of)

    @property
    def speakers(self) -> dict[str, list[str]]:
        """Each speaker's utterances, all sorted."""
        speakers: dict[str, list[str]] = {}
        for utterance in self.utterances:
            speakers.setdefault(self.speaker_of[utterance], []).append(utterance)
        return dict(sorted(speakers.items()))

    def recording_of(self, utterance: str) -> str:
        """The utterance's key in wav.scp."""
        fields = self.files.get("segments", {}).get(utterance, "").split()
        return fields[0] if fields else utterance

    def replacing(self, files: Mapping[str, Mapping[str, str]]) -> "DataDir":
        return replace(self, files={**self.files, **files})

    def subset(self, utterances: Iterable[str]) -> "DataDir":
        """Only these utterances, with their speakers and recordings."""
        kept = tuple(utterances)
        keys = {
            **dict.fromkeys(BY_UTTERANCE, kept),
            **dict.fromkeys(BY_SPEAKER, tuple(self.speaker_of[utterance] for utterance in kept)),
            **dict.fromkeys(BY_RECORDING, tuple(map(self.recording_of, kept))),
        }
        files = {name: {key: file[key] for key in keys[name] if key in file} for name, file in self.files.items()}
        return replace(self, files=files)


def file_entry(path: Path) -> str:
    """The absolute path as an entry of wav.scp. A name that would read back as anything but this file is refused."""
    entry = os.path.abspath(path)
    lost_in_text = any(c in "\0\r\n\ufeff\u200b" or "\ud800" <= c <= "\udfff" for c in entry)
    if lost_in_text or is_pipe(entry) or entry != entry.rstrip():
        raise InputError(
            f"{entry!r} cannot be listed in wav.scp; rename it in UTF-8, with no line break, "
            "no invisible character, and no space or | at its end"
        )
    return entry


def read_data_dir(folder: Path, encoding: str | None = None) -> DataDir:
    """Read whichever files exist, in any order of lines."""
    files = {
        name: read_keyed(folder / name, encoding, verbatim=name.endswith(".scp"))
        for name in (*FILES, "spk2utt")
        if (folder / name).is_file()
    }
    data = assemble(folder, files)
    for utterance, speaker in data.speaker_of.items():
        if len(speaker.split()) != 1:
            raise InputError(f"{folder / 'utt2spk'}: '{utterance}' needs one speaker id, with no spaces in it")
    return data


def assemble(folder: Path, found: Mapping[str, Mapping[str, str]]) -> DataDir:
    """The directory that the files `found` in `folder` make.

    Relative audio paths become absolute, so that they hold in any directory derived from this one. Where neither
    utt2spk nor spk2utt names the speakers, each recording is its own.
    """
    files = dict(found)
    spk2utt = files.pop("spk2utt", None)
    listing = next((name for name in ("segments", "wav.scp", "feats.scp", "utt2spk") if name in files), None)
    if listing is None:
        problem = "has no wav.scp, so it is not a data directory" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {problem}")
    if "wav.scp" in files:
        files["wav.scp"] = {key: _absolute_path(entry, folder) for key, entry in files["wav.scp"].items()}
    if "utt2spk" not in files and spk2utt:
        files["utt2spk"] = {utterance: speaker for speaker, line in spk2utt.items() for utterance in line.split()}
    elif "utt2spk" not in files:
        files["utt2spk"] = {utterance: DataDir(files).recording_of(utterance) for utterance in files[listing]}
    return DataDir(files, folder)


def write_data_dir(data: DataDir, folder: Path) -> None:
    """Write sorted files, and remove those of an earlier directory that this one lacks."""
    files = {**data.files, "spk2utt": {speaker: " ".join(own) for speaker, own in data.speakers.items()}}
    with tracking():
        for name, file in files.items():
            write_lines(folder / name, (f"{key} {file[key]}".rstrip() for key in sorted(file)))
        remove(*(folder / name for name in FILES if name not in files))


def _absolute_path(entry: str, folder: Path) -> str:
    if not entry or is_pipe(entry) or os.path.isabs(entry):
        return entry
    found = str(locate_audio(entry, folder / "wav.scp"))
    return file_entry(Path(found)) if os.path.exists(split_offset(found)[0]) else entry
