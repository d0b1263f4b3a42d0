"""Guessing the words that a lexicon lacks, with a G2P model that is trained at first need and kept."""

import contextlib
import functools
import hashlib
import threading
from collections.abc import Container, Iterable, Mapping
from pathlib import Path

import numpy as np

from pyasr.errors import InputError, note
from pyasr.g2p.alignment import Phones
from pyasr.g2p.model import G2pModel, guess
from pyasr.g2p.storage import FORMAT, read_g2p, write_g2p
from pyasr.g2p.training import is_spelled, train_g2p
from pyasr.io.cache import cache_folder, turn_to_make
from pyasr.lang.lexicon import Pronunciation
from pyasr.lm.ngram import NgramModel

# The model of a smaller lexicon is trained in a moment, and not kept. That of a larger one is worth a warning.
_KEPT_WORDS, _SLOW_WORDS = 100, 3000
_DIGIT_SHARE = 0.05
_SHOWN = 20
# Of a language model's missing words only the likeliest are guessed, since each takes a millisecond or so.
MOST_LM_WORDS = 10_000
TRAINING_NOTE = "training G2P"


class Guesser:
    """Threads may share one, and processes may share a folder: one of them trains while the others wait.

    The model is kept in `folder` if that can be written, and otherwise in the user's cache. Its name holds a digest of
    the lexicon, so the model of another lexicon is never used.
    """

    def __init__(self, lexicon: Iterable[Pronunciation], folder: Path | None = None) -> None:
        self._lexicon = [entry for entry in lexicon if is_spelled(entry.word)]
        self._folders = [place for place in (folder, cache_folder()) if place]
        self._model: G2pModel | None = None
        self._lock = threading.Lock()

    def pronounce(self, words: Iterable[str]) -> dict[str, Phones]:
        """The likeliest phones of those of `words` whose letters and digits all occur in the lexicon."""
        wanted = [word for word in words if is_spelled(word) and any(map(str.isalpha, word))]
        wanted = [word for word in wanted if not any(map(str.isdigit, word)) or self._writes_digits]
        if not wanted or not self._has_phones:
            return {}
        with self._lock:
            model = self._model = self._model or self._kept_model()
        return best_guesses(model, wanted)

    @functools.cached_property
    def _has_phones(self) -> bool:
        """Whether words are made of sounds, which they are not in a model of whole words."""
        return any(len(entry.phones) > 1 for entry in self._lexicon)

    @functools.cached_property
    def _writes_digits(self) -> bool:
        """Whether digits are part of the spelling, as tone numbers are. A few entries such as "3d" teach nothing."""
        return sum(any(map(str.isdigit, entry.word)) for entry in self._lexicon) > _DIGIT_SHARE * len(self._lexicon)

    def _kept_model(self) -> G2pModel:
        if len(self._lexicon) < _KEPT_WORDS:
            return self._train()
        lines = sorted({" ".join([entry.word, *entry.phones]) for entry in self._lexicon})
        digest = hashlib.sha256("\n".join([str(FORMAT), *lines]).encode(errors="surrogatepass")).hexdigest()
        paths = [folder / f"g2p-{digest[:16]}.model" for folder in self._folders]
        if model := _first_readable(paths):
            return model
        for path in paths:
            with contextlib.suppress(OSError), turn_to_make(path):
                if not (model := _first_readable([path])):
                    model = self._train()
                    with contextlib.suppress(InputError):  # On a full disk the model still serves this run.
                        write_g2p(path, model)
                return model
        return self._train()

    def _train(self) -> G2pModel:
        if len(self._lexicon) > _SLOW_WORDS:
            note(
                "learning from the lexicon how to pronounce missing words; this takes a minute or so, once",
                TRAINING_NOTE,
            )
        return train_g2p(self._lexicon)[0]


def best_guesses(model: G2pModel, words: Iterable[str]) -> dict[str, Phones]:
    """The likeliest phones of those of `words` whose letters the model all knows."""
    guesses = guess(model, (word for word in words if is_spelled(word) and not model.letters(word)[1]))
    return {word: found[0].phones for word, found in guesses.items() if found}


def likeliest_words(model: NgramModel, words: Container[str]) -> list[str]:
    """As many of a language model's words among `words` as are worth guessing, the likeliest first."""
    ranked = (model.words[word] for word in np.argsort(-model.log_probs[model.levels[0]], kind="stable"))
    return [word for word in ranked if word in words][:MOST_LM_WORDS]


def listing(guesses: Mapping[str, Phones]) -> str:
    """What was guessed, for a note."""
    shown = ", ".join(f"{word} ({' '.join(phones)})" for word, phones in list(guesses.items())[:_SHOWN])
    return shown + (f" and {len(guesses) - _SHOWN} more" if len(guesses) > _SHOWN else "")


def _first_readable(paths: list[Path]) -> G2pModel | None:
    for path in paths:
        with contextlib.suppress(InputError):
            return read_g2p(path)
    return None
