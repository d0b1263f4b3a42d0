"""Gather all that a trained model needs into one folder that can be moved.

EXP-DIR has final.mdl and tree, and may be Kaldi's. Its system.json, if it has one, gives all the settings that are
not given here. LANG-DIR is the one with G.fst that the graph was built from.

To convert a model of the Montreal Forced Aligner, give its dictionary as LANG-DIR and its zip as EXP-DIR.

Example:
  export-model --data=data/train --weights=exp/tri/decode_dev/weights data/lang exp/tri model
  export-model --mfcc-config=conf/mfcc.conf --lm-weight=13 data/lang_test exp/tri3b model
  export-model english_us_mfa.dict english_mfa.zip model
"""

import functools
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, options, say, tool
from pyasr.cli.systems._settings import settings_options, weights_option, with_settings
from pyasr.cli.using._background import background_of, forms_from
from pyasr.cli.using._dev_decode import add_confusions, calibration_from, read_dev_decode
from pyasr.corpus.written_forms import write_forms
from pyasr.errors import InputError
from pyasr.io.outputs import BACKUP, RECORD, walk
from pyasr.io.settings import option_name, read_options, split_options
from pyasr.io.symbols import read_symbols
from pyasr.io.text import write_lines
from pyasr.lattice.compact import Weights
from pyasr.lattice.sweep import read_weights
from pyasr.model_folder.export import LanguageFiles, TrainingData, export_model
from pyasr.model_folder.feature_options import find_mfcc_conf
from pyasr.model_folder.folder import LEARNED, README, WRITTEN_FORMS
from pyasr.model_folder.learned import learned_from, write_learned
from pyasr.model_folder.mfa import convert_mfa, is_mfa_model
from pyasr.model_folder.readme import readme_lines
from pyasr.model_folder.writing import Content
from pyasr.system.description import Features
from pyasr.system.features import FeatureChain
from pyasr.system.matching import check_against_audio, check_data
from pyasr.system.settings import Deltas, Pauses, Rescoring
from pyasr.system.stage import open_stage, spelled, with_options, with_source, with_source_options

_OVERRIDDEN = {"mfcc": "compute-mfcc", "cmvn": "apply-cmvn", "delta": "add-deltas", "splice": "splice-feats"}
_NEEDED = {
    "rescore-weights": "rescore-lm",
    "rnnlm": "rescore-lm",
    "rnnlm-weights": "rnnlm",
    "recordings": "data",
    "name-speakers": "data",
    "lm-text": "data",
}


@tool
@option("--data", None, "The training data folder, for its mfcc.conf, cmvn.scp and feats.scp.")
@option("--mfcc-config", None, "The options that the MFCCs were made with.  [default: conf/mfcc.conf beside exp/]")
@option("--cmvn-stats", None, "Table of the training speakers' CMVN statistics, which steady very short recordings.")
@options(*(option(f"--{name}-opts", "", f"Options of {of}, after any in a file.") for name, of in _OVERRIDDEN.items()))
@option("--graph", None, "The folder with HCLG.fst.  [default: EXP-DIR/graph or EXP-DIR, or else it is built]")
@option("--lexicon", None, "The file or dict folder that LANG-DIR was made from, for its probabilities.")
@option(
    "--sil-prob",
    Pauses.overall,
    "Probability of a pause between words, as it was for prepare-lang.",
    minimum=0,
    maximum=0.99,
)
@weights_option
@option("--rescore-lm", None, "A larger language model to rescore with: ARPA, or from compile-lm.")
@option("--rescore-weights", None, "The weights that were chosen with it.  [default: those of --weights]")
@option("--rnnlm", None, "A recurrent language model from nnet-train-lm, to interpolate with --rescore-lm.")
@option("--rnnlm-weights", None, "The weights that were chosen with it.  [default: those of --rescore-lm]")
@option("--letter-lm", None, "A model from train-letter-lm, to rescore an open vocabulary with at --weights.")
@option("--dev-decode", None, "The model's decode of the development set, for its confidences and for find-words.")
@option("--test-decode", None, "Its decode of the test set, for the error rates in README.md.")
@option("--recordings", None, "The recordings.jsonl of prepare-custom, to learn how the words of --data are written.")
@option("--lm-text", None, "The text of its language model, so that update-model does not count that again.")
@option("--name-speakers", False, "List the speakers of --data in README.md.")
@option("--copy-encoder", False, "Keep a copy of a pretrained encoder in the folder, so that it needs no network.")
@settings_options()
def main(lang_dir: str, exp_dir: str, model_dir: str, *, sil_prob: float, **settings: Any) -> None:

    def given(name: str, *usual: Path) -> Path | None:
        return Path(settings[name]) if settings[name] else next(filter(Path.exists, usual), None)

    def of_data(name: str) -> Path | None:
        return data / name if data and (data / name).exists() else None

    lang, path = Path(lang_dir), Path(exp_dir)
    if is_mfa_model(path):
        convert_mfa(path, lang, Path(model_dir))
        say(f"wrote {model_dir}; it aligns, and transcribe --lm or transcribe --grammar gives it words to hear")
        return
    if (data := given("data")) and not data.is_dir():
        raise InputError(f"--data={data} is not a folder")
    for name, needed in _NEEDED.items():
        if settings[name.replace("-", "_")] and not settings[needed.replace("-", "_")]:
            raise InputError(f"--{name} needs --{needed}")
    exp = open_stage(path, lambda features: _with_known_options(features, path, data, settings))
    system = with_settings(exp.system, settings)
    system = replace(system, features=_with_overrides(system.features, settings), rescoring=())
    weights = Weights(system.search.lm_weight, system.search.word_ins_penalty)
    if settings["letter_lm"]:
        if settings["rescore_lm"]:
            raise InputError("give --letter-lm or --rescore-lm, not both")
        system = replace(system, rescoring=(Rescoring("letters", weights.lm_weight, weights.word_ins_penalty),))
    for kind, model, own_weights in (("ngram", "rescore_lm", "rescore_weights"), ("rnnlm", "rnnlm", "rnnlm_weights")):
        if settings[model]:
            weights = read_weights(settings[own_weights]) if settings[own_weights] else weights
            entry = Rescoring(kind, weights.lm_weight, weights.word_ins_penalty)
            system = replace(system, rescoring=(*system.rescoring, entry))

    if data:
        check_data(replace(exp, system=system), data)
    graph = given("graph", *(folder for folder in (path / "graph", path) if (folder / "HCLG.fst").exists()))
    training = TrainingData(settings["cmvn_stats"] or of_data("cmvn.scp"), of_data("feats.scp"))
    language = LanguageFiles(
        lang, graph, given("lexicon", lang / "dict"), sil_prob, given("rescore_lm"), given("rnnlm"), given("letter_lm")
    )
    if decoded := (dev := given("dev_decode")) and read_dev_decode(dev, system.search.mbr):
        system = replace(system, calibration=calibration_from(decoded))
    background = background_of(path, data, list(filter(None, (given("test_decode"), dev))), settings["name_speakers"])
    words = read_symbols(lang / "words.txt")
    more: dict[str, Content] = {README: lambda file: write_lines(file, readme_lines(system, words, background))}
    if data and (recordings := given("recordings")):
        more[WRITTEN_FORMS] = functools.partial(write_forms, forms=forms_from(recordings, data, lang))
    if data and of_data("wav.scp"):
        more[LEARNED] = functools.partial(write_learned, learned=learned_from(data, given("lm_text")))
    export_model(Path(model_dir), replace(exp, system=system), training, language, settings["copy_encoder"], more)
    if decoded:
        add_confusions(Path(model_dir), decoded)
    size = sum(map(os.path.getsize, walk(os.path.realpath(model_dir), skip=(BACKUP, RECORD))))
    say(f"wrote {size / 1e6:.1f} MB to {model_dir}, with weight {weights.lm_weight:g}")


def _with_known_options(features: Features, exp: Path, data: Path | None, settings: Mapping[str, Any]) -> Features:
    """Those of --mfcc-config, else the system's own, else those of --data or of Kaldi's recipe; then --mfcc-opts."""
    own = features.options
    if data:
        of_data = with_source(features, data)
        features = replace(features, channel=of_data.channel) if own else of_data
    conf = settings["mfcc_config"] or (None if features.options else find_mfcc_conf(exp))
    if conf and features.source == "mfcc":
        say(f"taking the options of the MFCCs from {conf}")
        features = with_source_options(features, read_options(conf), conf)
    more = split_options(settings["mfcc_opts"], "--mfcc-opts")
    if more and (features.options or "sample_frequency" in map(option_name, more)):  # The rate is never guessed.
        earlier = spelled(features.options) if features.options else []
        features = with_source_options(features, earlier + more, "--mfcc-opts")
    if data and features.options != own:
        check_against_audio(FeatureChain(features), data, "name the file that it was made with by --mfcc-config")
    return features


def _with_overrides(features: Features, settings: Mapping[str, Any]) -> Features:
    name = "delta" if isinstance(features.context, Deltas) else "splice"
    return replace(
        features,
        cmvn=with_options(features.cmvn, settings["cmvn_opts"], "--cmvn-opts"),
        context=with_options(features.context, settings[f"{name}_opts"], f"--{name}-opts"),
    )
