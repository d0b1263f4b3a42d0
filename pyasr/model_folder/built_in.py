"""The model that comes with pyasr, and the name that stands for it."""

from pathlib import Path

from pyasr.system.folder import MANIFEST

ENGLISH = "english"
ENGLISH_FOLDER = Path(__file__).resolve().parents[1] / "models" / ENGLISH

# What shows that a folder is meant as a model: pyasr's, a recipe's work folder, Kaldi's, Vosk's or MFA's.
_OF_A_MODEL = (MANIFEST, f"model/{MANIFEST}", "final.mdl", "*/final.mdl")


def find_model(path: Path) -> Path:
    """Where the model is that a user calls `path`.

    A model of theirs in ./english comes first. Another folder of that name, such as a corpus, is no obstacle.
    """
    is_the_name = str(path) == ENGLISH and not any(any(path.glob(pattern)) for pattern in _OF_A_MODEL)
    return ENGLISH_FOLDER if is_the_name else path


def is_built_in(path: Path) -> bool:
    return path.resolve() == ENGLISH_FOLDER
