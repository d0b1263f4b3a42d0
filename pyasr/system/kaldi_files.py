"""Kaldi's way to describe a system: which files its folder has, and the options in cmvn_opts and the like.

They are written for Kaldi's steps. They are read only to import a folder that has no system.json, which is
one of Kaldi's or of pyasr 0.1, or one that has been changed since it was described.
"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

from pyasr.feat.options import MfccOptions
from pyasr.io.arrays import MATRIX
from pyasr.io.objects import read_object
from pyasr.io.settings import from_options, read_options
from pyasr.system.adaptation import METHODS
from pyasr.system.description import Features, System
from pyasr.system.features import PROJECTION, FeatureChain
from pyasr.system.scorers import NETWORK
from pyasr.system.settings import Cmvn, Deltas, Splicing

T = TypeVar("T")

OPTION_FILES = ("cmvn_opts", "delta_opts", "splice_opts")


def option_files(features: Features) -> dict[str, str]:
    """The content of each file of options that `features` call for."""
    cmvn, context = features.cmvn, features.context
    files = {"cmvn_opts": f"--norm-vars={str(cmvn.norm_vars).lower()}"}
    if not cmvn.norm_means:
        files["cmvn_opts"] += " --norm-means=false"
    if isinstance(context, Splicing):
        files["splice_opts"] = " ".join(spelled(context))
    elif context != Deltas():
        files["delta_opts"] = " ".join(spelled(context))
    return files


def import_kaldi_files(path: Path, base: System) -> System:
    """`base`, with all that the files in the folder tell."""

    def stored(kind: type[T], name: str) -> T:
        return from_options(kind, read_options(path / name) if (path / name).exists() else [], path / name)

    features = replace(base.features, cmvn=stored(Cmvn, "cmvn_opts"), context=stored(Deltas, "delta_opts"))
    if (path / PROJECTION).exists():
        is_told = (path / "splice_opts").exists()
        features = replace(features, context=stored(Splicing, "splice_opts") if is_told else _splicing(path, features))
    methods = [name for name, one in METHODS.items() if name != "none" and (path / one.first_model).exists()]
    scorer = base.scorer
    if scorer.kind in ("gmm", "nnet"):  # Later kinds are always described.
        scorer = replace(scorer, kind="nnet" if (path / NETWORK).exists() else "gmm")
    return replace(base, features=features, adapts_by=methods[0] if methods else "none", scorer=scorer)


def _splicing(path: Path, features: Features) -> Splicing:
    """The even context that gives the projection its number of columns."""
    dim = FeatureChain(features).source_dim if features.options else MfccOptions.num_ceps
    frames, spare_columns = divmod(read_object(path / PROJECTION, MATRIX).shape[1], dim)
    return Splicing(frames // 2, frames // 2) if frames % 2 and spare_columns <= 1 else Splicing()


def spelled(settings: Any) -> list[str]:
    """A dataclass of settings as options, as Kaldi writes them."""
    values = {
        name: str(value).lower() if isinstance(value, bool) else value for name, value in asdict(settings).items()
    }
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]
