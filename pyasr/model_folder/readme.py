"""A model folder's README.md: what the model was trained on, how well it does, and how to use it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyasr import __version__
from pyasr.errors import counted
from pyasr.io.symbols import Symbols
from pyasr.lang.pieces import is_piece
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import is_unknown
from pyasr.system.description import System

_KINDS = {
    "gmm": "Gaussian mixtures",
    "gmm+mlp": "Gaussian mixtures and a small neural network",
    "nnet": "a neural network",
    "chain": "a chain network",
}
_ADAPTATIONS = {"fmllr": "fMLLR", "vtln": "VTLN", "ivector": "i-vectors"}
_USE = """## How to use it

Install pyasr. With this folder as `model`:

```
transcribe model recordings/ >heard.txt                          # a line for each recording
transcribe --format=eaf --output-dir=drafts model recordings/    # drafts to correct in ELAN
update-model model corrected/ updated                            # learn from the corrections
align model transcribed/ textgrids/                              # the times of words and phones
```

The folder holds the words of the training transcripts, names among them. It holds no audio."""


@dataclass(frozen=True)
class Background:
    """What is known of a model's making. `results` are sentences, and `names` those of speakers who may be named."""

    seconds: float = 0.0
    utterances: int = 0
    speakers: int = 0
    names: Sequence[str] = ()
    results: Sequence[str] = ()


def readme_lines(system: System, words: Symbols, background: Background) -> Iterator[str]:
    kind, adaptation = _KINDS.get(system.scorer.kind, system.scorer.kind), _ADAPTATIONS.get(system.adapts_by)
    whole = sum(not (is_reserved(word) or is_piece(word) or is_unknown(word)) for word in words.ids)
    yield from ("# A speech recognition model", "", f"Made with pyasr {__version__}.", "")
    yield f"- It has {kind}, for audio at {system.features.options.rate} Hz."
    if adaptation:
        yield f"- It adapts to each speaker by {adaptation}."
    yield f"- It knows {whole:,} words" + (", and builds others of pieces." if any(map(is_piece, words.ids)) else ".")
    yield from ("", "## What it was trained on", "")
    if background.utterances:
        length = f", {background.seconds / 60:,.0f} minutes in all" if background.seconds >= 60 else ""
        speakers = f", by {counted(background.speakers, 'speaker')}" if background.speakers else ""
        yield f"{background.utterances:,} utterances{length}{speakers}."
    else:
        yield "That is not known."
    if background.names:
        yield from ("", "The speakers are " + ", ".join(map(_escaped, background.names)) + ".")
    yield from ("", "## How well it does", "")
    yield from [f"- {result}" for result in background.results] or ["It has not been measured."]
    if not system.calibration:
        yield from ("", "Its confidences are not calibrated, and are likely to be too high.")
    yield from ("", *_USE.split("\n"))


def amended_lines(earlier: Sequence[str], change: str) -> list[str]:
    """The README of a model that was made from another, by the `change` that a sentence tells of."""
    heading = ["", "## Changes since then", "", "The figures above are from before these.", ""]
    return [*earlier, *(heading if heading[1] not in earlier else []), f"- {change}"]


def _escaped(name: str) -> str:
    return re.sub(r"[\\`*_<>\[\]&]", r"\\\g<0>", name)
