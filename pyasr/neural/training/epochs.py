"""Training an epoch at a time: what all objectives share, and frame cross-entropy."""

import abc
import math
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from pyasr.neural.network import describe
from pyasr.neural.options import Shape, TrainOptions
from pyasr.neural.training.frames import NO_LABEL, Frames, Window, cut_chunks, log_priors, moments, perturb, plan_chunks
from pyasr.neural.training.hardware import Hardware, in_two_teams
from pyasr.neural.training.network import PLAIN, Network, Pass
from pyasr.neural.training.optimizers import Optimizers, diverged, rate_factor
from pyasr.workers import parallel_map


@dataclass(frozen=True)
class Metrics:
    """Cross-entropy in nats a frame, and the share of frames whose likeliest pdf is the aligned one."""

    loss: float
    accuracy: float

    def __str__(self) -> str:
        return f"loss {self.loss:.3f} and accuracy {self.accuracy:.1%}"


class EpochTrainer(abc.ABC):
    """The loop that every network is trained by. `epoch` counts those that are done.

    Each epoch is seeded by its number, so a checkpoint needs no random state.
    """

    def __init__(self, optimizers: Optimizers, seed: int, epochs: int, learning_rate: float, warmup: float) -> None:
        self._optimizers, self._seed, self._epochs = optimizers, seed, epochs
        self._peak_rate, self._warmup = learning_rate, warmup
        self.epoch = 0

    def train_epoch(self) -> float:
        """Train one epoch, and return the mean loss of its batches."""
        rng = np.random.default_rng([self._seed, self.epoch])
        torch.manual_seed(int(rng.integers(1 << 62)))
        batches, total = self._begin_epoch(rng), 0.0
        for index, batch in enumerate(batches):
            total += self._train_batch(batch, rng)
            if not math.isfinite(total):
                raise diverged(self.epoch)
            progress = (self.epoch + (index + 0.5) / len(batches)) / self._epochs
            self._optimizers.step(self._peak_rate * rate_factor(progress, self._warmup))
        self.epoch += 1
        return total / len(batches)

    def save(self, path: Path) -> None:
        self._optimizers.save(path, self._description(), self.epoch)

    def resume(self, path: Path) -> None:
        self.epoch = self._optimizers.resume(path, self._description())

    @abc.abstractmethod
    def _begin_epoch(self, rng: np.random.Generator) -> list[np.ndarray]:
        """The epoch's batches."""

    @abc.abstractmethod
    def _train_batch(self, batch: np.ndarray, rng: np.random.Generator) -> float:
        """The loss of a batch, whose gradient is sent back through the network."""

    @abc.abstractmethod
    def _description(self) -> dict[str, Any]:
        """The settings and the data, which a checkpoint must have been made with."""


class BaseTrainer(EpochTrainer):
    """Trains a new network on perturbed chunks of frames."""

    def __init__(self, shape: Shape, frames: Frames, options: TrainOptions, hardware: Hardware) -> None:
        self._frames, self._options, self._hardware = frames, options, hardware
        torch.manual_seed(options.seed)
        self.network = network = Network(shape)
        self._mean, self._deviation = (values.astype(np.float32) for values in moments(frames))
        network.mean, network.deviation = torch.tensor(self._mean), torch.tensor(self._deviation)
        nn.init.zeros_(network.output.weight)
        nn.init.zeros_(network.output.bias)
        network.to(hardware.device)
        self._window = Window(options.chunk_outputs, shape.stride, network.layout.left, network.layout.right)
        optimizers = Optimizers(network, options.optimizer, options.weight_decay)
        super().__init__(optimizers, options.seed, options.epochs, options.learning_rate, options.warmup)

    @abc.abstractmethod
    def evaluate(self, frames: Frames) -> object:
        """How well the network does on `frames`, as something to print."""

    def trained_network(self) -> Network:
        return self.network

    def train_epoch(self) -> float:
        return in_two_teams(super().train_epoch) if self._hardware.is_cpu else super().train_epoch()

    def _begin_epoch(self, rng: np.random.Generator) -> list[np.ndarray]:
        self.network.train()
        return self._batches(self._frames, rng)

    def _train_batch(self, batch: np.ndarray, rng: np.random.Generator) -> float:
        """On a CPU its halves go side by side. Their gradients have the same sum whichever is ready first."""
        parts = np.array_split(batch, 2) if self._hardware.is_cpu and len(batch) > 1 else [batch]
        seeds = rng.integers(1 << 62, size=len(parts)).tolist()
        losses = parallel_map(lambda n: self._train_chunks(parts[n], seeds[n], n == 0), range(len(parts)))
        return sum(losses) / len(losses)

    def _train_chunks(self, chunks: np.ndarray, seed: int, tracks_moments: bool) -> float:
        rng = np.random.default_rng(seed)
        tempos = (1 + self._options.tempo) ** rng.uniform(-1, 1, len(chunks))
        feats, labels = self._cut(self._frames, chunks, tempos)
        own = feats[:, :, : feats.shape[2] - self._frames.ivector_dim]
        own[:] = self._perturb(own, rng)
        how = Pass(self._options.dropout, torch.Generator().manual_seed(seed), tracks_moments)
        return self._backpropagate(self._outputs(feats, how), chunks, tempos, labels)

    def _description(self) -> dict[str, Any]:
        summary = (self._frames.lengths, self._mean, self.network.log_priors.cpu().numpy())
        data = zlib.crc32(b"".join(values.tobytes() for values in summary))
        return {**describe(self.network.shape), **asdict(self._options), "data": data}

    def _batches(self, frames: Frames, rng: np.random.Generator) -> list[np.ndarray]:
        chunks = plan_chunks(frames, self._window, rng)
        return np.array_split(chunks, math.ceil(len(chunks) / self._options.batch_chunks))

    def _cut(self, frames: Frames, chunks: np.ndarray, tempos: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        feats, labels = cut_chunks(frames, chunks, self._window, tempos)
        return (feats - self._mean) / self._deviation, labels

    def _perturb(self, feats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return perturb(feats, self._options, rng)

    def _outputs(self, feats: np.ndarray, how: Pass = PLAIN) -> Tensor:
        with self._hardware.autocast():
            return self.network(torch.from_numpy(feats).to(self._hardware.device), how)

    @abc.abstractmethod
    def _backpropagate(self, outputs: Tensor, chunks: np.ndarray, tempos: np.ndarray, labels: np.ndarray) -> float:
        """The mean loss of a batch, whose gradient is sent back through `outputs`, chunks by frames by pdfs."""


class Trainer(BaseTrainer):
    """Training by frame cross-entropy."""

    def __init__(self, shape: Shape, frames: Frames, options: TrainOptions, hardware: Hardware) -> None:
        super().__init__(shape, frames, options, hardware)
        priors = self.network.log_priors.copy_(torch.from_numpy(log_priors(frames, shape.num_pdfs)))
        # The output starts at the log priors, whatever the features.
        self.network.output.bias.data.copy_(priors.where(priors < 0, priors.min()))

    @torch.no_grad()
    def evaluate(self, frames: Frames) -> Metrics:
        """Measured on chunks of `frames`, which are the same every time."""
        self.network.eval()
        loss, right, count = 0.0, 0, 0
        for chunks in self._batches(frames, np.random.default_rng(0)):
            feats, pdfs = self._cut(frames, chunks, np.ones(len(chunks)))
            logits, labels = self._outputs(feats).flatten(0, 1).float(), self._flat(pdfs)
            loss += nn.functional.cross_entropy(logits, labels, ignore_index=NO_LABEL, reduction="sum").item()
            right += int((logits.argmax(1) == labels).sum())
            count += int((labels != NO_LABEL).sum())
        return Metrics(loss / max(count, 1), right / max(count, 1))

    def _backpropagate(self, outputs: Tensor, chunks: np.ndarray, tempos: np.ndarray, labels: np.ndarray) -> float:
        return backpropagate(outputs.flatten(0, 1), self._flat(labels))

    def _flat(self, labels: np.ndarray) -> Tensor:
        return torch.from_numpy(labels.ravel()).to(self._hardware.device)


def backpropagate(logits: Tensor, labels: Tensor) -> float:
    """The mean cross-entropy, whose gradient is sent back through `logits`.

    That gradient is the posteriors, minus 1 at the label. Autograd would take three more passes over the largest array.
    """
    labelled = labels != NO_LABEL
    rows, count = labelled.nonzero()[:, 0], max(int(labelled.sum()), 1)
    gradient = logits.detach().softmax(1)
    chosen = gradient[rows, labels[rows]].float()
    gradient[rows, labels[rows]] -= 1
    gradient[(~labelled).nonzero()[:, 0]] = 0
    logits.backward(gradient.div_(count))
    return -chosen.clamp(min=1e-30).log().sum().item() / count
