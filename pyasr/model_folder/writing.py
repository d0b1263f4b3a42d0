"""The one writer of model folders."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from pyasr.errors import InputError
from pyasr.io.objects import Codec, write_object
from pyasr.io.outputs import replacing_files
from pyasr.io.streams import copy_file
from pyasr.lang.lexicon import read_lexicon, write_lexicon
from pyasr.model_folder.folder import FILE_PATTERNS, LEXICON, LexiconSettings, write_manifest
from pyasr.system.description import System
from pyasr.system.folder import DESCRIPTION, MANIFEST

T = TypeVar("T")

Content = Path | Callable[[Path], None]
"""A file to copy, or a function that writes to the path that it is given."""

_OF_OTHER_FOLDERS = ("num_jobs", "final.occs", DESCRIPTION, "L.fst", "meta.json", "meta.yaml", "wav.scp")


def object_content(codec: Codec[T], value: T) -> Content:
    return lambda path: write_object(path, codec, value)


def check_destination(out: Path, sources: Iterable[Path]) -> None:
    """Refuse a folder that the model is to be made from, or one of another kind."""
    if out.resolve() in map(Path.resolve, sources):
        raise InputError(f"{out} is a folder that the model is made from; name a new folder for it")
    if out.is_file():
        raise InputError(f"{out} is a file; name a folder for the model")
    if not (out / MANIFEST).exists() and any((out / name).exists() for name in _OF_OTHER_FOLDERS):
        raise InputError(f"{out} is an experiment, lang or data folder; name a new folder for the model")


def write_model(
    out: Path, systems: Mapping[str, System], lexicon: LexiconSettings, files: Mapping[str, Content]
) -> None:
    """Make `out` a model folder of `files`, by name. `systems` are by sub-folder, with "" for the main one.

    A model that was in `out` is replaced whole, or else stays whole.
    """
    copied = [content for content in files.values() if isinstance(content, Path)]
    if missing := [file for file in copied if not file.is_file()]:
        raise InputError(f"{missing[0]} does not exist")
    with replacing_files(out, FILE_PATTERNS) as staged:
        for name, content in files.items():
            if isinstance(content, Path) and name == LEXICON:  # Its fingerprint vouches for its layout.
                write_lexicon(staged / name, read_lexicon(content))
            elif isinstance(content, Path):
                copy_file(content, staged / name)
            else:
                content(staged / name)
        for folder, system in systems.items():
            write_manifest(staged / folder, system, lexicon)
