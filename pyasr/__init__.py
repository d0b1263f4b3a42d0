"""Speech recognition the way Kaldi does it, in Python. What this module exports is the public interface."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"
__all__ = [
    "Alignment",
    "InputError",
    "InputWarning",
    "Interval",
    "Misfit",
    "Recognizer",
    "SpanDecision",
    "Transcript",
    "fbank",
    "mfcc",
    "read_table",
    "wer",
    "write_table",
]

if TYPE_CHECKING:
    from pyasr.api import fbank, mfcc, read_table, write_table
    from pyasr.corpus.results import Alignment, Interval, Misfit, SpanDecision, Transcript
    from pyasr.errors import InputError, InputWarning
    from pyasr.recognizer import Recognizer
    from pyasr.scoring.wer import wer
else:
    # Every tool imports this module, so each name is only imported when it is first asked for.
    _HOMES = {
        "api": ("fbank", "mfcc", "read_table", "write_table"),
        "errors": ("InputError", "InputWarning"),
        "recognizer": ("Recognizer",),
        "corpus.results": ("Alignment", "SpanDecision", "Interval", "Misfit", "Transcript"),
        "scoring.wer": ("wer",),
    }

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"pyasr.{module}"), name)
        raise AttributeError(f"module 'pyasr' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
