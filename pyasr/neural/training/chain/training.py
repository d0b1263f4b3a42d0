"""Training a network by lattice-free MMI.

The cross-entropy branch is worth its cost in training, but mixing it into the scores does harm. Normalising each
speaker's variances gains nothing, and nor does a wider search.
"""

import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from pyasr.model.transitions import TransitionModel
from pyasr.neural.options import Shape, TrainOptions
from pyasr.neural.training.chain.denominator import make_denominator
from pyasr.neural.training.chain.numerator import Numerator
from pyasr.neural.training.chain.objective import Objective, Totals
from pyasr.neural.training.chain.options import ChainOptions
from pyasr.neural.training.epochs import BaseTrainer
from pyasr.neural.training.frames import NO_LABEL, Frames, warp_frequencies
from pyasr.neural.training.hardware import Hardware
from pyasr.neural.training.network import Network
from pyasr.neural.training.optimizers import diverged

SCORE_SCALE = 10.0
"""Training uses an acoustic scale of 1. The outputs are stored times this, to be decoded at the usual 0.1."""


class ChainTrainer(BaseTrainer):
    """`numerators` are by the keys of `frames`.

    During training the network has twice the outputs, and the second half is the cross-entropy branch.
    """

    def __init__(
        self,
        shape: Shape,
        frames: Frames,
        numerators: Mapping[str, Numerator],
        transitions: TransitionModel,
        options: TrainOptions,
        chain_options: ChainOptions,
        hardware: Hardware,
    ) -> None:
        super().__init__(replace(shape, num_pdfs=2 * shape.num_pdfs, is_chain=True), frames, options, hardware)
        self._numerators, self._chain_options = numerators, chain_options
        phones = [numerators[key].best_ids for key in frames.keys.tolist()]
        self.graph = make_denominator(transitions, phones, chain_options.num_extra_lm_states)
        self._objective = Objective(
            self.graph, chain_options.leaky_hmm_coefficient, chain_options.xent_regularize, chain_options.tolerance
        )

    @torch.no_grad()
    def evaluate(self, frames: Frames) -> Totals:
        """Measured on chunks of `frames`, which are the same every time."""
        self.network.eval()
        total = Totals()
        for chunks in self._batches(frames, np.random.default_rng(0)):
            tempos = np.ones(len(chunks))
            feats, labels = self._cut(frames, chunks, tempos)
            total += self._measure(frames, chunks, tempos, labels, self._outputs(feats))[0]
        return total

    def trained_network(self) -> Network:
        """The network for decoding, without the cross-entropy half."""
        num_pdfs, tensors = self.network.shape.num_pdfs // 2, self.network.state_dict()
        for name in ("output.weight", "output.bias", "log_priors"):
            tensors[name] = SCORE_SCALE * tensors[name][:num_pdfs]
        network = Network(replace(self.network.shape, num_pdfs=num_pdfs))
        network.load_state_dict(tensors)
        return network.eval()

    def _perturb(self, feats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return super()._perturb(warp_frequencies(feats, self._chain_options.warp, rng), rng)

    def _backpropagate(self, outputs: Tensor, chunks: np.ndarray, tempos: np.ndarray, labels: np.ndarray) -> float:
        if not outputs.detach().sum().isfinite():
            raise diverged(self.epoch)
        totals, gradient = self._measure(self._frames, chunks, tempos, labels, outputs)
        outputs.backward(gradient)
        return -totals.objective / max(totals.frames, 1)

    def _measure(
        self, frames: Frames, chunks: np.ndarray, tempos: np.ndarray, labels: np.ndarray, outputs: Tensor
    ) -> tuple[Totals, Tensor]:
        """Of `labels` it only matters where they run out, at the end of an utterance."""
        offsets = self._window.stride * np.arange(self._window.outputs)
        times = self._chain_options.post_frames * (chunks[:, 1:] + tempos[:, None] * offsets)
        numerators = [self._numerators[key] for key in frames.keys[chunks[:, 0]].tolist()]
        return self._objective(
            outputs, numerators, [row[own != NO_LABEL] for row, own in zip(times, labels, strict=True)]
        )

    def _description(self) -> dict[str, Any]:
        arcs = zlib.crc32(b"".join(self._numerators[key].arcs.tobytes() for key in self._frames.keys.tolist()))
        return {**super()._description(), **asdict(self._chain_options), "numerators": arcs}
