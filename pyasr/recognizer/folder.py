"""The model folder and its model.json, which docs/using.md describes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pyasr import __version__
from pyasr.errors import InputError
from pyasr.io.objects import Codec, read_object
from pyasr.io.settings import from_values
from pyasr.io.text import read_text, write_lines

T = TypeVar("T")

FORMAT = 1
"""Raise this when an older pyasr would misread a new folder. Folders of every earlier format must still open."""

MANIFEST = "model.json"


@dataclass(frozen=True)
class ModelFolder:
    """The names of a model's files are fixed. `manifest` says which of the optional ones count."""

    path: Path
    manifest: Mapping[str, Any]

    def value(self, name: str, kind: type[T]) -> T:
        """An entry of the manifest, such as `acoustic.type`."""
        found: Any = self.manifest
        for part in name.split("."):
            found = found.get(part) if isinstance(found, dict) else None
        if not isinstance(found, kind):
            raise self.damaged(f"{name} is missing or of the wrong type")
        return found

    def settings(self, name: str, kind: type[T]) -> T:
        """A section of the manifest, as the dataclass `kind`."""
        return from_values(kind, self.value(name, dict), f"{self.path / MANIFEST}, {name}")

    def read(self, file: str, codec: Codec[T]) -> T:
        return read_object(self.path / file, codec)

    def damaged(self, cause: object) -> InputError:
        return InputError(f"the model {self.path} is damaged: {cause}; copy it whole, or run export-model again")


def open_folder(path: Path) -> ModelFolder:
    file = path / MANIFEST
    if not file.is_file():
        cure = "name the folder model/ that a recipe leaves"
        if (path / "model" / MANIFEST).is_file():
            cure = f"name {path / 'model'}"
        elif (path / "final.mdl").is_file():
            cure = "export-model makes one from an experiment folder"
        raise InputError(f"{path} is not a model folder, for it has no {MANIFEST}; {cure}")
    text = read_text(file)
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON: {error}") from None
    folder = ModelFolder(path, manifest)
    if (version := folder.value("format", int)) > FORMAT:
        raise InputError(
            f"{path} has model format {version}, and pyasr {__version__} reads formats up to {FORMAT}; upgrade pyasr"
        )
    if version < 1:
        raise folder.damaged(f"there is no format {version}")
    return folder


def write_manifest(path: Path, sections: Mapping[str, Any]) -> None:
    manifest = {"format": FORMAT, "written_by": f"pyasr {__version__}", **sections}
    write_lines(path / MANIFEST, [json.dumps(manifest, ensure_ascii=False, indent=2)])
