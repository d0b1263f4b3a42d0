"""Reading an acoustic model of the Montreal Forced Aligner: Kaldi's model and tree, described by a meta file."""

import json
import math
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pyasr.errors import InputError
from pyasr.feat.options import MfccOptions, PitchOptions
from pyasr.io.arrays import MATRIX
from pyasr.io.objects import read_object
from pyasr.io.outputs import mark_input
from pyasr.io.settings import from_values
from pyasr.io.streams import open_output
from pyasr.io.symbols import EPSILON, Symbols, numbered, read_symbols, write_symbols
from pyasr.lang.directory import base_phone
from pyasr.model.acoustic import MODEL
from pyasr.model_folder.folder import check_links
from pyasr.system.adaptation import METHODS
from pyasr.system.description import Features, System
from pyasr.system.features import PROJECTION, FeatureChain
from pyasr.system.settings import Cmvn, Deltas, Pauses, Splicing
from pyasr.system.stage import as_trained

MAX_FILE_BYTES = 500_000_000
_MAX_META_BYTES = 1_000_000
_MAX_COMPRESSION = 100  # Models shrink to about half, and their lists of phones to a tenth.

_UNADAPTED = METHODS["fmllr"].first_model
METAS = ("meta.json", "meta.yaml")
# What is taken from an archive, and its name in a system's folder.
_FILES = {name: name for name in ("final.mdl", "final.alimdl", "tree", "phones.txt")} | {"lda.mat": PROJECTION}
# The order in which MFA numbered the positions of a phone when it trained models that have no table of phones.
_POSITIONS = ("_B", "_E", "_I", "_S")

# MFA's names for options of MFCCs where they are not ours, and its defaults where they are not Kaldi's.
_MFCC_NAMES = {"low_frequency": "low_freq", "high_frequency": "high_freq", "num_coefficients": "num_ceps"} | {
    name: name
    for name in (
        *("sample_frequency", "frame_shift", "frame_length", "snip_edges", "dither", "preemphasis_coefficient"),
        *("num_mel_bins", "use_energy", "energy_floor", "raw_energy", "cepstral_lifter"),
    )
}
_MFCC_DEFAULTS = {"use_energy": False, "high_freq": 7800.0}
_PITCH_NAMES = ("min_f0", "max_f0", "penalty_factor", "delta_pitch")
_PITCH_DEFAULTS = {"max_f0": 800.0}
_PAUSE_NAMES = {
    "silence_probability": "overall",
    "initial_silence_probability": "after_start",
    "final_silence_correction": "before_end_factor",
    "final_non_silence_correction": "none_before_end_factor",
}
_DELTA_PITCH_IS_OPTIONAL = (2, 0, 6)  # From this version on.
_UNSUPPORTED = {"pitch": "the pitch features of MFA 1.0", "ivectors": "i-vectors"}


@dataclass(frozen=True)
class MfaModel:
    """`unknown_phone` is how a word that the dictionary lacks is said. `dialect` names its default dictionary."""

    system: System
    phones: Symbols
    pause_phone: str
    unknown_phone: str
    pauses: Pauses
    dialect: str

    @property
    def silence_phones(self) -> list[str]:
        return [phone for phone in self.phones.ids if base_phone(phone) in (self.pause_phone, self.unknown_phone, "sp")]


def acoustic_folder(source: Path) -> Path:
    """From MFA 3.4 on, a model may be a folder with acoustic/, dictionary/ and g2p/."""
    return source / "acoustic" if (source / "acoustic").is_dir() else source


def import_mfa(source: Path, folder: Path) -> MfaModel:
    """Put the model's files in the empty `folder`, under our names, and describe it."""
    files = _read_folder(acoustic_folder(source)) if source.is_dir() else _read_zip(source)
    try:
        meta = _meta(files)
        features = meta["features"] if isinstance(meta.get("features"), dict) else {}
        _check_kind(meta, features, files)
        is_adapted = features.get("uses_speaker_adaptation") or features.get("fmllr") or _version(meta) < (2,)
        if is_adapted:  # Early models were trained with fMLLR, and have no other model for the first pass.
            files.setdefault(_UNADAPTED, files["final.mdl"])
        for name in files.keys() & _FILES.keys():
            if files[name].startswith((b"\x1f\x8b", b"\xfd7zXZ")):
                raise InputError(f"its {name} is compressed a second time")
            with open_output(folder / _FILES[name]) as stream:
                stream.write(files[name])
        return _described(meta, features, folder)
    except InputError as error:
        raise InputError(f"{source}: {str(error).replace(f'{folder}/', '')}") from None


def _described(meta: Mapping[str, Any], features: Mapping[str, Any], folder: Path) -> MfaModel:
    model = read_object(folder / "final.mdl", MODEL)
    chain = _chain(features, _version(meta), folder)
    if chain.dim != model.gmms.dim:
        raise InputError(f"its model reads {model.gmms.dim} dimensions, and the features it describes have {chain.dim}")
    system = System(chain.description, "fmllr" if (folder / _UNADAPTED).exists() else "none", origin="mfa")
    pause, unknown = _text(meta, "optional_silence_phone", "sil"), _text(meta, "oov_phone", "spn")
    ids = model.transitions.topology.phones
    phones = _phones(meta, folder, [pause, unknown], len(ids))
    if sorted(phones.names) != [0, *ids] or not {pause, unknown} <= phones.ids.keys():
        raise InputError(f"the phones that it lists are not the {len(ids)} of its model")
    write_symbols(folder / "phones.txt", phones)
    pauses = {ours: value for name, ours in _PAUSE_NAMES.items() if (value := _scalars(meta).get(name))}
    return MfaModel(
        as_trained(system, folder, model.transitions),
        read_symbols(folder / "phones.txt"),  # With composed accents, as a dictionary's phones are read.
        pause,
        unknown,
        from_values(Pauses, pauses, "its meta file"),
        _text(dictionaries, "default", "") if isinstance(dictionaries := meta.get("dictionaries"), dict) else "",
    )


def _chain(features: Mapping[str, Any], version: tuple[float, ...], folder: Path) -> FeatureChain:
    """Real files claim deltas and use LDA, so only lda.mat tells which it is."""
    given = _scalars(features)
    values = _MFCC_DEFAULTS | {ours: given[name] for name, ours in _MFCC_NAMES.items() if name in given}
    switches = (name for name, value in values.items() if type(getattr(MfccOptions, name)) is bool and value in (0, 1))
    values = values | {name: bool(values[name]) for name in switches}
    cmvn = Cmvn(norm_means=bool(given.get("uses_cmvn", True)), least_frames=0.0)
    options = from_values(MfccOptions, values, "its features")
    pitch = _pitch(given, version, options)
    # The versions that had no option for voicing pasted the pitch on before they took the speaker's means.
    is_normalized = bool(pitch) and "use_voicing" not in given
    description = Features("mfcc", options, cmvn, plain_pitch=pitch, normalizes_pitch=is_normalized)
    if not (folder / PROJECTION).exists():
        has_deltas = given.get("uses_deltas", given.get("deltas", True))
        return FeatureChain(replace(description, context=Deltas() if has_deltas else Deltas(0)))
    context = {name: given.get(f"splice_{name}", 3) for name in ("left_context", "right_context")}
    splicing = from_values(Splicing, context, "its features")
    return FeatureChain(replace(description, context=splicing), read_object(folder / PROJECTION, MATRIX))


def _pitch(given: Mapping[str, Any], version: tuple[float, ...], mfcc: MfccOptions) -> PitchOptions | None:
    """MFA has no voicing feature without pitch, whatever `use_voicing` says. Early models have all three columns."""
    if not given.get("use_pitch"):
        return None
    is_normalised = bool(given.get("normalize_pitch", True))
    columns = {
        "add_pov_feature": bool(given.get("use_voicing", True)),
        "add_normalized_log_pitch": is_normalised,
        "add_delta_pitch": bool(given.get("use_delta_pitch")) or version < _DELTA_PITCH_IS_OPTIONAL,
        "add_raw_log_pitch": not is_normalised,
    }
    tracking = _PITCH_DEFAULTS | {name: given[name] for name in _PITCH_NAMES if name in given}
    return from_values(PitchOptions, mfcc.framing | tracking | columns, "its features")


def _phones(meta: Mapping[str, Any], folder: Path, silences: list[str], count: int) -> Symbols:
    """The table that the model has or, failing that, the one of MFA's numberings which gives `count` phones."""
    if mapping := meta.get("phone_mapping"):
        if not (isinstance(mapping, dict) and _are_names(mapping) and all(type(n) is int for n in mapping.values())):
            raise InputError("its phone_mapping is not a table of phones and their numbers")
    elif (folder / "phones.txt").exists():
        mapping = read_symbols(folder / "phones.txt").ids
    else:
        if not (isinstance(listed := meta.get("phones"), list | set) and _are_names(listed)):
            raise InputError("it does not list its phones")
        tables = (  # With and without the short pause sp, and with and without marks of position.
            [phone + mark for phone in sorted(quiet) for mark in ("", *marks)]
            + [phone + mark for phone in sorted(set(listed) - quiet) for mark in marks or [""]]
            for quiet in ({*silences}, {*silences, "sp"})
            for marks in ((), _POSITIONS)
        )
        mapping = numbered([EPSILON, *next((names for names in tables if len(names) == count), [])]).ids
    phones = {name: number for name, number in mapping.items() if not re.fullmatch(r"#\d+", name)}
    return Symbols(dict(sorted({EPSILON: 0, **phones}.items(), key=lambda item: item[1])))


def _check_kind(meta: Mapping[str, Any], features: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    if (architecture := _text(meta, "architecture", "gmm-hmm")) != "gmm-hmm":
        raise InputError(f"it is a model of the kind '{architecture}'; name one of MFA's acoustic models, a gmm-hmm")
    kind = _text(features, "feature_type", _text(features, "type", "mfcc"))
    lacking = [what for name, what in _UNSUPPORTED.items() if features.get(name)]
    if kind != "mfcc":
        lacking.append(f"{kind} features")
    if isinstance(meta.get("features"), str) and meta["features"] != "mfcc+deltas":
        lacking.append(f"the features {meta['features'][:40]}")
    if lacking:
        raise InputError(f"this model needs {lacking[0]}, which pyasr does not compute; choose one with MFCCs")
    if missing := {"final.mdl", "tree"} - files.keys():
        raise InputError(f"it has no {min(missing)}, so it is not one of MFA's acoustic models")


def _meta(files: Mapping[str, bytes]) -> Mapping[str, Any]:
    import yaml

    if not (name := next((name for name in METAS if name in files), None)):
        raise InputError("it has no meta.json or meta.yaml, so it is not one of MFA's acoustic models")
    try:
        meta = json.loads(files[name]) if name == "meta.json" else yaml.safe_load(files[name])
    except (ValueError, RecursionError, yaml.YAMLError) as error:
        raise InputError(f"its {name} cannot be read: {' '.join(str(error).split())[:200]}") from None
    if not isinstance(meta, dict):
        raise InputError(f"its {name} describes no model")
    return meta


def _read_zip(source: Path) -> dict[str, bytes]:
    """Only the files that we know, and by our own names: no path in the archive is ever written to."""
    mark_input(source)
    files = {}
    try:
        with zipfile.ZipFile(source) as archive:
            for member in archive.infolist():
                *folders, name = member.filename.replace("\\", "/").split("/")
                if name not in (*_FILES, *METAS) or folders[-2:-1] == ["g2p"]:
                    continue
                if name in files:
                    raise InputError(f"{source} has more than one {name}; it should hold one model")
                _check_size(source, name, member.file_size, member.compress_size)
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
                    raise InputError(f"{source}: {name} is encrypted, or compressed in an unusual way; unpack it first")
                with archive.open(member) as stream:
                    files[name] = stream.read(member.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise InputError(f"{source} is not a whole zip archive ({error}); download it again") from None
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    return files


def _read_folder(source: Path) -> dict[str, bytes]:
    paths = [source / name for name in (*_FILES, *METAS) if (source / name).is_file()]
    check_links(source, paths, next((name for name in METAS if source / name in paths), METAS[0]))
    for path in paths:
        mark_input(path)
        _check_size(source, path.name, path.stat().st_size, path.stat().st_size)
    return {path.name: path.read_bytes() for path in paths}


def _check_size(source: Path, name: str, size: int, packed: int) -> None:
    limit = _MAX_META_BYTES if name in METAS else MAX_FILE_BYTES
    if size > limit:
        raise InputError(f"{source}: {name} has {size:,} bytes, and the limit is {limit:,}")
    if size > max(_MAX_COMPRESSION * packed, _MAX_META_BYTES):
        raise InputError(
            f"{source}: {name} would unpack to over {_MAX_COMPRESSION} times its size, which no model does"
        )


def _version(meta: Mapping[str, Any]) -> tuple[float, ...]:
    """The numbers of one such as `2.0.0rc4.dev19`. A model that gives none is taken to be of the newest."""
    match = re.match(r"v?(\d+(\.\d+)+)", _text(meta, "version", ""))
    return tuple(map(int, match[1].split("."))) if match else (math.inf,)


def _scalars(values: Mapping[str, Any]) -> dict[str, Any]:
    """Nested values are left out: through YAML's aliases, one may be too large to show in an error."""
    return {name: value for name, value in values.items() if isinstance(value, str | float | int)}


def _text(values: Mapping[str, Any], name: str, default: str) -> str:
    return value[:100] if isinstance(value := values.get(name), str) else default


def _are_names(names: Any) -> bool:
    return all(isinstance(name, str) and name.split() == [name] for name in names)
