"""Whisper's encoder. Radford and others 2022, "Robust speech recognition via large-scale weak supervision".

It was trained on nothing but 30 s. Here a shorter input has only the first of the positions.
"""

import numpy as np

from pyasr.neural.encoder.files import EncoderFiles
from pyasr.neural.encoder.options import EmbeddingOptions
from pyasr.neural.encoder.transformer import Affine, EncoderGraph
from pyasr.neural.quantization import BLOCK
from pyasr.neural.storage import Parameters

_FFT_SIZE, _SHIFT = 400, 160
_RANGE = 8.0  # Powers of ten below the loudest band, at which the rest are cut off.
# A dead unit has under this share of the median unit's size, and a mean input so many deviations below 0.
_DEAD_SHARE, _DEAD_DEVIATIONS = 0.25, 2.0


class Whisper:
    """It adds its operators to `graph`, whose inputs for up to `max_frames` are made by `inputs`."""

    def __init__(self, graph: EncoderGraph, parameters: Parameters, files: EncoderFiles) -> None:
        own, dim = parameters / "encoder", files.dim
        first, second = (own / "conv1").affine(dim, None, 3), (own / "conv2").affine(dim, dim, 3)
        self._positions = own.get("embed_positions.weight", None, dim)
        self._filters, self.max_frames = _mel_filters(first[0].shape[1]), len(self._positions)

        x = graph.input(None, len(self._filters))
        # The first convolution is little work, and the one that 8 bits harm most.
        x = graph("Gelu", graph.convolution(graph("Pad", x, [1, 0, 1, 0]), *first, 1, is_exact=True))
        x = graph("Gelu", graph.convolution(graph("Pad", x, [1, 0, 1, 0]), *second, 2))
        x, heads = graph("Add", x, graph.input(None, dim)), graph.setting("encoder_attention_heads", 6)
        for index in range(files.options.layer):
            layer = own / "layers" / index
            y = graph.layer_norm(x, layer / "self_attn_layer_norm", dim)
            x = graph("Add", x, graph.attention(y, layer / "self_attn", heads))
            norm, maps = layer / "final_layer_norm", graph.dense_maps(layer / "fc1", layer / "fc2")
            if graph.quantizes and graph.setting("activation_function", "gelu") == "gelu":
                maps = without_dead_units(norm.affine(dim), *maps)
            x = graph("Add", x, graph.feed_forward(graph.layer_norm(x, norm, dim), *maps, "activation_function"))
        graph.outputs = [x]

    def inputs(self, samples: np.ndarray) -> tuple[np.ndarray, ...]:
        """The log-mel spectrogram of samples from -1 to 1, and the embeddings of the positions."""
        padded = np.pad(samples, _FFT_SIZE // 2, "reflect")
        frames = np.lib.stride_tricks.sliding_window_view(padded, _FFT_SIZE)[::_SHIFT][:-1]
        # In float32, numpy's FFT is seven times as fast with a `norm`. That divides by the size, so the window has it.
        window = (_FFT_SIZE * np.hanning(_FFT_SIZE + 1)[:-1]).astype(np.float32)
        spectra = np.fft.rfft(frames * window, norm="forward")
        bands = np.log10(np.maximum((spectra.real**2 + spectra.imag**2) @ self._filters.T, 1e-10))
        return np.maximum(bands, bands.max() - _RANGE) / 4 + 1, self._positions[: (len(bands) + 1) // 2]


def without_dead_units(norm: Affine, inner: Affine, outer: Affine) -> tuple[Affine, Affine]:
    """The maps of a feed-forward block that follows a layer norm, without the hidden units that never fire.

    Those are a quarter of the units in Whisper small's first six layers, and their outputs hardly vary. Weight
    decay has left their weights far smaller than the median unit's, and their input is far below 0.
    """
    (gains, shifts), (weight, bias) = norm, inner
    means, deviations = weight @ shifts + bias, np.linalg.norm(weight * gains, axis=1)
    sizes = deviations * np.linalg.norm(outer[0], axis=0)
    dead = np.flatnonzero((sizes < _DEAD_SHARE * np.median(sizes)) & (means < -_DEAD_DEVIATIONS * deviations))
    kept = np.delete(np.arange(len(weight)), dead[len(dead) % BLOCK :])  # Whole blocks go, to suit quantization.
    return (weight[kept], bias[kept]), (outer[0].take(kept, axis=1), outer[1])


def _mel_filters(count: int) -> np.ndarray:
    """(count, bins): triangles of equal area on Slaney's scale, which is logarithmic above 15 mels, or 1 kHz."""
    nyquist, log_step = EmbeddingOptions.rate / 2, np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(nyquist / 1000) / log_step, count + 2)
    edges = 1000 * np.where(mels < 15, mels / 15, np.exp((mels - 15) * log_step))
    hertz = np.linspace(0, nyquist, _FFT_SIZE // 2 + 1)
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    return np.array([np.interp(hertz, own, [0, 2 / (own[2] - own[0]), 0]) for own in corners], np.float32)
