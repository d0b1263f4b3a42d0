"""What an index keeps of each model that it was made with: enough to spell a query, and to score its matches."""

import functools
import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from pyasr.io.outputs import replacing_files, save_record
from pyasr.io.ownership import checksum
from pyasr.io.streams import copy_file
from pyasr.kws.confusions import read_confusions
from pyasr.kws.sausages import Alphabet
from pyasr.kws.shards import FORMAT
from pyasr.lang.lexicon import write_lexicon
from pyasr.model_folder.folder import (
    CONFUSIONS,
    GUESSER,
    LEXICON,
    README,
    VOICES,
    WRITTEN_FORMS,
    ModelFolder,
    model_files,
    open_folder,
    write_manifest,
)
from pyasr.model_folder.vocabulary import Vocabulary
from pyasr.recipe.documents import read_document, write_document

MODELS = "models"

_GUESSERS = "g2p-*.model"
_KEPT = ("phones.txt", LEXICON, GUESSER, _GUESSERS, CONFUSIONS)
_WITHOUT_EFFECT = (README, VOICES, WRITTEN_FORMS, _GUESSERS)
_ADDED, _ORIGIN = "added.txt", "origin.json"


class IndexedModel:
    def __init__(self, path: Path) -> None:
        self.id, self._folder = path.name, open_folder(path)
        self.alphabet = alphabet_of(self._folder)
        self.confusions = read_confusions(path / CONFUSIONS, self.alphabet)

    @functools.cached_property
    def vocabulary(self) -> Vocabulary:
        vocabulary = Vocabulary(self._folder)
        if (added := self._folder.path / _ADDED).exists():
            vocabulary.extend(added, None)
        return vocabulary

    def can_write(self, words: Sequence[str]) -> bool:
        """Whether the recogniser's lattices may have these words of a query."""
        return bool(words) and not self.oovs(words)

    def oovs(self, words: Sequence[str]) -> list[str]:
        """Those of `words` that its vocabulary lacks. An open vocabulary lacks none."""
        if self._folder.system.has_open_vocabulary:
            return []
        return [word for word in words if not self.vocabulary.has(word)]

    @property
    def origin(self) -> Path:
        """Where the whole model was when it was last used for the index."""
        return _origin(self._folder.path)


def alphabet_of(folder: ModelFolder) -> Alphabet:
    return Alphabet.of(folder.phones, folder.lexicon.pause_phone)


def model_id(folder: ModelFolder, vocabulary: Vocabulary) -> str:
    """The same for a copy of the model, and another after any change that bears on the search."""
    files = (one for one in model_files(folder.path) if not any(map(one.match, _WITHOUT_EFFECT)))
    facts = [(file.name, checksum(os.path.realpath(file))) for file in files], vocabulary.added
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def keep_model(path: Path, folder: ModelFolder, vocabulary: Vocabulary) -> None:
    """Make `path` an IndexedModel, unless it is one of this very folder."""
    if (path / _ORIGIN).exists() and _origin(path) == folder.path:
        return
    with replacing_files(path) as staged:
        for file in (file for pattern in _KEPT for file in folder.path.glob(pattern)):
            copy_file(file, staged / file.name)
        if vocabulary.added:
            write_lexicon(staged / _ADDED, vocabulary.added)
        write_manifest(staged, folder.system, folder.lexicon)
    write_document(path / _ORIGIN, FORMAT, {"path": str(folder.path)})  # Last, as it says that the rest is whole.
    save_record(*path.iterdir())


def _origin(path: Path) -> Path:
    return Path(str(read_document(path / _ORIGIN, FORMAT).get("path")))
