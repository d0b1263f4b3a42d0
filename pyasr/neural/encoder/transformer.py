"""What both families of encoder are built of, as operators on (frames, dim)."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyasr.errors import InputError
from pyasr.neural.graph import OnnxGraph
from pyasr.neural.quantization import quantized_linear
from pyasr.neural.storage import Parameters

Affine = tuple[np.ndarray, np.ndarray]
"""A weight and a bias."""

_ACTIVATIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "gelu": ("Gelu", {}),
    "gelu_new": ("Gelu", {"approximate": "tanh"}),
    "relu": ("Relu", {}),
    "selu": ("Selu", {}),
    "silu": ("com.microsoft.QuickGelu", {"alpha": 1.0}),
}


class EncoderGraph(OnnxGraph):
    """Of an encoder of `dim` units, with the `config` of transformers. If it `quantizes`, products are in 8 bits."""

    def __init__(self, config: Mapping[str, Any], dim: int, quantizes: bool) -> None:
        super().__init__()
        self.config, self.dim, self.quantizes = config, dim, quantizes

    def setting(self, key: str, default: Any) -> Any:
        """From the config. The `default` is that of transformers, and gives the type."""
        if type(value := self.config.get(key, default)) is not type(default):
            raise InputError(f"its {key} should be a value such as {default}")
        return value

    def products(self, x: str, *maps: tuple[np.ndarray, np.ndarray | None]) -> list[str]:
        return quantized_linear(self, x, *maps) if self.quantizes else [self.linear(x, *one) for one in maps]

    def convolution(
        self, x: str, weight: np.ndarray, bias: np.ndarray | None, step: int, is_exact: bool = False
    ) -> str:
        """Over time, with no padding: a product for each frame of the `weight`, which is (outputs, inputs, frames)."""
        last, terms = weight.shape[2] - 1, []
        for tap in range(last + 1):
            rows, own = self.trim(x, 0, tap, last - tap, step), (weight[:, :, tap], None if tap else bias)
            terms += [self.linear(rows, *own)] if is_exact else self.products(rows, own)
        return functools.reduce(functools.partial(self, "Add"), terms)

    def activation(self, x: str, key: str) -> str:
        """The function that the config names under `key`."""
        if (name := self.setting(key, "gelu")) not in _ACTIVATIONS:
            raise InputError(f"its {key} is '{name[:40]}', and not one of {', '.join(_ACTIVATIONS)}")
        operator, attributes = _ACTIVATIONS[name]
        return self(operator, x, **attributes)

    def layer_norm(self, x: str, own: Parameters, dim: int, epsilon: float = 1e-5) -> str:
        return self("LayerNormalization", x, *own.affine(dim), epsilon=epsilon)

    def attention(self, x: str, own: Parameters, heads: int) -> str:
        dim = self.dim
        if heads < 1 or dim % heads:
            raise InputError(f"its {dim} units cannot be divided between {heads} heads of attention")
        # A bias of the keys would add the same to all of a query's scores, and so change nothing.
        keys = own.get("k_proj.weight", dim, dim), None
        parts = self.products(x, (own / "q_proj").affine(dim, dim), keys, (own / "v_proj").affine(dim, dim))
        batches = (self("Unsqueeze", part, [0]) for part in parts)
        mixed = self("Squeeze", self("com.microsoft.MultiHeadAttention", *batches, num_heads=heads), [0])
        return self.products(mixed, (own / "out_proj").affine(dim, dim))[0]

    def dense_maps(self, first: Parameters, second: Parameters) -> tuple[Affine, Affine]:
        """Those of a feed-forward block, into its hidden units and out of them."""
        inner = first.affine(None, self.dim)
        return inner, second.affine(self.dim, len(inner[0]))

    def feed_forward(self, x: str, inner: Affine, outer: Affine, activation_key: str) -> str:
        return self.products(self.activation(self.products(x, inner)[0], activation_key), outer)[0]
