"""A folder of a system's files together with its description: an experiment folder, or a model folder."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pyasr import __version__
from pyasr.errors import InputError
from pyasr.io.objects import Codec, read_object
from pyasr.system.description import FORMAT, Section, System, to_json

T = TypeVar("T")


@dataclass(frozen=True)
class SystemFolder:
    """The names of a system's files are fixed. `system` says which of the optional ones count."""

    path: Path
    system: System

    def read(self, file: str, codec: Codec[T]) -> T:
        return read_object(self.path / file, codec)

    def damaged(self, cause: object) -> InputError:
        return InputError(f"the files of the model in {self.path} do not belong together: {cause}")


def read_json(file: Path) -> Section:
    try:
        values = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON: {error}") from None
    if not isinstance(values, dict):
        raise InputError(f"{file} should hold one JSON object")
    return Section(values, str(file))


def read_document(file: Path) -> Section:
    """A system.json or a model.json, once its format is known to be one that can be read."""
    document = read_json(file)
    if (version := document.value("format", int)) > FORMAT:
        raise InputError(
            f"{file} has model format {version}, and pyasr {__version__} reads formats up to {FORMAT}; upgrade pyasr"
        )
    if version < 1:
        raise InputError(f"{file}: there is no model format {version}")
    return document


def format_document(system: System, more_sections: Mapping[str, Any] | None = None) -> str:
    document = {"format": FORMAT, "written_by": f"pyasr {__version__}", **to_json(system), **(more_sections or {})}
    return json.dumps(document, ensure_ascii=False, indent=2)
