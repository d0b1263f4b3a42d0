"""The objective of lattice-free MMI, and its gradient.

F = log sum_{paths of the numerator} exp(y) - log sum_{paths of the denominator} P(path) exp(y)

Here y is the sum of the network's outputs along a path, and dF/dy_t(pdf) is the pdf's posterior in the numerator less
that in the denominator. Numerator paths are not weighted by P, so F exceeds the usual value by their n-gram cost.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass

import numpy as np
import torch
from torch import Tensor

from pyasr.kernels.denominator import BatchedDenominator
from pyasr.neural.training.chain.denominator import DenominatorGraph
from pyasr.neural.training.chain.numerator import Numerator, chunk_posteriors

_LANES = 16  # Chunks that the kernel takes at once, one to each vector lane.
_MANY_SKIPPED = 0.05  # A larger share of skipped frames is reported.
# Adding a number to all of a frame's outputs does not change F. A small penalty on their squares keeps them near 0.
OUTPUT_L2 = 5e-5


@dataclass(frozen=True)
class Totals:
    """Sums over `frames` frames: F, and the second output's cross-entropy with the numerator's posteriors.

    `skipped` more frames were in chunks whose numerator has no path.
    """

    objective: float = 0.0
    cross_entropy: float = 0.0
    frames: int = 0
    skipped: int = 0

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*(mine + others for mine, others in zip(astuple(self), astuple(other), strict=True)))

    def __str__(self) -> str:
        frames, share = max(self.frames, 1), self.skipped / max(self.frames + self.skipped, 1)
        line = f"objective {self.objective / frames:.3f} and cross-entropy {self.cross_entropy / frames:.3f}"
        if share > _MANY_SKIPPED:
            line += f"; {share:.0%} of the frames have no path, so raise --tolerance"
        return line


class Objective:
    """`leak` is the leaky HMM's coefficient, and `xent_weight` that of the cross-entropy output.

    `tolerance` is how many of a numerator's frames a phone's boundary may move.
    """

    def __init__(self, graph: DenominatorGraph, leak: float, xent_weight: float, tolerance: float) -> None:
        self._graph, self._leak, self._xent_weight, self._tolerance = graph, leak, xent_weight, tolerance
        self._kernel = BatchedDenominator(**vars(graph))

    @torch.no_grad()
    def __call__(
        self, outputs: Tensor, numerators: Sequence[Numerator], times: Sequence[np.ndarray]
    ) -> tuple[Totals, Tensor]:
        """The totals, and the gradient of the loss per frame, -F + xent_weight cross-entropy + OUTPUT_L2 y^2 / 2.

        `outputs` is chunks by frames by twice the pdfs: y, and then the cross-entropy logits. Chunk c is the frames
        `times[c]` of `numerators[c]`. Any outputs beyond those count for nothing, and so does a chunk with no path.
        """
        scores, logits = outputs.chunk(2, dim=2)
        scores = scores.float().contiguous()
        lengths, log_numerator, cells, weights = self._numerators(scores.cpu().numpy(), numerators, times)
        log_denominators, mmi_gradient = self.denominator(scores, lengths)
        where = tuple(torch.from_numpy(cells).to(outputs.device))
        posteriors, frames = torch.from_numpy(weights).to(outputs.device), int(lengths.sum())

        mmi_gradient.add_(scores, alpha=OUTPUT_L2).index_put_(where, -posteriors, accumulate=True)
        xent_gradient = logits.softmax(2)
        cross_entropy = -(posteriors @ xent_gradient[where].float().clamp(min=1e-30).log()).item()
        xent_gradient.index_put_(where, -posteriors.to(logits.dtype), accumulate=True)

        gradient = torch.empty_like(outputs)
        mmi_part, xent_part = gradient.chunk(2, dim=2)
        mmi_part.copy_(mmi_gradient.div_(max(frames, 1)))
        torch.mul(xent_gradient, self._xent_weight / max(frames, 1), out=xent_part)
        for chunk, length in enumerate(lengths.tolist()):
            gradient[chunk, length:] = 0
        objective = log_numerator - log_denominators.sum().item()
        return Totals(objective, cross_entropy, frames, sum(map(len, times)) - frames), gradient

    def denominator(self, scores: Tensor, lengths: np.ndarray) -> tuple[Tensor, Tensor]:
        """Each chunk's log total, and the posteriors of pdfs in the shape of `scores`."""
        if not scores.is_cpu:
            return forward_backward_torch(self._graph, scores, torch.from_numpy(lengths).to(scores.device), self._leak)
        values, posteriors = scores.numpy(), torch.zeros_like(scores)

        def run(first: int) -> np.ndarray:
            own = slice(first, first + _LANES)
            return self._kernel.run(values[own], lengths[own], self._leak, posteriors.numpy()[own])

        with ThreadPoolExecutor(torch.get_num_threads()) as pool:
            return torch.from_numpy(np.concatenate(list(pool.map(run, range(0, len(values), _LANES))))), posteriors

    def _numerators(
        self, scores: np.ndarray, numerators: Sequence[Numerator], times: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
        """Each chunk's length, the sum of their log totals, and the posteriors' (chunk, frame, pdf) and values."""
        lengths, total = np.zeros(len(scores), np.int32), 0.0
        cells, weights = [np.zeros((3, 0), np.int64)], [np.zeros(0, np.float32)]
        for chunk, (numerator, own) in enumerate(zip(numerators, times, strict=True)):
            if len(own) and (found := chunk_posteriors(numerator, own, self._tolerance, scores[chunk])):
                posteriors, log_total = found
                lengths[chunk], total = len(own), total + log_total
                cells.append(np.array([np.full_like(posteriors.ids, chunk), posteriors.frames, posteriors.ids]))
                weights.append(posteriors.weights)
        return lengths, total, np.concatenate(cells, axis=1), np.concatenate(weights)


def forward_backward_torch(
    graph: DenominatorGraph, scores: Tensor, lengths: Tensor, leak: float
) -> tuple[Tensor, Tensor]:
    """The denominator on any device: the plain twin of kernels/denominator.h. `scores` is chunks by frames by pdfs.

    With b_t = exp(scores_t), the arcs' weights a_ij and the initial probabilities pi:

        leaked_t(j)    = alpha_t(j) + leak pi(j) sum_i alpha_t(i)
        alpha_{t+1}(j) = b_t(entry pdf of j) sum_i leaked_t(i) a_ij + b_t(loop pdf of j) leaked_t(j)

    Alpha starts as pi and is scaled to sum to 1 in each frame. The total is the product of what it was divided by. The
    posteriors are the derivatives of the log total, so automatic differentiation is the backward pass.
    """
    sources, targets, entry_pdfs, loop_pdfs = (
        torch.as_tensor(values, dtype=torch.int64, device=scores.device)
        for values in (graph.sources, graph.targets, graph.entry_pdfs, graph.loop_pdfs)
    )
    weights, initial = scores.new_tensor(graph.weights), scores.new_tensor(graph.initial)
    with torch.enable_grad():
        scores = scores.detach().requires_grad_()
        best = scores.detach().amax(2)
        alpha, log_totals = initial.expand(len(scores), -1), scores.new_zeros(len(scores))
        for t, b in enumerate((scores - best[:, :, None]).exp().unbind(1)):
            leaked = alpha + leak * initial * alpha.sum(1, keepdim=True)
            entered = torch.zeros_like(leaked).index_add(1, targets, leaked[:, sources] * weights)
            alpha = b[:, entry_pdfs] * entered + b[:, loop_pdfs] * leaked
            total = alpha.sum(1)
            alpha, log_totals = alpha / total[:, None], log_totals + (total.log() + best[:, t]) * (t < lengths)
        (posteriors,) = torch.autograd.grad(log_totals.sum(), scores)
    return log_totals.detach(), posteriors
