"""Matrix products in 8-bit integers, which take half the time of float32 or less.

A weight matrix has a scale for each output, and its input a scale for each row, so no row's result depends on the rows
that it is computed with. A few of a transformer's units are far larger than the rest, and would set that scale. So
blocks of inputs and of weights are first turned by one orthogonal matrix, which spreads those and keeps the product.
Ashkboos and others 2024, "QuaRot: outlier-free 4-bit inference in rotated LLMs".
"""

import math

import numpy as np

from pyasr.neural.graph import OnnxGraph

BLOCK = 16
"""Inputs that are turned together. This halves the error of Whisper's features, and larger blocks gain nothing."""

_ZERO = np.array(128, np.uint8)  # Inputs are unsigned, and this stands for 0.
_LEAST_SCALE = 1e-30


def quantized_linear(graph: OnnxGraph, x: str, *maps: tuple[np.ndarray, np.ndarray | None]) -> list[str]:
    """`graph.linear` of a matrix `x`, for each weight and bias."""
    dim = maps[0][0].shape[1]
    rotation = _rotation(block := math.gcd(dim, BLOCK))
    x = graph("Reshape", graph("MatMul", graph("Reshape", x, [-1, block]), rotation), [-1, dim])
    largest = graph("ReduceMax", graph("Abs", x), [1], keepdims=0)
    scales = graph("Max", graph("Div", largest, 127.0), _LEAST_SCALE)
    rounded = graph("QuantizeLinear", x, scales, graph("Expand", _ZERO, graph("Shape", scales)), axis=0)
    column, results = graph("Unsqueeze", scales, [1]), []
    for weight, bias in maps:
        integers, own_scales = quantize((weight.reshape(-1, block) @ rotation).reshape(weight.shape))
        y = graph("com.microsoft.MatMulIntegerToFloat", rounded, integers.T, column, own_scales, _ZERO)
        results.append(y if bias is None else graph("Add", y, bias))
    return results


def quantize(weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Integers and a scale for each row, whose product is near `weight`.

    Without VNNI, an x86 processor adds the products of columns 2i and 2i + 1 in 16 bits, and saturates. Inputs reach
    255, so such a pair of weights must add up to at most 128. Then every processor gets the exact sum.
    """
    pairs = weight[:, :-1:2] + weight[:, 1::2]
    largest = np.maximum(np.abs(weight).max(1), np.abs(pairs).max(1, initial=0))
    scales = np.maximum(largest / 127, _LEAST_SCALE)  # Rounding adds at most 1 to a pair.
    return np.rint(weight / scales[:, None]).astype(np.int8), scales


def _rotation(size: int) -> np.ndarray:
    """Hadamard's matrix, for a power of two. Rows have signs with no pattern, so that a mean is spread too."""
    indices = np.arange(size)
    parities = np.bitwise_count(indices[:, None] & indices) + np.bitwise_count(indices & indices >> 2)[:, None]
    return np.where(parities % 2, -1, 1).astype(np.float32) / np.float32(math.sqrt(size))
