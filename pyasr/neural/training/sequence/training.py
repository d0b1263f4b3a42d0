"""Training a network on whole utterances, by MMI or sMBR."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import torch

from pyasr.lattice.compact import Lattice
from pyasr.lattice.criteria import MmiOptions, Pairs, mmi, smbr
from pyasr.model.transitions import TransitionModel
from pyasr.neural.training.epochs import EpochTrainer
from pyasr.neural.training.frames import Frames
from pyasr.neural.training.hardware import Hardware
from pyasr.neural.training.network import Network, Pass
from pyasr.neural.training.optimizers import Optimizers, diverged
from pyasr.neural.training.sequence.options import SequenceOptions

_BATCH_FRAMES = 3000
_FRAMES_MULTIPLE = 96  # PyTorch keeps compiled code and memory for each length that it meets.
_WARMUP, _DROPOUT = 0.05, 0.1
_XENT_WEIGHT = 0.1


class SequenceTrainer(EpochTrainer):
    """`frames.pdfs` holds the alignments' transition ids, and `lattices` are by the keys of `frames`.

    The loss is -F plus a little frame cross-entropy, which holds the pdfs that no lattice has in their places. Batch
    normalisation keeps the statistics that it has.
    """

    def __init__(
        self,
        network: Network,
        frames: Frames,
        lattices: Mapping[str, Lattice],
        transitions: TransitionModel,
        options: SequenceOptions,
        hardware: Hardware,
    ) -> None:
        self._frames, self._lattices, self._transitions, self._options = frames, lattices, transitions, options
        self._start = zlib.crc32(b"".join(value.numpy().tobytes() for value in network.state_dict().values()))
        self._network, self._hardware = network.to(hardware.device).eval(), hardware
        for module in network.modules():
            if isinstance(module, torch.nn.LSTM):
                module.train()  # It computes the same in both modes, but cuDNN has a backward pass only in this one.
        self._num_batches = min(math.ceil(frames.lengths.sum() / _BATCH_FRAMES), len(frames.keys))
        super().__init__(Optimizers(network, "muon", 0.0), options.seed, options.epochs, options.learning_rate, _WARMUP)

    def trained_network(self) -> Network:
        return self._network

    @torch.no_grad()
    def evaluate(self, frames: Frames) -> str:
        total = sum(self._measure(frames, utterance, 0.0) for utterance in range(len(frames.keys)))
        return f"objective {total / frames.lengths.sum():.4f}"

    def _begin_epoch(self, rng: np.random.Generator) -> list[np.ndarray]:
        return np.array_split(rng.permutation(len(self._frames.keys)), self._num_batches)

    def _train_batch(self, batch: np.ndarray, rng: np.random.Generator) -> float:
        """-F over the frames of an average batch, so that the mean over an epoch is -F per frame."""
        total = sum(self._measure(self._frames, utterance, _DROPOUT) for utterance in batch)
        return -total * self._num_batches / self._frames.lengths.sum()

    def _description(self) -> dict[str, Any]:
        data = 0
        for key in self._frames.keys.tolist():
            data = zlib.crc32(self._lattices[key].arcs.tobytes(), data)
        silences = list(self._options.silence_phones)
        return {**asdict(self._options), "silence_phones": silences, "network": self._start, "lattices": data}

    def _measure(self, frames: Frames, utterance: int, dropout: float) -> float:
        """An utterance's F. Unless gradients are off, that of the loss is added to the network's."""
        start, length = frames.starts[utterance], frames.lengths[utterance]
        feats, alignment = frames.feats[start : start + length], frames.pdfs[start : start + length]
        pairs = Pairs(self._transitions, self._lattices[frames.keys[utterance]], alignment)
        logits = self._logits(feats, dropout)
        if not logits.detach().sum().isfinite():
            raise diverged(self.epoch)

        # All paths have every frame, so it changes nothing that a frame's logits are not normalised.
        rows, pdfs = (torch.as_tensor(index, device=logits.device).long() for index in (pairs.frames, pairs.pdfs))
        scores = logits.detach()[rows, pdfs] - self._network.log_priors[pdfs]
        objective, by_pair = self._criterion(pairs, scores.cpu().numpy())
        if logits.requires_grad:
            by_pair[pairs.of_alignment] += _XENT_WEIGHT
            gradient = logits.detach().softmax(1).mul_(_XENT_WEIGHT)
            gradient[rows, pdfs] -= torch.as_tensor(by_pair, device=logits.device).to(gradient.dtype)
            logits.backward(gradient.div_(_BATCH_FRAMES))
        return objective

    def _logits(self, feats: np.ndarray, dropout: float) -> torch.Tensor:
        """At every frame. The stride's phases form a batch."""
        network, length = self._network, len(feats)
        phases = network.layout.phases(feats, 0, length + -length % _FRAMES_MULTIPLE)
        x = torch.as_tensor(phases, dtype=torch.float32, device=self._hardware.device)
        with self._hardware.autocast():
            logits = network((x - network.mean) / network.deviation, Pass(dropout))
        return logits.transpose(0, 1).flatten(0, 1)[:length]

    def _criterion(self, pairs: Pairs, scores: np.ndarray) -> tuple[float, np.ndarray]:
        options = self._options
        if options.criterion == "smbr":
            return smbr(pairs, scores, options.acoustic_scale, options.silence_phones)
        own = MmiOptions(options.acoustic_scale, options.boost, True, options.silence_phones)
        numerator, denominator, gradient = mmi(pairs, scores, own)
        return numerator - denominator, gradient
