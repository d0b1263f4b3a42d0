"""The export-model tool."""

from pathlib import Path
from typing import Any

from pyasr.cli.command import option, options, say, take, tool
from pyasr.cli.options import field_options
from pyasr.errors import InputError
from pyasr.lattice.sweep import read_weights
from pyasr.recognizer.export import Training, acoustic_part, export_model
from pyasr.system.settings import Adaptation, Search

_OVERRIDDEN = {"mfcc": "compute-mfcc", "cmvn": "apply-cmvn", "delta": "add-deltas", "splice": "splice-feats"}


@tool
@option("--data", None, "The training data folder, for its mfcc.conf, cmvn.scp and feats.scp.")
@option("--mfcc-config", None, "The options that the MFCCs were made with, such as conf/mfcc.conf.")
@option("--cmvn-stats", None, "Table of the training speakers' CMVN statistics, which steady very short recordings.")
@options(*(option(f"--{name}-opts", "", f"Options of {of}, after any in a file.") for name, of in _OVERRIDDEN.items()))
@option("--graph", None, "The folder with HCLG.fst.  [default: EXP-DIR/graph or EXP-DIR, or else it is built]")
@option("--lexicon", None, "The file or dict folder that LANG-DIR was made from, for its probabilities.")
@option("--sil-prob", 0.5, "As it was for prepare-lang.", minimum=0, maximum=0.99)
@option("--weights", None, "A decode folder's weights, in place of --lm-weight and --word-ins-penalty.")
@field_options(Search, Adaptation)
def main(lang_dir: str, exp_dir: str, model_dir: str, *, sil_prob: float, **settings: Any) -> None:
    """Gather all that a trained model needs into one folder that can be moved.

    EXP-DIR has final.mdl and tree, and may be Kaldi's. Its final.nnet, final.mat, final.alimdl, unwarped.mdl and files
    of options are used where they exist. LANG-DIR is the one with G.fst that the graph was built from.

    Example:
      export-model --data=data/train --weights=exp/tri/decode_dev/weights data/lang exp/tri model
      export-model --mfcc-config=conf/mfcc.conf --lm-weight=13 data/lang_test exp/tri3b model
    """
    lang, exp = Path(lang_dir), Path(exp_dir)

    def given(name: str, *usual: Path) -> Path | None:
        return Path(settings[name]) if settings[name] else next(filter(Path.exists, usual), None)

    def of_data(name: str) -> Path | None:
        return data / name if data and (data / name).exists() else None

    if (data := given("data")) and not data.is_dir():
        raise InputError(f"--data={data} is not a folder")
    mfcc_config, cmvn_stats = (
        given("mfcc_config") or of_data("mfcc.conf"),
        settings["cmvn_stats"] or of_data("cmvn.scp"),
    )
    training = Training(mfcc_config, cmvn_stats, of_data("feats.scp"))
    overrides = {name: settings[f"{name}_opts"] for name in _OVERRIDDEN}
    acoustic = acoustic_part(exp, training, overrides, take(Adaptation, settings))
    graph = given("graph", *(folder for folder in (exp / "graph", exp) if (folder / "HCLG.fst").exists()))
    search = take(Search, settings | (vars(read_weights(settings["weights"])) if settings["weights"] else {}))
    export_model(Path(model_dir), lang, exp, graph, given("lexicon", lang / "dict"), sil_prob, acoustic, search)
    size = sum(file.stat().st_size for file in Path(model_dir).iterdir())
    say(f"wrote {size / 1e6:.1f} MB to {model_dir}, with weight {search.lm_weight:g}")
