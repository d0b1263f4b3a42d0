"""Train a small perceptron on a GMM system's alignments, to score the frames beside that GMM.

DATA-DIR has feats.scp, cmvn.scp and utt2spk, as for apply-system. Of more than ten hours, an even sample is taken.
The result is the same for any number of threads.

Example:
  train-mlp --epochs=0.5 exp/tri data/train ark:ali.ark final.mlp
"""

import math
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from pyasr.cli.command import option, take, tool
from pyasr.cli.features._transforms import matrices_by_key
from pyasr.cli.matching import ModelFile
from pyasr.cli.systems._features import chained, match_data
from pyasr.cli.tally import Tally, about
from pyasr.feat.affine import apply_transform
from pyasr.gmm.diagonal import check_length
from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.objects import write_object
from pyasr.io.symbols import parse_ints
from pyasr.io.tables import read_table
from pyasr.io.text import read_keyed
from pyasr.model.mlp import MLP
from pyasr.system.features import FeatureChain
from pyasr.system.stage import open_stage
from pyasr.train.mlp import MOST_FRAMES, UNADAPTED_EVERY, MlpOptions, Utterance, train_mlp
from pyasr.workers import Workers


@tool
@option("--transforms", None, "Table of the speakers' fMLLR transforms. Every third utterance stays unadapted.")
@option("--silence-phones", "", "Phone ids, as in 1:2:3. Their frames count less.")
@option("--hidden-layers", MlpOptions.hidden_layers, "Hidden layers, of ReLUs.", minimum=1, maximum=20)
@option("--width", MlpOptions.width, "Units in each hidden layer.", minimum=1, maximum=4096)
@option(
    "--epochs",
    MlpOptions.epochs,
    "Passes over the data. With 0, about 2 for 1.5 hours of speech, and 1 for 6 hours.",
    minimum=0,
    maximum=1000,
)
@option("--learning-rate", MlpOptions.learning_rate, "How far a unit's weights move in a step.", above=0, maximum=1)
@option("--noise", MlpOptions.noise, "Standard deviation of the noise on the inputs.", minimum=0, maximum=100)
@option("--weight", MlpOptions.weight, "Weight of the perceptron's scores in decoding.", minimum=0, maximum=100)
@option("--gmm-weight", MlpOptions.gmm_weight, "Weight of the GMM's scores in decoding.", minimum=0, maximum=100)
@option("--seed", MlpOptions.seed, "Seed of the initial weights and of all random choices.", minimum=0)
@option("--threads", 1, "Threads to train in; more than two gain little.", minimum=1, maximum=1024)
def main(
    exp_dir: str,
    data_dir: str,
    ali_rspec: str,
    mlp_out: str,
    *,
    transforms: str | None,
    silence_phones: str,
    threads: int,
    **settings: Any,
) -> None:
    folder, data = open_stage(Path(exp_dir)), Path(data_dir)
    chain, owner = FeatureChain.of_folder(folder), ModelFile.read(folder.path / "final.mdl")
    match_data(folder, chain, data)
    transitions, speaker_of = owner.transitions, read_keyed(data / "utt2spk")
    silence = parse_ints(silence_phones, "--silence-phones")
    alignments = dict(read_table(ali_rspec, owner.checking(ali_rspec, INT_VECTOR)))
    every = math.ceil(sum(map(len, alignments.values())) / MOST_FRAMES) or 1
    unwanted = alignments.keys() - sorted(alignments)[::every]
    wanted = (entry for entry in read_table(data / "feats.scp", MATRIX) if entry[0] not in unwanted)
    utterances: list[Utterance] = []
    with (
        matrices_by_key(transforms, str(data / "utt2spk"), None) if transforms else nullcontext() as transform_of,
        Tally("trained on") as tally,
    ):
        for key, features in chained(chain, data, wanted, tally):
            if key not in alignments:
                tally.skip(key, "it has no alignment")
                continue
            with about(key):
                ids = transitions.checked(alignments[key])
                check_length(features, len(ids))
                if transform_of and (len(utterances) + 1) % UNADAPTED_EVERY:
                    if (transform := transform_of(key, tally)) is None:
                        continue
                    features = apply_transform(features, transform)
            is_silence = np.isin(transitions.ids.phone[ids], silence)
            utterances.append(Utterance(speaker_of.get(key, key), features, transitions.ids.pdf[ids], is_silence))
        if utterances:
            with Workers(threads) as workers:
                mlp, loss = train_mlp(utterances, transitions.num_pdfs, take(MlpOptions, settings), workers)
            tally.detail = f"cross-entropy {loss:.2f} per frame at the end"
    write_object(mlp_out, MLP, mlp)
