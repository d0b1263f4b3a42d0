"""Gathering a model folder from an experiment folder, pyasr's or Kaldi's."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pyasr.errors import InputError
from pyasr.graph.hclg import make_hclg
from pyasr.io import facts, provenance
from pyasr.io.arrays import DOUBLE_MATRIX, MATRIX
from pyasr.io.fst import FST, SEARCH_FST, Fst, packed
from pyasr.io.identity_lists import read_facts
from pyasr.io.objects import read_object
from pyasr.io.streams import Source
from pyasr.io.symbols import read_ints, read_phones, read_symbols, read_words
from pyasr.io.tables import read_table
from pyasr.io.text import read_lines
from pyasr.lang.dictionary import read_dictionary
from pyasr.lang.directory import base_phone, read_aligning_lexicon
from pyasr.lang.lexicon import Pronunciation, write_lexicon
from pyasr.lang.spelling.rules import read_spelling
from pyasr.lm.compiled import read_compiled, write_compiled
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model.context import ContextHmms
from pyasr.model.identity import WrongModel, check_graph, identity
from pyasr.model.transitions import TRANSITIONS, TransitionModel
from pyasr.model_folder.consistency import words_fit_graph
from pyasr.model_folder.folder import (
    LETTER_LM,
    LEXICON,
    NGRAM,
    RNNLM,
    TRAINING_STATS,
    LexiconSettings,
    check_links,
    model_files,
)
from pyasr.model_folder.vocabulary import phones_are_letters
from pyasr.model_folder.writing import Content, check_destination, object_content, write_model
from pyasr.neural.encoder.files import COPY_FOLDER, EncoderFiles, find_encoder, write_copy
from pyasr.neural.encoder.options import EmbeddingOptions
from pyasr.system.adaptation import method_of
from pyasr.system.description import System
from pyasr.system.features import PROJECTION, FeatureChain
from pyasr.system.folder import MANIFEST, SystemFolder
from pyasr.system.scorers import GMM_FOLDER, scorer_kind
from pyasr.system.settings import Pauses, Splicing
from pyasr.system.stage import as_trained, open_stage, with_spelling
from pyasr.tree.tree import TREE

_MIN_SILENT_SHARE = 0.01  # With more digital silence than this in training, a model has learnt it.
# Only a graph of this size, about 50 MB, is packed. A smaller one opens quickly as it is, and Kaldi can read it.
_LEAST_PACKED_ARCS = 2_000_000


@dataclass(frozen=True)
class TrainingData:
    """What is at hand of the training data: its CMVN statistics, and its features."""

    cmvn_stats: Source | None = None
    feats: Source | None = None


@dataclass(frozen=True)
class LanguageFiles:
    """With no `graph` folder, HCLG is built from `lang`. With no `lexicon`, that of `lang` has no probabilities."""

    lang: Path
    graph: Path | None = None
    lexicon: Path | None = None
    sil_prob: float = Pauses.overall
    rescoring_lm: Path | None = None
    rnnlm: Path | None = None
    letter_lm: Path | None = None


@dataclass(frozen=True)
class _SystemFiles:
    """What a model folder takes from one experiment folder."""

    system: System
    transitions: TransitionModel
    files: dict[str, Content]
    encoder: EncoderFiles | None


def export_model(
    out: Path,
    exp: SystemFolder,
    training: TrainingData,
    language: LanguageFiles,
    copy_encoder: bool,
    more: Mapping[str, Content],
) -> None:
    """An encoder from the hub is named by its commit, and copied only with `copy_encoder`. Any other always is.

    `more` has further files for the folder, by name.
    """
    lang, graph = language.lang, language.graph
    check_destination(out, [lang, exp.path, graph or lang])
    if (exp.path / MANIFEST).exists():
        check_links(exp.path, model_files(exp.path), MANIFEST)
    main = _system_files(exp, lang, training)
    parts = {"": main}
    if scorer_kind(exp.system).aligns_with_gmm:
        parts = _with_gmm(main, exp.path / GMM_FOLDER, lang, training)

    hmms = ContextHmms(exp.read("tree", TREE), main.transitions)
    entries, settings = _lexicon(language)
    lexical = graph / "HCLG.fst" if graph else lang / "L_disambig.fst"
    _check_records(lang, [exp.path / "final.mdl", lang / "G.fst", lexical])
    files = {str(Path(folder, name)): content for folder, part in parts.items() for name, content in part.files.items()}
    files |= {name: lang / name for name in ("phones.txt", "words.txt", "G.fst")}
    files[LEXICON] = lambda path: write_lexicon(path, entries)
    if graph:
        hclg = _checked_graph(graph, lang, exp.path, hmms.transitions, entries)
    else:
        transducer, grammar = (read_object(lang / name, FST) for name in ("L_disambig.fst", "G.fst"))
        hclg = make_hclg(transducer, grammar, read_ints(lang / "phones/disambig.int"), hmms)
    files["HCLG.fst"] = graph / "HCLG.fst" if graph and len(hclg.arcs) < _LEAST_PACKED_ARCS else graph_content(hclg)
    if language.rescoring_lm:
        ngram = read_compiled(language.rescoring_lm, read_symbols(lang / "words.txt"))
        files[NGRAM] = lambda path: write_compiled(path, ngram)
    if language.rnnlm:
        files[RNNLM] = _checked_rnnlm(language.rnnlm)
    if language.letter_lm:
        files[LETTER_LM] = _checked_letter_lm(language.letter_lm)
    if main.encoder and (copy_encoder or not main.encoder.options.revision):
        files[COPY_FOLDER] = functools.partial(write_copy, main.encoder)
    write_model(out, {folder: part.system for folder, part in parts.items()}, settings, {**files, **more})


def graph_content(hclg: Fst) -> Content:
    return object_content(SEARCH_FST, packed(hclg) if len(hclg.arcs) >= _LEAST_PACKED_ARCS else hclg)


def _checked_rnnlm(file: Path) -> Path:
    from pyasr.neural.rnnlm.network import read_rnnlm

    read_rnnlm(file)
    return file


def _checked_letter_lm(file: Path) -> Path:
    from pyasr.neural.rnnlm.letters import read_letter_lm

    read_letter_lm(file)
    return file


def _with_gmm(main: _SystemFiles, path: Path, lang: Path, training: TrainingData) -> dict[str, _SystemFiles]:
    """Both systems heard the same audio, so what either one's features show of digital silence holds for both."""
    feats = path / "feats.scp" if training.feats and (path / "feats.scp").exists() else None
    parts = {GMM_FOLDER: _system_files(open_stage(path), lang, TrainingData(path / "cmvn.ark", feats)), "": main}
    knows = any(part.system.features.knows_digital_silence for part in parts.values())
    for folder, part in parts.items():
        features = replace(part.system.features, knows_digital_silence=knows)
        parts[folder] = replace(part, system=replace(part.system, features=features))
    return parts


def _system_files(exp: SystemFolder, lang: Path, training: TrainingData) -> _SystemFiles:
    if exp.system.features.options is None:
        raise InputError(
            f"{exp.path} does not say how its MFCCs were made, not even at which rate, and no conf/mfcc.conf lies "
            "beside its exp/; name that file by --mfcc-config"
        )
    model = exp.read("final.mdl", ANY_MODEL) if exp.system.has_gaussians else None
    transitions = model.transitions if model else exp.read("final.mdl", TRANSITIONS)
    system = with_spelling(as_trained(exp.system, exp.path, transitions), lang)
    chain = _checked_chain(replace(exp, system=system), model.gmms.dim if model else None)
    stats = _summed(training.cmvn_stats, chain.source_dim) if training.cmvn_stats else None
    features = replace(
        system.features,
        cmvn=system.features.cmvn if stats is not None else replace(system.features.cmvn, least_frames=0.0),
        knows_digital_silence=_silent_share(training.feats, chain) > _MIN_SILENT_SHARE,
    )
    encoder = None
    if isinstance(chain.description.options, EmbeddingOptions):
        encoder = find_encoder(chain.description.options)
        pinned = encoder.options if encoder.options.revision else replace(encoder.options, encoder=COPY_FOLDER)
        features = replace(features, options=pinned)
    _check_phones(lang, exp.path, transitions)
    own = ["tree", "final.mdl", method_of(system).first_model]
    if chain.projection is not None:
        own.append(PROJECTION)
    own += scorer_kind(system).files
    files: dict[str, Content] = {name: exp.path / name for name in own}
    if stats is not None:
        files[TRAINING_STATS] = object_content(DOUBLE_MATRIX, stats)
    return _SystemFiles(replace(system, features=features), transitions, files, encoder)


def _checked_chain(exp: SystemFolder, gmm_dim: int | None) -> FeatureChain:
    chain, context = FeatureChain.of_folder(exp), exp.system.features.context
    if isinstance(context, Splicing) and chain.projection is not None:
        spliced = chain.source_dim * (context.left_context + 1 + context.right_context)
        if chain.projection.shape[1] - spliced not in (0, 1):
            raise InputError(
                f"{exp.path / PROJECTION} does not fit the spliced features; check --mfcc-opts and --splice-opts"
            )
    if gmm_dim is not None and gmm_dim != chain.dim:
        raise InputError(
            f"{exp.path / 'final.mdl'} reads {gmm_dim} dimensions, but these features have {chain.dim}; "
            "check --mfcc-opts and --delta-opts, and that any final.mat is in the folder"
        )
    return chain


def _check_records(lang: Path, files: list[Path]) -> None:
    """Refuse a file that is on record with other words or phones than those of `lang`."""
    with provenance.following([]):
        read_words(lang / "words.txt")
        read_phones(lang / "phones.txt")
        for file in files:
            provenance.add_input(file, {fact: read_facts(file).get(fact) for fact in (facts.WORDS, facts.PHONES)})


def _check_phones(lang: Path, exp: Path, transitions: TransitionModel) -> None:
    phones = read_ints(lang / "phones/silence.csl") + read_ints(lang / "phones/nonsilence.csl")
    names = [read_symbols(folder / "phones.txt").names for folder in (lang, exp) if (folder / "phones.txt").exists()]
    if sorted(phones) != transitions.topology.phones or any(names[0].get(p) != names[-1].get(p) for p in phones):
        raise InputError(f"{lang} has other phones than those that {exp / 'final.mdl'} was trained with")


def _checked_graph(
    graph: Path, lang: Path, exp: Path, transitions: TransitionModel, entries: list[Pronunciation]
) -> Fst:
    words, fst = read_symbols(lang / "words.txt"), read_object(graph / "HCLG.fst", FST)
    try:
        if read_facts(graph / "HCLG.fst").get(facts.TREE) not in (None, identity(transitions)):
            raise WrongModel("it was built for another tree")
        check_graph(fst, transitions)
    except WrongModel as error:
        raise InputError(
            f"{graph / 'HCLG.fst'} does not belong with {exp / 'final.mdl'}: {error}; name the model's own graph"
        ) from None
    if (graph / "words.txt").exists():
        fits = read_symbols(graph / "words.txt").ids == words.ids
    else:
        phones = read_symbols(lang / "phones.txt")
        fits = words_fit_graph(fst, transitions, phones, words, lambda word: [e for e in entries if e.word == word])
    if not fits:
        raise InputError(f"{graph} has other words than {lang}; name the lang folder that it was built from")
    return fst


def _lexicon(language: LanguageFiles) -> tuple[list[Pronunciation], LexiconSettings]:
    lang, phones = language.lang, read_symbols(language.lang / "phones.txt")
    unknown_word = "".join(line for _, line in read_lines(lang / "oov.txt"))
    dictionary = read_dictionary(language.lexicon, unknown_word) if language.lexicon else None
    entries = dictionary.lexicon if dictionary else read_aligning_lexicon(lang)
    if strays := {phone for entry in entries for phone in entry.phones} - set(map(base_phone, phones.ids)):
        raise InputError(f"{language.lexicon or lang} has phones that the model lacks: {' '.join(sorted(strays))}")
    edges, spelling = dictionary and dictionary.edge_silence, read_spelling(lang)
    return entries, LexiconSettings(
        unknown_word,
        position_dependent=any(base_phone(phone) != phone for phone in phones.ids),
        phones_are_letters=phones_are_letters(entries) or bool(spelling and spelling.phones_are_letters),
        pause_phone="".join(phones.spell(read_ints(lang / "phones/optional_silence.csl"))),
        silence_phones=phones.spell(read_ints(lang / "phones/silence.csl")),
        pauses=Pauses(**vars(edges)) if edges else Pauses(after_start=language.sil_prob, overall=language.sil_prob),
    )


def _summed(rspecifier: Source, dim: int) -> np.ndarray:
    total = np.zeros((2, dim + 1))
    for key, stats in read_table(rspecifier, DOUBLE_MATRIX):
        if stats.shape != total.shape:
            raise InputError(f"{rspecifier}: {key} does not hold the CMVN statistics of {dim} features")
        total += stats
    if not (total[0, -1] >= 1 and np.isfinite(total).all()):
        raise InputError(f"{rspecifier}: the CMVN statistics have no frames, or are not finite")
    return total


def _silent_share(feats: Source | None, chain: FeatureChain) -> float:
    """The share of the frames in `feats` that are as quiet as digital silence."""
    if not (feats and chain.loudness.gain.any()):
        return 0.0
    limit, silent, total = chain.loudness.of(chain.compute(np.zeros(chain.rate, np.float32))).max(), 0, 0
    for key, matrix in read_table(feats, MATRIX):
        if matrix.shape[1] != chain.source_dim:
            raise InputError(
                f"{feats}: {key} has {matrix.shape[1]} dimensions, and the options give {chain.source_dim}"
            )
        silent, total = silent + int(np.count_nonzero(chain.loudness.of(matrix) <= limit)), total + len(matrix)
    return silent / max(total, 1)
