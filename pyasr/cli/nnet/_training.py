"""What the tools that train a network have in common."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyasr.cli.command import option, options, say, take
from pyasr.cli.nnet._hardware import hardware_options
from pyasr.cli.options import max_skipped_option
from pyasr.errors import InputError
from pyasr.io.text import read_keyed
from pyasr.nnet.frames import Frames, hold_out, store_frames
from pyasr.nnet.options import MAX_STRIDE, Shape, TrainOptions, parse_layers

if TYPE_CHECKING:
    from pyasr.nnet.training import BaseTrainer


def training_options(layers: str, width: int, bottleneck: int, stride_help: str, default: TrainOptions) -> Any:
    return options(
        option("--layers", layers, "The frames that each layer looks at, or lstm; see above."),
        option("--width", width, "Units in a layer, an even number.", minimum=2, maximum=8192),
        option("--bottleneck", bottleneck, "Units in the linear layer below the output.", minimum=1, maximum=8192),
        option("--stride", 3, stride_help, minimum=1, maximum=MAX_STRIDE),
        option("--epochs", default.epochs, "Passes over the data.", minimum=1),
        option("--chunk-outputs", default.chunk_outputs, "Labelled frames in a chunk.", minimum=2, maximum=1000),
        option("--batch-chunks", default.batch_chunks, "Chunks in a batch.", minimum=1, maximum=10000),
        option("--optimizer", default.optimizer, "For the hidden layers' matrices.", choices=["muon", "adamw"]),
        option("--learning-rate", default.learning_rate, "Its peak, from which it falls to 0.", above=0, maximum=10),
        option("--warmup", default.warmup, "The share of training before that peak.", minimum=0, maximum=0.9),
        option(
            "--weight-decay",
            default.weight_decay,
            "Shrinkage in a step, over the learning rate.",
            minimum=0,
            maximum=10,
        ),
        option(
            "--dropout", default.dropout, "The share of a layer's units that a chunk lacks.", minimum=0, maximum=0.9
        ),
        option("--time-mask", default.time_mask, "The mean share of frames to mask.", minimum=0, maximum=0.5),
        option(
            "--frequency-mask", default.frequency_mask, "The mean share of features to mask.", minimum=0, maximum=0.5
        ),
        option(
            "--tempo", default.tempo, "Stretch or squeeze a chunk in time by up to this share.", minimum=0, maximum=1
        ),
        option("--distortion", default.distortion, "The size of a chunk's random affine error.", minimum=0, maximum=10),
        option("--seed", default.seed, "Of the first weights and of all later chance.", minimum=0, maximum=2**31 - 1),
        option("--ivector-dim", 0, "The last features that are an i-vector, and are not perturbed.", minimum=0),
        option("--held-out", 0.02, "The share of utterances to measure on, and not train on.", above=0, maximum=0.5),
        option(
            "--utt2uniq", None, "Lines of 'copy original', so that an utterance is held out with its augmented copies."
        ),
        option("--checkpoint", None, "Save to this file after each epoch, and go on from it if it exists."),
        max_skipped_option(0.25),
        hardware_options,
    )


def check_layers(settings: dict[str, Any]) -> None:
    parse_layers(settings["layers"])
    if settings["width"] % 2:
        raise InputError(f"--width must be even, not {settings['width']}")


def check_features(features: np.ndarray) -> None:
    if not (features.size and np.isfinite(features).all()):
        raise InputError("its features are empty, or one is not a number")


def load_frames(
    utterances: Iterable[tuple[str, np.ndarray, np.ndarray]], num_pdfs: int, nnet_out: str, settings: dict[str, Any]
) -> tuple[Shape, Frames, Frames]:
    """The network's shape, the frames to train on, and those that are held out."""
    folder, originals = Path(nnet_out).parent, read_keyed(settings["utt2uniq"]) if settings["utt2uniq"] else {}
    folder.mkdir(parents=True, exist_ok=True)
    frames = replace(store_frames(utterances, folder), ivector_dim=settings["ivector_dim"])
    if frames.ivector_dim >= frames.feats.shape[1]:
        raise InputError(f"--ivector-dim={frames.ivector_dim} leaves none of the {frames.feats.shape[1]} features")
    shape = take(Shape, {**settings, "dim": frames.feats.shape[1], "num_pdfs": num_pdfs})
    return shape, *hold_out(frames, settings["held_out"], originals)


def train(trainer: "BaseTrainer", training: Frames, testing: Frames, nnet_out: str, settings: dict[str, Any]) -> None:
    """Run the epochs that any checkpoint has not, and write the network."""
    from pyasr.nnet.storage import write_network

    checkpoint, epochs = settings["checkpoint"], settings["epochs"]
    if checkpoint and Path(checkpoint).exists():
        trainer.resume(Path(checkpoint))
        say(f"going on after epoch {trainer.epoch}")
    while trainer.epoch < epochs:
        loss = trainer.train_epoch()
        if checkpoint:
            trainer.save(Path(checkpoint))
        say(f"epoch {trainer.epoch} of {epochs}: loss {loss:.3f}; held out, {trainer.evaluate(testing)}")
    network = trainer.trained_network()
    write_network(Path(nnet_out), network)
    parameters = sum(parameter.numel() for parameter in network.parameters())
    say(f"trained {parameters} parameters on {training.lengths.sum()} frames; held out, {trainer.evaluate(testing)}")
