"""The nnet-train tool."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.nnet._hardware import hardware_options, start_torch
from pyasr.cli.options import max_skipped_option
from pyasr.cli.tally import Tally
from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.tables import read_table
from pyasr.io.text import read_keyed
from pyasr.nnet.frames import hold_out, store_frames
from pyasr.nnet.options import MAX_STRIDE, Shape, TrainOptions, parse_layers

_DEFAULT = TrainOptions()


@tool
@option("--layers", "[-2,2] {-1,2} {-3,3} {-7,2} {0}", "The frames that each layer looks at, or lstm; see above.")
@option("--width", 256, "Units in a layer, an even number.", minimum=2, maximum=8192)
@option("--bottleneck", 160, "Units in the linear layer below the output.", minimum=1, maximum=8192)
@option("--stride", 3, "Train on one frame in this many, a different one each time.", minimum=1, maximum=MAX_STRIDE)
@option("--epochs", _DEFAULT.epochs, "Passes over the data.", minimum=1)
@option("--chunk-outputs", _DEFAULT.chunk_outputs, "Labelled frames in a chunk.", minimum=2, maximum=1000)
@option("--batch-chunks", _DEFAULT.batch_chunks, "Chunks in a batch.", minimum=1, maximum=10000)
@option("--optimizer", _DEFAULT.optimizer, "For the hidden layers' matrices.", choices=["muon", "adamw"])
@option("--learning-rate", _DEFAULT.learning_rate, "Its peak, from which it falls to 0.", above=0, maximum=10)
@option("--warmup", _DEFAULT.warmup, "The share of training before that peak.", minimum=0, maximum=0.9)
@option("--weight-decay", _DEFAULT.weight_decay, "Shrinkage in a step, over the learning rate.", minimum=0, maximum=10)
@option("--dropout", _DEFAULT.dropout, "The share of a layer's units that a chunk lacks.", minimum=0, maximum=0.9)
@option("--time-mask", _DEFAULT.time_mask, "The mean share of frames to mask.", minimum=0, maximum=0.5)
@option("--frequency-mask", _DEFAULT.frequency_mask, "The mean share of features to mask.", minimum=0, maximum=0.5)
@option("--tempo", _DEFAULT.tempo, "Stretch or squeeze a chunk in time by up to this share.", minimum=0, maximum=1)
@option("--distortion", _DEFAULT.distortion, "The size of a chunk's random affine error.", minimum=0, maximum=10)
@option("--seed", _DEFAULT.seed, "Of the first weights and of all later chance.", minimum=0, maximum=2**31 - 1)
@option("--held-out", 0.02, "The share of utterances to measure on, and not train on.", above=0, maximum=0.5)
@option("--utt2uniq", None, "Lines of 'copy original', so that an utterance is held out with its augmented copies.")
@option("--checkpoint", None, "Save to this file after each epoch, and go on from it if it exists.")
@max_skipped_option(0.25)
@hardware_options
def main(
    model: str,
    feats_rspec: str,
    ali_rspec: str,
    nnet_out: str,
    *,
    held_out: float,
    utt2uniq: str | None,
    checkpoint: str | None,
    max_skipped: float,
    **settings: Any,
) -> None:
    """Train a network to tell each frame's pdf, by cross-entropy on alignments.

    MODEL made the alignments. The features may be of any kind; while the tool runs it keeps a copy of them beside
    NNET-OUT. A layer is a range of frames, a set of them, or a bidirectional LSTM:

    \b
      feed-forward  [-5,5] {0} {0} {0}
      time-delay    [-2,2] {-1,2} {-3,3} {-7,2} {0}
      recurrent     [-2,2] lstm lstm

    Example:
      nnet-train --layers='[-2,2] {-3,0,3} {-3,0,3}' --checkpoint=checkpoint final.mdl feats.ark ali.1.gz final.nnet
    """
    parse_layers(settings["layers"])
    if settings["width"] % 2:
        raise InputError(f"--width must be even, not {settings['width']}")
    owner, options = ModelFile.read(model), take(TrainOptions, settings)
    hardware = start_torch(settings)
    from pyasr.nnet.storage import write_network
    from pyasr.nnet.training import Trainer

    folder = Path(nnet_out).parent
    folder.mkdir(parents=True, exist_ok=True)
    frames = store_frames(_labelled(owner, feats_rspec, ali_rspec, max_skipped), folder)
    training, testing = hold_out(frames, held_out, read_keyed(utt2uniq) if utt2uniq else {})
    shape = take(Shape, {**settings, "dim": frames.feats.shape[1], "num_pdfs": owner.transitions.num_pdfs})
    trainer = Trainer(shape, training, options, hardware)
    if checkpoint and Path(checkpoint).exists():
        trainer.resume(Path(checkpoint))
        say(f"going on after epoch {trainer.epoch}")
    while trainer.epoch < options.epochs:
        loss = trainer.train_epoch()
        if checkpoint:
            trainer.save(Path(checkpoint))
        say(f"epoch {trainer.epoch} of {options.epochs}: loss {loss:.3f}; held out, {trainer.evaluate(testing)}")
    write_network(Path(nnet_out), trainer.network)
    parameters = sum(parameter.numel() for parameter in trainer.network.parameters())
    say(f"trained {parameters} parameters on {training.lengths.sum()} frames; held out, {trainer.evaluate(testing)}")


def _labelled(
    model: ModelFile, feats_rspec: str, ali_rspec: str, max_skipped: float
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    transitions, codec = model.transitions, model.checking(ali_rspec, INT_VECTOR)
    with Tally("read", max_skipped=max_skipped) as tally:
        for key, features, alignment in tally.joined(read_table(feats_rspec, MATRIX), ali_rspec, codec):
            with tally.skipping(key):
                if len(features) != len(alignment):
                    raise InputError(f"it has {len(features)} frames but its alignment has {len(alignment)}")
                if not (features.size and np.isfinite(features).all()):
                    raise InputError("its features are empty, or one is not a number")
                yield key, features, transitions.ids.pdf[transitions.checked(alignment)]
