"""Gathering a model folder from an experiment folder, pyasr's or Kaldi's."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pyasr.errors import InputError, note
from pyasr.graph.hclg import make_hclg
from pyasr.io.arrays import DOUBLE_MATRIX, MATRIX
from pyasr.io.fst import CONST_FST, FST
from pyasr.io.objects import read_object, write_object
from pyasr.io.settings import from_options, option_name, read_options, split_options
from pyasr.io.streams import Source, copy_file
from pyasr.io.symbols import EPSILON, read_ints, read_symbols
from pyasr.io.tables import read_table
from pyasr.io.text import read_lines
from pyasr.lang.dictionary import read_dictionary
from pyasr.lang.directory import base_phone
from pyasr.lang.lexicon import Pronunciation, write_lexicon
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TRANSITIONS
from pyasr.recognizer.features import SPECTRA, level_columns
from pyasr.recognizer.folder import MANIFEST, write_manifest
from pyasr.recognizer.gmm import FIRST_MODELS
from pyasr.recognizer.neural import NETWORK
from pyasr.recognizer.vocabulary import LEXICON, phones_are_letters
from pyasr.system.settings import Adaptation, Cmvn, Deltas, Pauses, Search, Splicing
from pyasr.tree.tree import TREE

T = TypeVar("T")

# Options of compute-mfcc that are about the training data, and not about the features.
_OF_THE_DATA = ("channel", "max_skipped", "min_duration", "allow_", "vtln_map", "utt2spk", "segments", "compress")
_USUAL_SHARE = 0.01  # With more digital silence than this in training, a model has learnt it.


@dataclass(frozen=True)
class Part:
    """A section of model.json, and the files that go with it: by name, a path to copy or a matrix to write."""

    section: dict[str, Any]
    files: dict[str, Path | np.ndarray]


@dataclass(frozen=True)
class Training:
    """What is at hand of the training data: the options of its features, their statistics, and themselves."""

    mfcc_config: Path | None
    cmvn_stats: Source | None
    feats: Source | None


def acoustic_part(exp: Path, training: Training, overrides: Mapping[str, str], adaptation: Adaptation) -> Part:
    """`overrides` are options by `mfcc`, `cmvn`, `delta` and `splice`, which follow those in the files."""

    def settings(kind: type[T], name: str, file: Path | None) -> T:
        words = (read_options(file) if file else []) + split_options(overrides[name], f"--{name}-opts")
        kept = [word for word in words if not option_name(word).startswith(_OF_THE_DATA)]
        return from_options(kind, kept, file if file and not overrides[name] else f"--{name}-opts")

    def stored(name: str) -> Path | None:
        return exp / f"{name}_opts" if (exp / f"{name}_opts").exists() else None

    kind = "fbank" if (exp / "fbank.conf").exists() else "mfcc"
    config, (options, compute) = exp / "fbank.conf" if kind == "fbank" else training.mfcc_config, SPECTRA[kind]
    spectra = settings(options, "mfcc", config)
    if not (config or overrides["mfcc"]):
        note("with no --data, --mfcc-config or --mfcc-opts, the MFCCs are taken to be of 16 kHz audio, with C0")
        spectra = replace(spectra, use_energy=False)
    width = compute(np.zeros(0), spectra).shape[1]
    cmvn = settings(Cmvn, "cmvn", stored("cmvn"))
    method = next(method for method, name in FIRST_MODELS.items() if method == "none" or (exp / name).exists())
    files: dict[str, Path | np.ndarray] = {name: exp / name for name in ("final.mdl", FIRST_MODELS[method])}
    if training.cmvn_stats:
        files["cmvn.mat"] = _summed(training.cmvn_stats, width)
    else:
        cmvn = replace(cmvn, least_frames=0.0)
    section: dict[str, Any] = {"type": "gmm", kind: asdict(spectra), "cmvn": asdict(cmvn)}
    mute, level = compute(np.zeros(spectra.rate), spectra), level_columns(spectra, width)
    section["knows_digital_silence"] = _mute_share(training.feats, mute, level) > _USUAL_SHARE

    if (exp / "final.mat").exists():
        files["final.mat"] = exp / "final.mat"
        dim, columns = read_object(exp / "final.mat", MATRIX).shape
        splicing = settings(Splicing, "splice", stored("splice"))
        if not (stored("splice") or overrides["splice"]):
            splicing = Splicing(*[columns // width // 2] * 2)
        if columns - width * (splicing.left_context + 1 + splicing.right_context) not in (0, 1):
            raise InputError(f"{exp / 'final.mat'} does not fit the spliced MFCCs; check --mfcc-opts and --splice-opts")
        section["splicing"] = asdict(splicing)
    else:
        deltas = settings(Deltas, "delta", stored("delta"))
        dim, section["deltas"] = width * (deltas.delta_order + 1), asdict(deltas)
    if (exp / NETWORK).exists():
        section["type"], files[NETWORK] = "nnet", exp / NETWORK
    elif (wanted := read_object(exp / "final.mdl", ANY_MODEL).gmms.dim) != dim:
        raise InputError(
            f"{exp / 'final.mdl'} reads {wanted} dimensions, but these features have {dim}; "
            "check --mfcc-opts and --delta-opts, and that any final.mat is in the folder"
        )
    return Part(section | {"adapts_by": method, "adaptation": asdict(adaptation)}, files)


def export_model(
    out: Path,
    lang: Path,
    exp: Path,
    graph: Path | None,
    lexicon: Path | None,
    sil_prob: float,
    acoustic: Part,
    search: Search,
) -> None:
    """With no `graph` folder, HCLG is built from `lang`. With no `lexicon`, that of `lang` has no probabilities."""
    is_input = out.resolve() in {folder.resolve() for folder in (lang, exp, graph or exp)}
    if is_input or any((out / name).exists() for name in ("num_jobs", "final.occs", "L.fst")):
        raise InputError(f"{out} is an experiment, lang or graph folder; name a new folder for the model")
    hmms = ContextHmms(read_object(exp / "tree", TREE), read_object(exp / "final.mdl", TRANSITIONS))
    phones, silences = read_symbols(lang / "phones.txt"), read_ints(lang / "phones/silence.csl")
    if sorted(silences + read_ints(lang / "phones/nonsilence.csl")) != hmms.transitions.topology.phones:
        raise InputError(f"{lang} has other phones than those that {exp / 'final.mdl'} was trained with")
    words = read_symbols(lang / "words.txt").ids
    if graph and (graph / "words.txt").exists() and read_symbols(graph / "words.txt").ids != words:
        raise InputError(f"{graph} has other words than {lang}; name the lang folder that it was built from")

    unknown_word = "".join(line for _, line in read_lines(lang / "oov.txt"))
    dictionary = read_dictionary(lexicon, unknown_word) if lexicon else None
    entries = dictionary.lexicon if dictionary else _aligning_lexicon(lang)
    if strays := {phone for entry in entries for phone in entry.phones} - set(map(base_phone, phones.ids)):
        raise InputError(f"{lexicon or lang} has phones that the model lacks: {' '.join(sorted(strays))}")
    edges = dictionary and dictionary.edge_silence
    section = {
        "unknown_word": unknown_word,
        "position_dependent": any(base_phone(phone) != phone for phone in phones.ids),
        "phones_are_letters": phones_are_letters(entries),
        "pause_phone": "".join(phones.spell(read_ints(lang / "phones/optional_silence.csl"))),
        "silence_phones": phones.spell(silences),
        "pauses": asdict(edges or Pauses(after_start=sil_prob, overall=sil_prob)),
    }
    files = {"tree": exp / "tree", **{name: lang / name for name in ("phones.txt", "words.txt", "G.fst")}}
    files |= {"HCLG.fst": graph / "HCLG.fst"} if graph else {}
    if missing := [file for file in files.values() if not file.is_file()]:
        raise InputError(f"{missing[0]} does not exist")

    # The manifest goes first and comes last, so that a folder that is half written is no model.
    (out / MANIFEST).unlink(missing_ok=True)
    for name, content in {**files, **acoustic.files}.items():
        if isinstance(content, Path):
            copy_file(content, out / name)
        else:
            write_object(out / name, DOUBLE_MATRIX, content)
    if not graph:
        transducer, grammar = (read_object(lang / name, FST) for name in ("L_disambig.fst", "G.fst"))
        hclg = make_hclg(transducer, grammar, read_ints(lang / "phones/disambig.int"), hmms)
        write_object(out / "HCLG.fst", CONST_FST, hclg)
    write_lexicon(out / LEXICON, entries)
    write_manifest(out, {"acoustic": acoustic.section, "lexicon": section, "search": asdict(search)})


def _summed(rspecifier: Source, dim: int) -> np.ndarray:
    total = np.zeros((2, dim + 1))
    for key, stats in read_table(rspecifier, DOUBLE_MATRIX):
        if stats.shape != total.shape:
            raise InputError(f"{rspecifier}: {key} does not hold the CMVN statistics of {dim} features")
        total += stats
    if not (total[0, -1] >= 1 and np.isfinite(total).all()):
        raise InputError(f"{rspecifier}: the CMVN statistics have no frames, or are not finite")
    return total


def _mute_share(feats: Source | None, mute: np.ndarray, level: np.ndarray) -> float:
    """The share of the frames in `feats` that are as quiet as `mute`, the features of digital silence."""
    limit, counts = mute[:, level].mean(axis=1).max(initial=-np.inf), np.zeros(2)
    for key, matrix in read_table(feats, MATRIX) if feats else ():
        if matrix.shape[1] != mute.shape[1]:
            raise InputError(f"{feats}: {key} has {matrix.shape[1]} dimensions, and the options give {mute.shape[1]}")
        counts += np.array([np.count_nonzero(matrix[:, level].mean(axis=1) <= limit), len(matrix)])
    return counts[0].item() / max(counts[1].item(), 1)


def _aligning_lexicon(lang: Path) -> list[Pronunciation]:
    """Lines of `WORD WORD PHONE...`, in which the word <eps> is the pause."""
    rows = [line.split() for _, line in read_lines(lang / "phones/align_lexicon.txt")]
    return [Pronunciation(row[0], tuple(map(base_phone, row[2:]))) for row in rows if row[0] != EPSILON and row[2:]]
