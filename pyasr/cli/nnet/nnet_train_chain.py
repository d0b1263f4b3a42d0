"""Train a network by lattice-free MMI, to score one frame in three.

MODEL has the one-state topology, and GRAPHS are its training graphs. POST says roughly when each phone is spoken,
in the transition ids of POST-MODEL: it comes from forward-backward, lattice-to-post or ali-to-post. The features
may be of any kind; while the tool runs it keeps a copy of them beside NNET-OUT. nnet-train explains the layers.

With --tuned-layers, the network reads a tuned encoder, which is written to the folder encoder/ beside NNET-OUT.

Unlike in Kaldi, there is no natural gradient and no archive of examples, and the two outputs share all their layers. On
a CPU, --batch-chunks is best a multiple of 16.

Example:
  nnet-train-chain chain/final.mdl ark:chain/graphs.ark ark:feats.ark exp/tri/final.mdl ark:post.ark final.nnet
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.nnet._hardware import start_torch
from pyasr.cli.nnet._training import check_features, check_layers, load_frames, train, training_options
from pyasr.cli.options import field_options
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError
from pyasr.feat.sources import SOURCES
from pyasr.io import provenance
from pyasr.io.arrays import MATRIX
from pyasr.io.facts import TREE
from pyasr.io.fst import FST
from pyasr.io.posteriors import POSTERIORS
from pyasr.io.settings import read_options
from pyasr.io.tables import TableLookup, read_table
from pyasr.neural.encoder.files import COPY_FOLDER, EncoderFiles, find_encoder
from pyasr.neural.options import TrainOptions
from pyasr.neural.training.chain.denominator import check_topology
from pyasr.neural.training.chain.numerator import Numerator, make_numerator
from pyasr.neural.training.chain.options import ChainOptions

_DEFAULT = TrainOptions(epochs=40, chunk_outputs=64, batch_chunks=32, time_mask=0.1, frequency_mask=0.2)


@tool
@field_options(ChainOptions)
@option("--tuned-layers", 0, "Also tune this many of the encoder's layers, after that of the features.", minimum=0)
@option("--embeddings-config", None, "With --tuned-layers: the options that compute-embeddings had.")
@option("--encoder-learning-rate", 1e-4, "The peak for the tuned layers.", above=0, maximum=1)
@training_options("[-2,2] tdnnf3:96*8", 512, 192, "Frames of features for each output.", _DEFAULT)
def main(
    model: str, graphs_rspec: str, feats_rspec: str, post_model: str, post_rspec: str, nnet_out: str, **settings: Any
) -> None:
    check_layers(settings)
    provenance.allow_mixed(TREE)
    chain, gmm = ModelFile.read(model), ModelFile.read(post_model)
    provenance.declare(tree=chain.identity)
    if settings["tuned_layers"]:
        provenance.declare(features=None)  # The network reads a new encoder.
    with about(model):
        check_topology(chain.transitions)
    if chain.transitions.topology.phones != gmm.transitions.topology.phones:
        raise InputError(f"{model} and {post_model} have different phones; make both with one lang directory")
    encoder = _encoder_to_tune(settings, Path(nnet_out).parent / COPY_FOLDER)
    hardware, numerators = start_torch(settings), dict[str, Numerator]()
    from pyasr.neural.training.chain.training import ChainTrainer
    from pyasr.neural.training.chain.tuning import TuningTrainer

    def utterances() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Also fills `numerators`. The frames have no pdfs of their own."""
        with (
            TableLookup(post_rspec, gmm.checking(post_rspec, POSTERIORS), once=True) as table,
            Tally("read", max_skipped=settings["max_skipped"]) as tally,
        ):
            codec = chain.checking(graphs_rspec, FST)
            for key, features, graph in tally.joined(read_table(feats_rspec, MATRIX), graphs_rspec, codec):
                posteriors = table.get(key)
                with tally.skipping(key):
                    if posteriors is None:
                        raise InputError(f"it is not in {table.name}")
                    # Features with longer windows than the GMM's may have a frame less.
                    if abs(posteriors.num_frames / settings["post_frames"] - len(features)) > 2:
                        raise InputError(
                            f"it has {len(features)} frames but its posteriors have {posteriors.num_frames}"
                        )
                    check_features(features)
                    gmm.transitions.checked(posteriors.ids)
                    phones = posteriors.mapped(gmm.transitions.ids.phone)
                    numerators[key] = make_numerator(graph, chain.transitions, phones)
                    yield key, features, np.zeros(len(features), np.int32)

    shape, training, testing = load_frames(utterances(), chain.transitions.num_pdfs, nnet_out, settings)
    options = take(TrainOptions, settings), take(ChainOptions, settings)
    arguments = shape, training, numerators, chain.transitions, *options, hardware
    tuner = encoder and TuningTrainer(encoder, settings["tuned_layers"], settings["encoder_learning_rate"], *arguments)
    trainer = tuner or ChainTrainer(*arguments)
    say(f"the denominator graph has {len(trainer.graph.initial)} states and {len(trainer.graph.sources)} arcs")
    train(trainer, training, testing, nnet_out, settings)
    if tuner:
        tuner.write_encoder(Path(nnet_out).parent / COPY_FOLDER)


def _encoder_to_tune(settings: dict[str, Any], out: Path) -> EncoderFiles | None:
    """Up to its last tuned layer."""
    count, conf = settings["tuned_layers"], settings["embeddings_config"]
    if bool(count) != bool(conf):
        raise InputError("give both --tuned-layers and --embeddings-config, or neither")
    if not count:
        return None
    frozen = find_encoder(SOURCES["embeddings"].parse_options(read_options(conf), conf))
    if frozen.folder.resolve() == out.resolve():
        raise InputError(f"the tuned encoder would replace {out}; write the network to another folder")
    return find_encoder(replace(frozen.options, layer=frozen.options.layer + count))
