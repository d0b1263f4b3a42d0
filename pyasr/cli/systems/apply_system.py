"""Write the features that a system's model reads, by the chain in its description.

DATA-DIR has feats.scp, cmvn.scp and utt2spk. The result is that of apply-cmvn, and then of add-deltas or else of
splice-feats and transform-feats, with the options in EXP-DIR/system.json.

Example:
  apply-system exp/tri data/test ark:feats.ark
"""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.features._transforms import matrices_by_key
from pyasr.cli.systems._features import chained, match_data
from pyasr.cli.systems._settings import settings_options, with_settings
from pyasr.cli.tally import Tally, about
from pyasr.feat.affine import apply_transform
from pyasr.io.arrays import MATRIX
from pyasr.io.objects import read_object
from pyasr.io.tables import TableWriter, read_table
from pyasr.system.features import FeatureChain
from pyasr.system.scorers import scorer_kind
from pyasr.system.stage import open_stage


@tool
@option("--projection", None, "Project spliced features by this matrix in place of final.mat; if it is empty, by none.")
@option("--transforms", None, "Table of the speakers' fMLLR transforms, to apply last.")
@option("--scores", False, "Go on through the scorer, and write log-likelihoods for decode --loglikes.")
@option("--device", "cpu", "Where a network runs: cpu, or a GPU such as cuda.")
@settings_options("precision")
def main(
    exp_dir: str,
    data_dir: str,
    feats_wspec: str,
    *,
    projection: str | None,
    transforms: str | None,
    scores: bool,
    device: str,
    **settings: Any,
) -> None:
    folder, data = open_stage(Path(exp_dir)), Path(data_dir)
    folder = replace(folder, system=with_settings(folder.system, settings))
    if projection is None:
        chain = FeatureChain.of_folder(folder)
    else:
        chain = FeatureChain(folder.system.features, read_object(projection, MATRIX.carrying()) if projection else None)
    match_data(folder, chain, data, scores)
    scorer = scorer_kind(folder.system).load(folder, device) if scores else None
    with (
        matrices_by_key(transforms, str(data / "utt2spk"), None) if transforms else nullcontext() as transform_of,
        TableWriter(feats_wspec, MATRIX) as out,
        Tally("scored" if scorer else "made features for") as tally,
    ):
        for key, features in chained(chain, data, read_table(data / "feats.scp", MATRIX), tally):
            with about(key):
                if transform_of:
                    if (transform := transform_of(key, tally)) is None:
                        continue
                    features = apply_transform(features, transform)
                out.write(key, scorer.scores(features).matrix() if scorer else features)
