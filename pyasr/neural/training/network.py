"""The network as it is trained. Feed-forward, time-delay and recurrent models differ only in their list of layers.

Peddinti, Povey and Khudanpur 2015, "A time delay neural network architecture for efficient modeling of long temporal
contexts".
"""

import itertools
import math
from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor, nn

from pyasr.errors import InputError
from pyasr.neural.layout import BYPASS, LayerFrames, Layout
from pyasr.neural.network import StoredNetwork
from pyasr.neural.options import LSTM, Convolutional, Factorised, Shape
from pyasr.neural.training.hardware import to_arrays, to_tensors


@dataclass(frozen=True)
class Pass:
    """One pass through a network. Two may run at once, if each has its `generator` and only one `tracks_moments`."""

    dropout: float = 0.0
    generator: torch.Generator | None = None
    tracks_moments: bool = True

    def normalise(self, norm: nn.BatchNorm1d | nn.BatchNorm2d, x: Tensor) -> Tensor:
        """Batch normalisation. The moments that it tracks are those that the trained network uses."""
        if norm.training and not self.tracks_moments:
            return nn.functional.batch_norm(x, None, None, training=True)
        return norm(x)

    def drop(self, x: Tensor) -> Tensor:
        """Dropout with one mask for all of a chunk. A mask for each frame does little, as frames are redundant."""
        if not self.dropout:
            return x
        is_kept = torch.rand(len(x), 1, x.shape[2], generator=self.generator) >= self.dropout
        return x * (is_kept / (1 - self.dropout)).to(x)


PLAIN = Pass()


class _TdnnLayer(nn.Module):
    """An affine map of a few time steps, ReLU and batch normalisation, with a bypass where the sizes allow one.

    It is one matrix product, on just the frames that the layers above it need.
    """

    def __init__(self, dim: int, width: int, layer: LayerFrames) -> None:
        super().__init__()
        context, self.taps, self.step = layer.context, layer.taps, layer.step
        self.bypass = context.index(0) if dim == width and 0 in context else None
        self.affine = nn.Linear(len(context) * dim, width)
        self.norm = nn.BatchNorm1d(width, affine=False)

    def forward(self, x: Tensor, how: Pass) -> Tensor:
        length = x.shape[1] - self.taps[-1]
        taps = [x[:, tap : tap + length : self.step] for tap in self.taps]
        spliced = torch.cat(taps, 2)
        y = how.normalise(self.norm, self.affine(spliced.flatten(0, 1)).relu_()).unflatten(0, spliced.shape[:2])
        y = how.drop(y)
        return y if self.bypass is None else y.add(taps[self.bypass], alpha=BYPASS)


class _FactorisedLayer(nn.Module):
    """A time-delay layer whose matrix is a product of two thin ones, each of which looks at two time steps.

    Povey and others 2018, "Semi-orthogonal low-rank matrix factorization for deep neural networks". The first factor
    starts semi-orthogonal, but is not held to that. Time steps are joined between the factors, where rows are short.
    """

    def __init__(self, width: int, rank: int, layer: LayerFrames) -> None:
        super().__init__()
        self.gap, self.step = layer.taps[1], layer.step
        self.linear = nn.Linear(width, 2 * rank, bias=False)
        self.affine = nn.Linear(2 * rank, width)
        self.norm = nn.BatchNorm1d(width, affine=False)
        nn.init.orthogonal_(self.linear.weight, gain=0.5)

    def forward(self, x: Tensor, how: Pass) -> Tensor:
        gap, step = self.gap, self.step
        earlier, later = self.linear(x).chunk(2, dim=2)
        inner = earlier[:, :-gap] + later[:, gap:]
        spliced = torch.cat([inner[:, :-gap:step], inner[:, gap::step]], 2)
        y = how.normalise(self.norm, self.affine(spliced.flatten(0, 1)).relu_()).unflatten(0, spliced.shape[:2])
        return how.drop(y).add(x[:, gap:-gap:step], alpha=BYPASS)


class _ConvolutionalLayer(nn.Module):
    """Convolutions over time and frequency, and then a plain layer, which also takes any features beyond the bands.

    Filters are shared along frequency, so what one voice teaches serves for voices whose formants lie elsewhere.
    Abdel-Hamid and others 2014, "Convolutional neural networks for speech recognition". They are kept as matrices, for
    Muon. As in the other layers, only the frames that are needed above are computed.
    """

    def __init__(self, dim: int, width: int, context: Convolutional, layer: LayerFrames) -> None:
        super().__init__()
        bands = context.bands
        if bands > dim:
            raise InputError(
                f"the layer conv:{bands} needs {bands} filter banks, but the features have dimension {dim}"
            )
        self.bands, self.stages, self.reach = bands, context.stages, context[-1]
        self.steps = layer.convolution_steps
        self.filters, channels = nn.ModuleList(), 1
        for count, frames, height, band_step in self.stages:
            self.filters.append(nn.Linear(len(frames) * height * channels, count))
            channels, bands = count, math.ceil(bands / band_step)
        self.filter_norm = nn.BatchNorm2d(channels, affine=False)
        self.affine = nn.Linear(bands * channels + dim - self.bands, width)
        self.norm = nn.BatchNorm1d(width, affine=False)

    def forward(self, x: Tensor, how: Pass) -> Tensor:
        y = x[:, None, :, : self.bands]
        stages = zip(self.stages, self.filters, itertools.pairwise(self.steps), strict=True)
        for (count, frames, height, band_step), filters, (step_in, step_out) in stages:
            assert isinstance(filters, nn.Linear)
            if y.shape[1] == 1:  # With one channel, a matrix product is quicker, and puts the channels last in memory.
                y = nn.functional.pad(y[:, 0], (height // 2, height // 2))
                patches = y.unfold(1, len(frames), step_out).unfold(2, height, band_step)
                y = filters(patches.flatten(3).flatten(0, 2)).relu_()
                y = y.unflatten(0, patches.shape[:3]).permute(0, 3, 1, 2)
            else:
                weights = filters.weight.view(count, len(frames), height, -1).permute(0, 3, 1, 2)
                steps, spacing = (step_out // step_in, band_step), (frames.step // step_in, 1)
                y = nn.functional.conv2d(y, weights, filters.bias, steps, (0, height // 2), spacing).relu_()
        y = how.normalise(self.filter_norm, y).permute(0, 2, 3, 1).flatten(2)
        if x.shape[2] > self.bands:
            y = torch.cat([y, x[:, self.reach : -self.reach : self.steps[-1], self.bands :].to(y.dtype)], 2)
        return how.drop(how.normalise(self.norm, self.affine(y.flatten(0, 1)).relu_()).unflatten(0, y.shape[:2]))


class _Recurrent(nn.Module):
    """An LSTM in each direction, with half of the units each, then batch normalisation and a bypass."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(width, width // 2, batch_first=True, bidirectional=True)
        self.norm = nn.BatchNorm1d(width, affine=False)

    def forward(self, x: Tensor, how: Pass) -> Tensor:
        # Under autocast, cuDNN would run this in float16, whose small gradients vanish without loss scaling.
        with torch.autocast("cuda", enabled=False):
            states = self.lstm(x.float() if x.is_cuda else x)[0]
        y = how.normalise(self.norm, states.flatten(0, 1)).view(x.shape)
        return how.drop(y).add(x, alpha=BYPASS)


class Network(nn.Module):
    """Logits of the pdfs, at the frames that its `layout` says."""

    mean: Tensor
    deviation: Tensor
    log_priors: Tensor

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape, self.layout = shape, Layout.of(shape.layers, shape.stride)
        layers: list[nn.Module] = []
        for index, layer in reversed(list(enumerate(self.layout.layers))):
            context, dim = layer.context, shape.width if index else shape.dim
            if isinstance(context, Factorised):
                layers.append(_FactorisedLayer(dim, context.rank, layer))
            elif isinstance(context, Convolutional):
                layers.append(_ConvolutionalLayer(dim, shape.width, context, layer))
            else:
                layers.append(_Recurrent(dim) if context == LSTM else _TdnnLayer(dim, shape.width, layer))
        self.hidden = nn.ModuleList(reversed(layers))
        self.bottleneck = nn.Linear(shape.width, shape.bottleneck, bias=False)
        self.norm = nn.BatchNorm1d(shape.bottleneck, affine=False)
        self.output = nn.Linear(shape.bottleneck, shape.num_pdfs)
        self.register_buffer("mean", torch.zeros(shape.dim))
        self.register_buffer("deviation", torch.ones(shape.dim))
        self.register_buffer("log_priors", torch.zeros(shape.num_pdfs))

    @classmethod
    def of(cls, stored: StoredNetwork) -> Self:
        network = cls(stored.shape)
        network.load_state_dict(to_tensors(stored.tensors), strict=False)  # Reading it has checked those that count.
        return network.eval()

    def stored(self) -> StoredNetwork:
        return StoredNetwork(self.shape, to_arrays(self.state_dict()))

    def forward(self, x: Tensor, how: Pass = PLAIN) -> Tensor:
        """Standardised features (chunks, left + (outputs - 1) stride + 1 + right, dim) to (chunks, outputs, pdfs)."""
        unused, run_in = self.layout.unused, self.layout.run_in
        x = x[:, unused[0] : x.shape[1] - unused[1]]
        for layer in self.hidden:
            x = layer(x, how)
        x = x[:, run_in : x.shape[1] - run_in]
        return self.output(how.normalise(self.norm, self.bottleneck(x.flatten(0, 1)))).unflatten(0, x.shape[:2])
