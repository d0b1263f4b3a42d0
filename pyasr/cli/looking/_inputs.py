"""Finding what a picture needs, among loose files or in a recipe's folders."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from pyasr.cli.command import option
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError, note
from pyasr.feat.options import MfccOptions
from pyasr.io import provenance
from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.audio import Audio, read_audio
from pyasr.io.facts import PHONES
from pyasr.io.objects import Codec
from pyasr.io.symbols import Symbols, numbering, read_phones, read_symbols
from pyasr.io.tables import TableLookup, parse_specifier, read_table
from pyasr.io.text import as_id
from pyasr.report.grids import MAX_COLUMNS
from pyasr.report.labels import shortened, showable
from pyasr.report.speech import SpeechFolder

T = TypeVar("T")

key_option = option("--key", None, "The utterance to draw; the first, if none is named.")
lang_option = option("--lang", None, "The lang directory, if it is not in or up to two folders above the model's.")
frames_option = option(
    "--frames", None, f"Draw only these frames, as in 40:47. Up to {MAX_COLUMNS} are drawn and printed as numbers."
)


def composed(key: str | None) -> str | None:
    """A key as tables spell it."""
    return key and unicodedata.normalize("NFC", key)


def open_speech(source: str, key: str | None) -> tuple[SpeechFolder | None, str, Audio, MfccOptions]:
    """A data directory if `source` is one, and an utterance: its key, its audio, and the options of its features."""
    path, key = Path(source), composed(key)
    if speech := SpeechFolder(path) if path.is_dir() else None:
        key = key or min(speech.data.speaker_of, default="")
        audio = speech.audio(key)
    else:
        key, audio = key or as_id(path.stem), read_audio(path)
    options = speech.options if speech and speech.has_options else MfccOptions(sample_frequency=audio.rate)
    return speech, key, audio, options


def read_entry(rspecifier: str, codec: Codec[T], key: str | None) -> tuple[str, T]:
    """The entry of a table that has `key`, or else its first."""
    if key is None:
        with contextlib.closing(read_table(rspecifier, codec)) as entries:  # type: ignore[type-var]
            if first := next(entries, None):
                return first
        raise InputError(f"{parse_specifier(rspecifier)[1]} is empty")
    with TableLookup(rspecifier, codec) as table:
        return key, needed(table.get(key), table.name, key)


def needed(value: T | None, table: object, key: str) -> T:
    if value is None:
        raise InputError(f"{table} has no utterance '{key}'; inspect lists the keys, and --key chooses one")
    return value


def read_alignments(name: str, model: ModelFile) -> Iterator[tuple[str, np.ndarray]]:
    """`name` is a table, or a folder with ali.N.gz or ali.ark."""
    tables = [name]
    if Path(name).is_dir():
        tables = list(map(str, sorted(Path(name).glob("ali.*.gz")) or Path(name).glob("ali.ark")))
        if not tables:
            raise InputError(f"{name} has no ali.1.gz or ali.ark; name the archive, or run steps/align.sh")
    for table in tables:
        for key, alignment in read_table(table, model.checking(table, INT_VECTOR)):
            with about(key):
                model.transitions.checked(alignment)
            yield key, alignment


def short_name(model: str) -> str:
    """Enough of a model's name to tell it from others."""
    return shortened(showable(str(Path(*Path(model).parts[-2:]))), 30)


def parse_frames(text: str | None, num_frames: int) -> range:
    """The value of `frames_option`. As in Kaldi's ranges, the last frame is included."""
    if text is None:
        return range(num_frames)
    if not (found := re.fullmatch(r"([0-9]{0,9})[:-]([0-9]{0,9})", text)):
        raise InputError(f"--frames={text}: give the first and the last frame, as in 40:47")
    if not (frames := range(num_frames)[int(found[1] or 0) : int(found[2] or num_frames) + 1]):
        raise InputError(f"--frames={text} leaves none of the utterance's frames, which are 0:{num_frames - 1}")
    return frames


def find_lang(given: str | None, model: ModelFile, *facts: str) -> Path | None:
    """The lang directory that was `given`. Or else one near the model that has the phones and `facts` on record."""
    if given:
        if not Path(given, "phones.txt").is_file():
            raise InputError(f"{given} is not a lang directory, as it has no phones.txt")
        return Path(given)
    wanted = (PHONES, *facts)
    recorded = provenance.output_facts(wanted)
    for folder in Path(model.name).absolute().parents[:3]:
        for lang in (file.parent for place in ("*", "data/*") for file in sorted(folder.glob(f"{place}/L.fst"))):
            with contextlib.suppress(InputError, OSError):
                if all(numbering(read_symbols(lang / f"{fact}.txt"), fact) == recorded.get(fact) for fact in wanted):
                    return lang
    return None


def phone_names(lang: Path | None, model: ModelFile) -> Symbols:
    """From the lang directory, or from beside the model. With neither, a phone's name is its id."""
    table = (lang or Path(model.name).parent) / "phones.txt"
    if table.is_file():
        return read_phones(table)
    note("the phones are shown by their ids; --lang gives their names")
    return Symbols({str(phone): phone for phone in model.transitions.topology.phones}, "without --lang, the model")


@contextlib.contextmanager
def model_features(feats: str, model: ModelFile, scorer: object) -> Iterator[Callable[[str], np.ndarray | None]]:
    """Gives a function from a key to what the model reads. `feats` is a table of that, or a data directory."""
    if not Path(feats).is_dir():
        with model.features(feats, scorer) as codec, TableLookup(feats, codec) as table:
            yield table.get
        return
    from pyasr.cli.systems._features import chained, match_data
    from pyasr.feat.affine import apply_transform
    from pyasr.io.text import read_keyed
    from pyasr.system.features import FeatureChain
    from pyasr.system.stage import open_stage

    data, stage = Path(feats), open_stage(Path(model.name).parent)
    if not (data / "feats.scp").is_file():
        raise InputError(f"{data} has no feats.scp; name the archive of features, or run steps/make_features.sh")
    chain, speaker_of = FeatureChain.of_folder(stage), read_keyed(data / "utt2spk")
    match_data(stage, chain, data)
    is_adapted = stage.system.adapts_by == "fmllr" and Path(model.name).name != "final.alimdl"
    files = [*sorted(stage.path.glob("decode*/trans.[0-9]*")), *stage.path.glob("trans.[0-9]*")] if is_adapted else []
    transforms = {speaker: matrix for file in files for speaker, matrix in read_table(file, MATRIX)}

    def features_of(key: str) -> np.ndarray | None:
        if (frames := table.get(key)) is None:
            return None
        features = dict(chained(chain, data, [(key, frames)], Tally("read"))).get(key)
        if features is None or not is_adapted:
            return features
        if speaker_of[key] not in transforms:
            raise InputError(f"{stage.path} has no fMLLR transform for the speaker of {key}; final.alimdl needs none")
        return apply_transform(features, transforms[speaker_of[key]])

    with TableLookup(data / "feats.scp", MATRIX) as table:
        yield features_of
