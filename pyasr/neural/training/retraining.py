"""Training a finished network further on a little new speech, so that it keeps what it knew.

It takes small steps with its batch normalisation fixed, and the result is averaged with the weights that it had. See
Wortsman and others 2022, "Robust fine-tuning of zero-shot models".
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from torch import nn

from pyasr.model.transitions import TransitionModel
from pyasr.neural.network import StoredNetwork
from pyasr.neural.options import TrainOptions
from pyasr.neural.training.chain.numerator import Numerator
from pyasr.neural.training.chain.options import ChainOptions
from pyasr.neural.training.chain.training import SCORE_SCALE, ChainTrainer
from pyasr.neural.training.epochs import BaseTrainer, Trainer
from pyasr.neural.training.frames import Frames
from pyasr.neural.training.hardware import Hardware, to_tensors

_OUTPUTS = ("output.weight", "output.bias", "log_priors")
_PRIOR_FRAMES = 10_000  # The weight of the network's priors of pdfs, beside those of the new frames.


class _Retrainer(BaseTrainer):
    def start_from(self, tensors: Mapping[str, np.ndarray]) -> None:
        self.network.load_state_dict(to_tensors(tensors))
        self._mean, self._deviation = tensors["mean"], tensors["deviation"]

    def run(self, progress: Callable[[str], None]) -> dict[str, np.ndarray]:
        while self.epoch < self._epochs:
            progress(f"training the network, epoch {self.epoch + 1} of {self._epochs}")
            self.train_epoch()
        return self.trained_network().stored().tensors

    def _begin_epoch(self, rng: np.random.Generator) -> list[np.ndarray]:
        batches = super()._begin_epoch(rng)
        for module in self.network.modules():
            if isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d):
                module.eval()
        return batches


class _FrameRetrainer(_Retrainer, Trainer):
    pass


class _ChainRetrainer(_Retrainer, ChainTrainer):
    pass


def retrain_on_frames(
    network: StoredNetwork, frames: Frames, options: TrainOptions, hardware: Hardware, progress: Callable[[str], None]
) -> StoredNetwork:
    """While it trains, its outputs are shifted to the priors of the new frames, so that it does not learn those."""
    log_priors = network.tensors["log_priors"]
    priors = np.exp(np.where(log_priors < 0, log_priors, log_priors.min()))
    counts = np.bincount(frames.pdfs, minlength=len(priors)) + _PRIOR_FRAMES * priors
    shift = np.log(counts / counts.sum() / priors).astype(np.float32)
    trainer = _FrameRetrainer(network.shape, frames, options, hardware)
    trainer.start_from(network.tensors | {"output.bias": network.tensors["output.bias"] + shift})
    tensors = trainer.run(progress)
    return replace(network, tensors=tensors | {"output.bias": tensors["output.bias"] - shift})


def retrain_chain(
    network: StoredNetwork,
    frames: Frames,
    numerators: Mapping[str, Numerator],
    transitions: TransitionModel,
    options: TrainOptions,
    chain_options: ChainOptions,
    hardware: Hardware,
    progress: Callable[[str], None],
) -> StoredNetwork:
    """The cross-entropy branch was not kept, and starts as a copy of the other."""
    trainer = _ChainRetrainer(network.shape, frames, numerators, transitions, options, chain_options, hardware)
    doubled = {name: np.concatenate([network.tensors[name] / SCORE_SCALE] * 2) for name in _OUTPUTS}
    trainer.start_from(network.tensors | doubled)
    return replace(network, tensors=trainer.run(progress))


def averaged(old: StoredNetwork, new: StoredNetwork, share: float) -> StoredNetwork:
    """Weights that are `share` of the way from `old` to `new`."""
    tensors = {
        name: (values + share * (new.tensors[name] - values)).astype(values.dtype)
        for name, values in old.tensors.items()
    }
    return replace(old, tensors=tensors)
