"""A prepared corpus: all that a recipe needs in order to train and to test."""

import shutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pyasr.data.directory import FILES, DataDir, write_data_dir
from pyasr.errors import InputError
from pyasr.io.outputs import mark_input, remove
from pyasr.io.streams import open_output
from pyasr.io.text import write_lines

SETS = ("train", "dev", "test")
# Those that a preparation may or may not write. One that an earlier preparation left would be taken for its own.
_LOCAL_FILES = (
    "lexicon.txt",
    "lm.arpa",
    "grammar.jsgf",
    "lm_text.txt",
    "rescore_text.txt",
    "conf.yaml",
    "spelling.json",
    "decisions.tsv",
    "first_utterances.txt",
    "long_utterances.txt",
    "recordings.jsonl",
)

Content = Path | Iterable[str] | Callable[[Path], None]
"""A file to copy, or lines, or a function that writes the file."""

Settings = Mapping[str, Mapping[str, float]]
"""Sections of a recipe's configuration."""


@dataclass(frozen=True)
class Corpus:
    """Data directories, the files of `local/`, and the settings that follow from the data.

    `local` has lexicon.txt; one of lm.arpa, grammar.jsgf and lm_text.txt; and perhaps rescore_text.txt.
    """

    sets: Mapping[str, DataDir]
    local: Mapping[str, Content]
    settings: Settings = field(default_factory=dict)


def write_corpus(corpus: Corpus, folder: Path) -> None:
    """Write `folder`/SET and `folder`/local, leaving nothing there of an earlier preparation."""
    import yaml

    settings = yaml.safe_dump({name: dict(section) for name, section in corpus.settings.items()}, sort_keys=False)
    local = {**corpus.local, "conf.yaml": settings.splitlines()}
    for name, content in local.items():
        if isinstance(content, Path):
            mark_input(content)
            with open(content, "rb") as original, open_output(folder / "local" / name) as copy:
                shutil.copyfileobj(original, copy)  # As it is: readers know a compressed file by its content.
        elif callable(content):
            content(folder / "local" / name)
        else:
            write_lines(folder / "local" / name, content)
    remove(*(folder / "local" / name for name in _LOCAL_FILES if name not in local))
    for name in SETS:
        if name in corpus.sets:
            write_data_dir(corpus.sets[name], folder / name)
        elif any((folder / name / file).exists() for file in FILES):
            remove(folder / name)


def sentences(data: DataDir) -> list[str]:
    """The transcripts that are not empty, without their ids."""
    return [text for utterance in data.utterances if (text := data.files["text"][utterance])]


def locate(corpus: Path, pattern: str, name: str) -> Path:
    """The shallowest match of `pattern` under `corpus`, since archives wrap a corpus in folders of their own."""
    if not corpus.is_dir():
        raise InputError(f"{corpus} is not a folder")
    for depth in range(6):
        if found := sorted(corpus.glob("*/" * depth + pattern)):
            return found[0]
    raise InputError(f"{corpus} is not the {name} corpus: it holds no {pattern}")
