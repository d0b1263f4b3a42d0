"""The encoders of the wav2vec2 family, with XLS-R and MMS.

Baevski and others 2020, "wav2vec 2.0: a framework for self-supervised learning of speech representations".
"""

import math

import numpy as np

from pyasr.errors import InputError, note
from pyasr.neural.encoder.files import EncoderFiles
from pyasr.neural.encoder.options import EmbeddingOptions
from pyasr.neural.encoder.transformer import EncoderGraph
from pyasr.neural.storage import Parameters


class Wav2vec2:
    """It adds its operators to `graph`, whose input for any number of frames is made by `inputs`."""

    max_frames = math.inf

    def __init__(self, graph: EncoderGraph, parameters: Parameters, files: EncoderFiles) -> None:
        if not files.preprocessor:
            note(f"{files.folder} has no preprocessor_config.json, so audio gets mean 0 and variance 1, as is usual")
        self._standardises = files.preprocessor.get("do_normalize", True)
        dim, epsilon = files.dim, graph.setting("layer_norm_eps", 1e-5)
        is_norm_first = graph.setting("do_stable_layer_norm", False)

        x, channels = _convolutions(graph, parameters / "feature_extractor", files)
        x = graph.layer_norm(x, parameters / "feature_projection.layer_norm", channels, epsilon)
        x = graph.linear(x, *(parameters / "feature_projection.projection").affine(dim, channels))
        x = graph("Add", x, _positions(graph, x, parameters / "encoder.pos_conv_embed.conv"))
        if not is_norm_first:
            x = graph.layer_norm(x, parameters / "encoder.layer_norm", dim, epsilon)
        for index in range(files.options.layer):
            x = _layer(graph, x, parameters / "encoder.layers" / index, is_norm_first, epsilon)
        graph.outputs = [x]

    def inputs(self, samples: np.ndarray) -> tuple[np.ndarray, ...]:
        """Of samples from -1 to 1."""
        if self._standardises:
            samples = (samples - samples.mean()) / np.sqrt(samples.var() + 1e-7)
        return (samples[None, None],)


def _convolutions(graph: EncoderGraph, parameters: Parameters, files: EncoderFiles) -> tuple[str, int]:
    """From the samples to (frames, channels), and the number of channels."""
    steps, norm = graph.setting("conv_stride", [5, 2, 2, 2, 2, 2, 2]), graph.setting("feat_extract_norm", "group")
    if not all(type(step) is int and step > 0 for step in steps) or norm not in ("group", "layer"):
        raise InputError("its conv_stride or its feat_extract_norm is not that of a wav2vec2")
    x, channels = graph.input(1, 1, None), 1
    size = shift = 1  # In samples, of a frame of the layers so far.
    for index, step in enumerate(steps):
        own = parameters / "conv_layers" / index
        weight = own.get("conv.weight", None, channels, None)
        channels, size, shift = len(weight), size + (weight.shape[2] - 1) * shift, shift * step
        if size > EmbeddingOptions.window_size:
            break
        bias = own.get("conv.bias", channels) if "conv.bias" in own else None
        if index:
            x = graph.convolution(x, weight, bias, step)
        else:
            x = graph("Conv", x, weight, "" if bias is None else bias, strides=[step])
            if norm == "group":
                x = graph("InstanceNormalization", x, *(own / "layer_norm").affine(channels))
            x = _frames_first(graph, x)
        if norm == "layer":
            x = graph.layer_norm(x, own / "layer_norm", channels)
        x = graph.activation(x, "feat_extract_activation")
    framing = size, shift, files.preprocessor.get("sampling_rate", EmbeddingOptions.rate)
    if framing != (EmbeddingOptions.window_size, EmbeddingOptions.window_shift, EmbeddingOptions.rate):
        raise InputError("its frames are not the usual 25 ms, every 20 ms of 16 kHz audio")
    return x, channels


def _positions(graph: EncoderGraph, x: str, own: Parameters) -> str:
    """A wide convolution in groups. Its filters are stored as directions and lengths, under either pair of names."""
    lengths, directions = "parametrizations.weight.original0", "parametrizations.weight.original1"
    if "weight_g" in own:
        lengths, directions = "weight_g", "weight_v"
    groups = graph.setting("num_conv_pos_embedding_groups", 16)
    if groups < 1 or graph.dim % groups:
        raise InputError(f"its {graph.dim} units cannot be divided between {groups} groups of filters")
    filters = own.get(directions, graph.dim, graph.dim // groups, None)
    frames = filters.shape[2]
    filters = filters * (own.get(lengths, 1, 1, frames) / np.linalg.norm(filters, axis=(0, 1)))
    x = graph("Unsqueeze", graph("Transpose", x), [0])
    x = graph("Conv", x, filters, own.get("bias", graph.dim), group=groups, pads=[frames // 2, (frames - 1) // 2])
    return graph.activation(_frames_first(graph, x), "feat_extract_activation")


def _layer(graph: EncoderGraph, x: str, own: Parameters, is_norm_first: bool, epsilon: float) -> str:
    def attention(y: str) -> str:
        return graph.attention(y, own / "attention", graph.setting("num_attention_heads", 12))

    def feed_forward(y: str) -> str:
        maps = graph.dense_maps(own / "feed_forward.intermediate_dense", own / "feed_forward.output_dense")
        return graph.feed_forward(y, *maps, "hidden_act")

    for block, norm in ((attention, own / "layer_norm"), (feed_forward, own / "final_layer_norm")):
        if is_norm_first:
            x = graph("Add", x, block(graph.layer_norm(x, norm, graph.dim, epsilon)))
        else:
            x = graph.layer_norm(graph("Add", x, block(x)), norm, graph.dim, epsilon)
    if is_norm_first and graph.config.get("adapter_attn_dim"):  # MMS has an adapter for each language.
        adapter = own / "adapter_layer"
        weight, bias = (adapter / "linear_1").affine(None, graph.dim)
        y = graph("Relu", graph.linear(graph.layer_norm(x, adapter / "norm", graph.dim), weight, bias))
        x = graph("Add", x, graph.linear(y, *(adapter / "linear_2").affine(graph.dim, len(weight))))
    return x


def _frames_first(graph: EncoderGraph, x: str) -> str:
    """From (1, channels, frames) to (frames, channels)."""
    return graph("Transpose", graph("Squeeze", x, [0]))
