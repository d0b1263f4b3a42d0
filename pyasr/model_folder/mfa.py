"""Making a model folder of one of the Montreal Forced Aligner's acoustic models and a dictionary."""

import os
import shutil
import tempfile
import weakref
import zipfile
from collections import Counter
from pathlib import Path

from pyasr.errors import InputError, note
from pyasr.io.privacy import mark_own_folder
from pyasr.lang.directory import base_phone
from pyasr.lang.lexicon import Pronunciation, read_lexicon, write_lexicon
from pyasr.model_folder.folder import LEXICON, LexiconSettings, ModelFolder, check_links, model_files, open_folder
from pyasr.model_folder.mfa_archive import METAS, MfaModel, acoustic_folder, import_mfa
from pyasr.model_folder.mfa_names import published_name, where_to_find
from pyasr.model_folder.writing import Content, check_destination, write_model
from pyasr.system.folder import MANIFEST

_UNKNOWN_WORD = "<unk>"


def is_mfa_model(path: Path) -> bool:
    """Whether `path` is meant as MFA's archive, as a folder with the same files, or as the name of one."""
    if path.is_dir():
        return not (path / MANIFEST).exists() and any((acoustic_folder(path) / name).is_file() for name in METAS)
    return (
        path.suffix.lower() == ".zip"
        or bool(published_name(path.name) and not path.exists())
        or zipfile.is_zipfile(path)
    )


def convert_mfa(source: Path, dictionary: Path | None, out: Path, encoding: str | None = None) -> None:
    """The folder has no language model and no graph, for MFA's archive has none."""
    if not source.exists() and (name := published_name(source.name)):
        raise InputError(where_to_find(name))
    check_destination(out, [source])
    with tempfile.TemporaryDirectory(prefix="pyasr-mfa-") as unpacked:
        mark_own_folder(unpacked)
        model = import_mfa(source, Path(unpacked))
        dictionaries = _dictionaries(source, dictionary, model.dialect)
        found = (entry for one in dictionaries for entry in _pronunciations(one, encoding, model))
        entries = [*{(entry.word, entry.phones): entry for entry in found}.values()]
        entries.append(Pronunciation(_UNKNOWN_WORD, (model.unknown_phone,)))
        settings = LexiconSettings(
            _UNKNOWN_WORD,
            position_dependent=any(base_phone(phone) != phone for phone in model.phones.ids),
            phones_are_letters=False,
            pause_phone=model.pause_phone,
            silence_phones=model.silence_phones,
            pauses=model.pauses,
        )
        files: dict[str, Content] = {file.name: file for file in model_files(Path(unpacked))}
        write_model(out, {"": model.system}, settings, files | {LEXICON: lambda path: write_lexicon(path, entries)})


def open_mfa(source: Path, dictionary: Path | None, encoding: str | None = None) -> ModelFolder:
    """The model in a temporary folder, which lasts as long as the object that is returned."""
    path = Path(tempfile.mkdtemp(prefix="pyasr-mfa-"))
    mark_own_folder(path)
    try:
        convert_mfa(source, dictionary, path, encoding)
        folder = open_folder(path)
    except BaseException:
        _discard(path, os.getpid())
        raise
    weakref.finalize(folder, _discard, path, os.getpid())
    return folder


def _discard(folder: Path, maker: int) -> None:
    if os.getpid() == maker:  # A forked process shares the folder.
        shutil.rmtree(folder, ignore_errors=True)


def _dictionaries(source: Path, given: Path | None, dialect: str) -> list[Path]:
    """Where a folder has its own, `given` chooses among those or else adds to the one of the default `dialect`."""
    own = sorted(source.glob("dictionary/*.dict")) if source.is_dir() else []
    if given and (not own or os.path.realpath(given) in map(os.path.realpath, own)):
        return [given]
    if not own:
        raise InputError(f"{source} is one of MFA's models, which have no words; give its dictionary as the lexicon")
    check_links(source, own, f"acoustic/{METAS[0]}")
    if len(own) > 1:
        names = ", ".join(path.name for path in own)
        if not (own := [path for path in own if dialect and path.stem.startswith(dialect)][:1]):
            raise InputError(f"{source / 'dictionary'} has several dictionaries, {names}; give one as the lexicon")
        note(f"taking {own[0]}, the default of {names}; another can be given as the lexicon")
    return [*own, given] if given else own


def _pronunciations(dictionary: Path, encoding: str | None, model: MfaModel) -> list[Pronunciation]:
    """Those that the model can say. A dictionary is often newer than its model, and has a few phones more."""
    entries = [entry for entry in read_lexicon(dictionary, encoding) if entry.word != _UNKNOWN_WORD]
    known = {base_phone(phone) for phone, number in model.phones.ids.items() if number}
    usable = [entry for entry in entries if known.issuperset(entry.phones)]
    if len(usable) < len(entries):
        strays = Counter(phone for entry in entries for phone in entry.phones if phone not in known)
        shown = " ".join(phone for phone, _ in strays.most_common(10))
        cause = (
            f"{len(entries) - len(usable)} of {len(entries)} pronunciations have phones that the model lacks ({shown})"
        )
        if len(usable) < len(entries) / 2:
            raise InputError(
                f"{dictionary}: {cause}; give its own dictionary, with the phones {' '.join(sorted(known))}"
            )
        note(f"{dictionary}: {cause}, and are left out")
    return usable
