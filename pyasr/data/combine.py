"""Joining data directories into one."""

from collections.abc import Mapping

from pyasr.data.directory import FILES, DataDir
from pyasr.errors import InputError, note


def combine(parts: Mapping[str, DataDir]) -> DataDir:
    """The union of directories, given by name. An id may recur only with the same meaning."""
    if any("segments" in part.files for part in parts.values()):
        parts = {name: _segmented(part) for name, part in parts.items()}
    files = {}
    for file in FILES:
        lacking = [name for name, part in parts.items() if file not in part.files]
        if len(lacking) == len(parts):
            continue
        if lacking:
            note(f"{file} is left out, since {lacking[0]} has none")
            continue
        try:
            files[file] = _merge(file, parts)
        except InputError as error:
            if file != "cmvn.scp":
                raise
            note(f"cmvn.scp is left out, and needs computing again: {error}")
    return DataDir(files)


def _segmented(data: DataDir) -> DataDir:
    whole = {key: f"{key} 0 -1" for key in data.speaker_of}
    return data if "segments" in data.files else data.replacing({"segments": whole})


def _merge(file: str, parts: Mapping[str, DataDir]) -> dict[str, str]:
    merged: dict[str, str] = {}
    for name, part in parts.items():
        for key, value in part.files[file].items():
            if merged.setdefault(key, value) != value:
                first = next(other for other in parts if key in parts[other].files[file])
                raise InputError(f"'{key}' differs between {first}/{file} and {name}/{file}; ids must be unique")
    return merged
