"""Muon: momentum, with each matrix's update made orthogonal.

Jordan and others 2024, "Muon: an optimizer for hidden layers in neural networks". The update is scaled as in Liu and
others 2025, "Muon is scalable for LLM training", so that AdamW's learning rates serve for it.

PyTorch's own Muon always multiplies in bfloat16. A processor without instructions for that takes many times as long
over it as over the network.
"""

import math
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

from pyasr.neural.training.hardware import has_bfloat16
from pyasr.workers import parallel_map

MOMENTUM = 0.9
ITERATIONS = 4
_POLYNOMIAL = 3.4445, -4.7750, 2.0315
_ADAM_UPDATE_SIZE = 0.2  # The root mean square of AdamW's updates, in learning rates.


def orthogonalise(matrix: Tensor) -> Tensor:
    """Roughly U V' for the matrix U S V'. A Newton-Schulz iteration takes a singular value s to as + bs^3 + cs^5."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalise(matrix.T).T
    a, b, c = _POLYNOMIAL
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(ITERATIONS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix


class Muon(torch.optim.Optimizer):
    """With Nesterov's momentum and decoupled weight decay. `matrices` are on one device."""

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})
        self._precision = torch.bfloat16 if has_bfloat16(self.param_groups[0]["params"][0].device) else torch.float32

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        parallel_map(self._update, [matrix for matrix in group["params"] if matrix.grad is not None])

    @torch.no_grad()
    def _update(self, matrix: Tensor) -> None:
        (group,), gradient = self.param_groups, matrix.grad
        assert gradient is not None
        velocity = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
        velocity.lerp_(gradient, 1 - MOMENTUM)
        update = orthogonalise(gradient.lerp(velocity, MOMENTUM).to(self._precision))
        matrix.mul_(1 - group["lr"] * group["weight_decay"])
        matrix.sub_(update, alpha=group["lr"] * _ADAM_UPDATE_SIZE * math.sqrt(max(matrix.shape)))
