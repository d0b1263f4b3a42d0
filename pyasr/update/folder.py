"""Writing a model folder that is another with some files changed."""

import functools
from collections.abc import Mapping
from pathlib import Path

from pyasr.decode.model import Model
from pyasr.io.symbols import numbered
from pyasr.io.text import read_text, write_lines
from pyasr.lang.lexicon import read_lexicon
from pyasr.model_folder.folder import LEXICON, README, model_files
from pyasr.model_folder.readme import Background, amended_lines, readme_lines
from pyasr.model_folder.writing import Content, write_model
from pyasr.system.folder import MANIFEST
from pyasr.system.scorers import GMM_FOLDER


def write_changed(out: Path, model: Model, changed: Mapping[str, Content], change: str | None) -> None:
    """Every other file of the model is copied. `change` is a sentence for its README, if there is one to add."""
    path = model.folder.path
    files: dict[str, Content] = {
        str(file.relative_to(path)): file
        for file in model_files(path)
        # A guesser that is named by its lexicon would never be found again.
        if file.is_file() and file.name != MANIFEST and not (LEXICON in changed and file.match("g2p-*.model"))
    }
    if change:
        files[README] = functools.partial(write_lines, lines=amended_lines(_readme(model), change))
    systems = {"": model.system} | ({GMM_FOLDER: model.gmm.system} if model.gmm else {})
    write_model(out, systems, model.folder.lexicon, {**files, **changed})


def _readme(model: Model) -> list[str]:
    """A model of an earlier release has none yet."""
    if (file := model.folder.path / README).exists():
        return read_text(file).split("\n")
    words = numbered(dict.fromkeys(entry.word for entry in read_lexicon(model.folder.path / LEXICON)))
    return list(readme_lines(model.system, words, Background()))
