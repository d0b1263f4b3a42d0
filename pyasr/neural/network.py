"""A trained acoustic network: its file, and its graph. `training/network.py` explains the layers."""

import functools
import itertools
import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pyasr.errors import InputError
from pyasr.neural.graph import OnnxGraph
from pyasr.neural.layout import BYPASS, LayerFrames, Layout
from pyasr.neural.options import LSTM, MAX_STRIDE, Convolutional, Factorised, Shape
from pyasr.neural.storage import Parameters, check_values, read_tensors, write_tensors

_TIME = 1  # The axis of frames, in (phases, frames, dim).
_NORM_EPSILON = 1e-5


@dataclass(frozen=True)
class StoredNetwork:
    """`tensors` have the names of the PyTorch module's."""

    shape: Shape
    tensors: dict[str, np.ndarray]

    @functools.cached_property
    def layout(self) -> Layout:
        """Every frame is scored. Only an LSTM has to run once for each phase of the stride that it was trained at."""
        as_trained = Layout.of(self.shape.layers, self.shape.stride)
        return as_trained if as_trained.is_recurrent else Layout.of(self.shape.layers, 1)

    @functools.cached_property
    def graph(self) -> OnnxGraph:
        """From `layout.phases` to (rows, pdfs). A row has a frame's log-posteriors or, for a chain network, the mean
        of the outputs at `stride` frames."""
        graph, parameters, shape, layout = OnnxGraph(), Parameters(self.tensors), self.shape, self.layout
        x = graph.trim(graph.input(layout.stride, None, shape.dim), _TIME, *layout.unused)
        x = graph("Div", graph("Sub", x, parameters.get("mean", shape.dim)), parameters.get("deviation", shape.dim))
        for index, layer in enumerate(layout.layers):
            own, dim = parameters / "hidden" / index, shape.width if index else shape.dim
            kind = _recurrent if layer.context == LSTM else _KINDS[type(layer.context)]
            x = kind(graph, x, own, layer, dim, shape.width)
        x = graph("Transpose", graph.trim(x, _TIME, layout.run_in, layout.run_in), perm=[1, 0, 2])
        # The rest is linear, so the mean can come first.
        x = graph("ReduceMean", graph("Reshape", x, [-1, shape.subsampling, shape.width]), [1], keepdims=0)
        x = graph.linear(x, parameters.get("bottleneck.weight", shape.bottleneck, shape.width))
        x = _normalised(graph, x, parameters / "norm", shape.bottleneck)
        x = graph.linear(x, *(parameters / "output").affine(shape.num_pdfs, shape.bottleneck))
        graph.outputs = [x if shape.is_chain else graph("LogSoftmax", x)]
        return graph

    @functools.cached_property
    def log_priors(self) -> np.ndarray:
        return Parameters(self.tensors).get("log_priors", self.shape.num_pdfs)


def describe(shape: Shape) -> dict[str, Any]:
    """`is_chain` is stored only where it is true."""
    return {name: value for name, value in asdict(shape).items() if name != "is_chain" or value}


def write_network(path: Path, network: StoredNetwork) -> None:
    write_tensors(path, network.tensors, {"shape": describe(network.shape)})


def read_network(path: Path) -> StoredNetwork:
    tensors, description = read_tensors(path)
    check_values(path, tensors)
    try:
        network = StoredNetwork(shape := Shape(**description["shape"]), tensors)
        sizes = shape.dim, shape.num_pdfs, shape.width, shape.bottleneck, shape.stride
        depth = len({name.split(".")[1] for name in tensors if name.startswith("hidden.")})
        is_sound = all(type(size) is int for size in sizes) and 0 < shape.stride <= MAX_STRIDE
        # Building the graph checks the shape of each tensor.
        if is_sound and depth == len(network.layout.layers) and network.graph and network.log_priors.size:
            return network
    except (KeyError, TypeError, InputError):
        pass
    raise InputError(f"{path}: its tensors are not those of the network that it describes")


def _time_delay(graph: OnnxGraph, x: str, own: Parameters, layer: LayerFrames, dim: int, width: int) -> str:
    taps = [graph.trim(x, _TIME, tap, layer.taps[-1] - tap, layer.step) for tap in layer.taps]
    y = _plain(graph, taps, own, len(taps) * dim, width)
    return _bypassed(graph, y, taps[layer.context.index(0)]) if dim == width and 0 in layer.context else y


def _factorised(graph: OnnxGraph, x: str, own: Parameters, layer: LayerFrames, dim: int, width: int) -> str:
    assert isinstance(layer.context, Factorised)
    gap, step, inner_dim = layer.taps[1], layer.step, 2 * layer.context.rank
    earlier, later = (graph.linear(x, half) for half in np.split(own.get("linear.weight", inner_dim, dim), 2))
    inner = graph("Add", graph.trim(earlier, _TIME, 0, gap), graph.trim(later, _TIME, gap, 0))
    taps = [graph.trim(inner, _TIME, 0, gap, step), graph.trim(inner, _TIME, gap, 0, step)]
    return _bypassed(graph, _plain(graph, taps, own, inner_dim, width), graph.trim(x, _TIME, gap, gap, step))


def _convolutional(graph: OnnxGraph, x: str, own: Parameters, layer: LayerFrames, dim: int, width: int) -> str:
    assert isinstance(layer.context, Convolutional)
    bands, channels, reach = layer.context.bands, 1, layer.context[-1]
    if (others := dim - bands) < 0:
        raise InputError("it has more bands than features")
    y = graph("Unsqueeze", graph.trim(x, 2, 0, others), [1])
    stages = zip(layer.context.stages, itertools.pairwise(layer.convolution_steps), strict=True)
    for index, ((count, frames, height, band_step), (step_in, step_out)) in enumerate(stages):
        filters, bias = (own / "filters" / index).affine(count, len(frames) * height * channels)
        filters = filters.reshape(count, len(frames), height, channels).transpose(0, 3, 1, 2)
        steps, spacing, padding = [step_out // step_in, band_step], [frames.step // step_in, 1], [0, height // 2] * 2
        y = graph("Relu", graph("Conv", y, filters, bias, strides=steps, dilations=spacing, pads=padding))
        channels, bands = count, math.ceil(bands / band_step)
    y = _normalised(graph, graph("Transpose", y, perm=[0, 2, 3, 1]), own / "filter_norm", channels)
    parts = [graph("Reshape", y, [0, 0, bands * channels])]
    if others:
        parts.append(graph.trim(graph.trim(x, _TIME, reach, reach, layer.step), 2, dim - others, 0))
    return _plain(graph, parts, own, bands * channels + others, width)


def _recurrent(graph: OnnxGraph, x: str, own: Parameters, _layer: LayerFrames, dim: int, width: int) -> str:
    if width % 2:
        raise InputError("its width is odd")
    directions = [(own / "lstm").lstm(width // 2, dim, suffix) for suffix in ("", "_reverse")]
    states = graph.lstm(graph("Transpose", x, perm=[1, 0, 2]), directions)[0]
    y = graph("Reshape", graph("Transpose", states, perm=[2, 0, 1, 3]), [0, 0, width])
    return _bypassed(graph, _normalised(graph, y, own / "norm", width), x)


_KINDS = {tuple: _time_delay, Factorised: _factorised, Convolutional: _convolutional}


def _plain(graph: OnnxGraph, parts: list[str], own: Parameters, dim: int, width: int) -> str:
    """An affine map of `parts`, which have `dim` columns in all, then ReLU and batch normalisation."""
    y = graph.linear(graph("Concat", *parts, axis=2), *(own / "affine").affine(width, dim))
    return _normalised(graph, graph("Relu", y), own / "norm", width)


def _normalised(graph: OnnxGraph, x: str, own: Parameters, dim: int) -> str:
    scales = 1 / np.sqrt(own.get("running_var", dim) + _NORM_EPSILON)
    return graph("Mul", graph("Sub", x, own.get("running_mean", dim)), scales)


def _bypassed(graph: OnnxGraph, y: str, x: str) -> str:
    return graph("Add", y, graph("Mul", x, BYPASS))
