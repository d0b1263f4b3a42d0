"""The model folder and its model.json, which docs/reference/models.md describes."""

import codecs
import functools
import os
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from pyasr.errors import InputError
from pyasr.io.identity_lists import fingerprint
from pyasr.io.symbols import Symbols, read_symbols
from pyasr.io.text import write_lines
from pyasr.neural.encoder.files import COPY_FOLDER
from pyasr.system.description import System
from pyasr.system.features import PROJECTION
from pyasr.system.folder import MANIFEST, SystemFolder, format_document, read_description
from pyasr.system.scorers import GMM_FOLDER
from pyasr.system.settings import Pauses

LEXICON = "lexiconp.txt"
GUESSER = "final.g2p"
TRAINING_STATS = "cmvn.mat"
NGRAM = "rescore.lm"
RNNLM = "rescore.nnet"
LETTER_LM = "letters.npz"
WRITTEN_FORMS = "written.json"
VOICES = "voices.json"
CONFUSIONS = "confusions.json"
LEARNED = "learned.json"
README = "README.md"

_OF_A_SYSTEM = (MANIFEST, "tree", "final.*", "unwarped.mdl", TRAINING_STATS)
FILE_PATTERNS = (
    *_OF_A_SYSTEM,
    *(
        "phones.txt",
        LEXICON,
        "g2p-*.model",
        "words.txt",
        "G.fst",
        "HCLG.fst",
        NGRAM,
        RNNLM,
        LETTER_LM,
        WRITTEN_FORMS,
        VOICES,
        LEARNED,
        CONFUSIONS,
        README,
    ),
    *(COPY_FOLDER, f"{COPY_FOLDER}/[!.]*", GMM_FOLDER, *(f"{GMM_FOLDER}/{name}" for name in _OF_A_SYSTEM)),
)
"""Of all that a model folder may hold. Any other file in it is a user's."""

_FINGERPRINTED = ("HCLG.fst", "words.txt", "phones.txt", "final.mdl", PROJECTION, LEXICON)
_TO_SPACES = bytes.maketrans(b"\t\n\v\f\r", b"     ")


@dataclass(frozen=True)
class LexiconSettings:
    """What it takes, beside the pronunciations, to make L for any of a model's words."""

    unknown_word: str
    position_dependent: bool
    phones_are_letters: bool
    pause_phone: str
    silence_phones: list[str]
    pauses: Pauses


@dataclass(frozen=True)
class ModelFolder(SystemFolder):
    """`fingerprints` are those that the files which must belong together had at export. Format 1 has none."""

    lexicon: LexiconSettings
    fingerprints: Mapping[str, str]

    @functools.cached_property
    def phones(self) -> Symbols:
        phones = read_symbols(self.path / "phones.txt")
        if self.is_as_exported("final.mdl") and not self.is_as_exported("phones.txt"):
            raise self.damaged("phones.txt is not the one that was exported with final.mdl")
        if missing := {self.lexicon.pause_phone, *self.lexicon.silence_phones} - phones.ids.keys():
            raise self.damaged(f"phones.txt lacks {min(missing)}")
        return phones

    @property
    def silence_phones(self) -> list[int]:
        return [self.phones.ids[phone] for phone in self.lexicon.silence_phones]

    def is_as_exported(self, name: str) -> bool:
        if name not in self.fingerprints:
            return False
        try:
            return self.fingerprints[name] == _file_fingerprint(self.path / name)
        except OSError as error:
            raise InputError(f"cannot read {self.path / name}: {error.strerror}") from None


def open_folder(path: Path) -> ModelFolder:
    if not (path / MANIFEST).is_file():
        cure = "name the folder model/ that a recipe leaves"
        if (path / "model" / MANIFEST).is_file():
            cure = f"name {path / 'model'}"
        elif (path / "final.mdl").is_file():
            cure = "export-model makes one from an experiment folder"
        raise InputError(f"{path} is not a model folder, for it has no {MANIFEST}; {cure}")
    check_links(path, model_files(path), MANIFEST)
    system, document = read_description(path / MANIFEST)
    if system.features.options is None:
        raise InputError(f"{path / MANIFEST} does not have the options of its features; run export-model again")
    lexicon = document.section("lexicon")
    settings = LexiconSettings(
        lexicon.value("unknown_word", str),
        lexicon.value("position_dependent", bool),
        lexicon.value("phones_are_letters", bool),
        lexicon.value("pause_phone", str),
        list(map(str, lexicon.value("silence_phones", list))),
        lexicon.settings("pauses", Pauses),
    )
    if not settings.silence_phones:
        raise InputError(f"{lexicon.place}: silence_phones is empty; run export-model again")
    fingerprints = document.value("fingerprints", dict) if "fingerprints" in document else {}
    folder = ModelFolder(path.absolute(), system, settings, fingerprints)
    if PROJECTION in fingerprints and not folder.is_as_exported(PROJECTION) and folder.is_as_exported("final.mdl"):
        raise folder.damaged(f"{PROJECTION} is not the one that was exported with final.mdl")
    return folder


def model_files(path: Path) -> list[Path]:
    """The files and folders of the model in `path`."""
    return sorted(found for pattern in FILE_PATTERNS for found in path.glob(pattern))


def check_links(folder: Path, files: Iterable[Path], manifest: str) -> None:
    """A model may come from anyone, so no link among its `files` may lead to other files on this machine.

    Where its `manifest` is a link too, as in a download cache, the others may lead to the folder that holds that.
    """
    homes = Path(os.path.realpath(folder)), Path(os.path.realpath(folder / manifest)).parent
    for file in filter(Path.is_symlink, files):
        if not any(map(Path(os.path.realpath(file)).is_relative_to, homes)):
            raise InputError(
                f"{file} is a link that leads out of the model folder; put a copy of the file in its place"
            )


def write_manifest(path: Path, system: System, lexicon: LexiconSettings) -> None:
    """The last step of making a model folder."""
    present = [name for name in _FINGERPRINTED if (path / name).exists()]
    sections = {"lexicon": asdict(lexicon), "fingerprints": {name: _file_fingerprint(path / name) for name in present}}
    write_lines(path / MANIFEST, [format_document(system, sections)])


def _file_fingerprint(file: Path) -> str:
    """A symbol table's is of its symbols, whatever its line ends."""
    if file.suffix != ".txt" or file.name == LEXICON:
        return fingerprint(file)
    fields = file.read_bytes().removeprefix(codecs.BOM_UTF8).translate(_TO_SPACES).strip()
    if b"  " in fields:  # Few tables need splitting, which is slow.
        fields = b" ".join(fields.split())
    return f"{zlib.crc32(fields):08x}"
