"""The names of the Montreal Forced Aligner's published models, and where its own command keeps their files."""

import os
import re
from pathlib import Path

from pyasr.model_folder.built_in import ENGLISH

HOME_PAGE = "mfa-models.readthedocs.io"
_NAME = re.compile(r"(?:MontrealCorpusTools/)?([a-z_-]+_(?:mfa|cv|arpa|ipa|pinyin|prosodylab))(?:@[\w.]+)?")
_SUFFIXES = {"acoustic": ".zip", "dictionary": ".dict"}


def published_name(given: str | Path) -> str:
    """The name of the model or dictionary that `given` stands for, as `english_mfa` does. A file stands for none."""
    match = _NAME.fullmatch(os.fspath(given))
    return match[1] if match and not os.path.lexists(given) else ""


def downloaded(kind: str, name: str) -> Path | None:
    """The file that `mfa model download KIND NAME` has saved, if it was run."""
    root = os.path.expanduser(os.environ.get("MFA_ROOT_DIR", "~/Documents/MFA"))
    path = Path(root, "pretrained_models", kind, name + _SUFFIXES[kind])
    return path if os.path.isfile(path) else None


def where_to_find(name: str) -> str:
    """For a user who gave a model's name in place of its file."""
    archive = downloaded("acoustic", name) or f"{name}.zip from {HOME_PAGE}"
    english = f", or the built-in model {ENGLISH}" if name.startswith(ENGLISH) else ""
    return f"{name} is the name of one of MFA's models; give {archive} with its dictionary as the lexicon{english}"
