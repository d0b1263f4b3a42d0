"""Training the recurrent language model, with a sampled softmax."""

import collections
import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from pyasr.errors import InputError
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import EOS, is_unknown
from pyasr.nnet.hardware import Hardware
from pyasr.nnet.optimizers import Optimizers, diverged, rate_factor
from pyasr.rnnlm.network import Rnnlm
from pyasr.rnnlm.options import RnnlmOptions
from pyasr.rnnlm.rescore import END, UNKNOWN

_MAX_PIECE = 64  # A longer sentence is cut into pieces, each of which starts with no state.
_SAMPLES = 1024
_WARMUP, _WEIGHT_DECAY = 0.03, 0.1
_PADDING = -100


@dataclass(frozen=True)
class Text:
    """`ids` number the `words` of all sentences, with END before the first and after each."""

    words: list[str]
    ids: np.ndarray


def number_text(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str] | None) -> Text:
    """Without a `vocabulary`, it is all the words of the text."""
    numbers: dict[str, int] = collections.defaultdict(lambda: len(numbers))
    numbers[EOS] = END
    ids = np.fromiter((numbers[word] for sentence in sentences for word in (*sentence, EOS)), np.int32)
    kept = (
        word for word in (numbers if vocabulary is None else vocabulary) if not (is_reserved(word) or is_unknown(word))
    )
    words = [EOS, "<unk>", *sorted(set(kept))]
    id_of = {word: number for number, word in enumerate(words)}
    ids = np.array([id_of.get(word, UNKNOWN) for word in numbers], np.int32)[ids]
    if ids.max() <= UNKNOWN:
        raise InputError("no word of the text is in the vocabulary; check that they agree in case and spelling")
    return Text(words, np.append(np.int32(END), ids))


def cut_pieces(ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of each piece of `Text.ids`. Its inputs begin there, and its targets one later."""
    ends = np.flatnonzero(ids == END)
    lengths = np.diff(ends)
    counts = -(-lengths // _MAX_PIECE)
    sentence = np.repeat(np.arange(len(lengths)), counts)
    place = np.arange(len(sentence)) - (np.cumsum(counts) - counts)[sentence]
    starts = ends[sentence] + place * lengths[sentence] // counts[sentence]
    return starts, np.diff(starts, append=ends[-1])


class RnnlmTrainer:
    """Each epoch is seeded by its number, so a checkpoint needs no random state.

    The softmax of a batch is over its own words and about 1,000 others, drawn by their frequency to the power 3/4. Each
    of those counts for 1 / its probability of being drawn, so the sum over all words is estimated without bias.
    """

    def __init__(self, text: Text, options: RnnlmOptions, hardware: Hardware) -> None:
        self._ids, self._options, self._hardware = text.ids, options, hardware
        self.epoch = 0
        counts = np.bincount(text.ids, minlength=len(text.words)) + 0.5
        self._chances = np.minimum(1, _SAMPLES * counts**0.75 / (counts**0.75).sum())
        torch.manual_seed(options.seed)
        self.network = network = Rnnlm(text.words, options.embedding, options.width)
        network.log_unigram = torch.tensor(np.log(counts / counts.sum()), dtype=torch.float32)
        nn.init.normal_(network.output.weight, std=options.embedding**-0.5)
        nn.init.zeros_(network.output.bias)
        self._optimizers = Optimizers(network.to(hardware.device), "muon", _WEIGHT_DECAY)

    def train_epoch(self) -> float:
        """Train one epoch, and return the estimated cross-entropy of the training text, with dropout."""
        options, rng = self._options, np.random.default_rng([self._options.seed, self.epoch])
        torch.manual_seed(int(rng.integers(1 << 62)))
        starts, lengths = cut_pieces(self._ids)
        # Pieces of like length go together, so that little is padding.
        order = np.argsort(lengths + rng.random(len(lengths)))
        batch_of = (np.cumsum(lengths[order]) - 1) * math.ceil(len(self._ids) / options.batch_words) // lengths.sum()
        batches, total = np.split(order, np.flatnonzero(np.diff(batch_of)) + 1), 0.0
        self.network.train()
        for step, index in enumerate(rng.permutation(len(batches))):
            loss = self._loss(starts[batches[index]], lengths[batches[index]], rng)
            loss.backward()
            total += loss.item() * lengths[batches[index]].sum()
            if not math.isfinite(total):
                raise diverged(self.epoch)
            progress = (self.epoch + (step + 0.5) / len(batches)) / options.epochs
            self._optimizers.step(options.learning_rate * rate_factor(progress, _WARMUP))
        self.epoch += 1
        return total / lengths.sum()

    def save(self, path: Path) -> None:
        self._optimizers.save(path, self._description(), self.epoch)

    def resume(self, path: Path) -> None:
        self.epoch = self._optimizers.resume(path, self._description())

    def _description(self) -> dict[str, Any]:
        words = "\n".join(self.network.words).encode()
        return {**asdict(self._options), "text": zlib.crc32(self._ids.tobytes() + words)}

    def _loss(self, starts: np.ndarray, lengths: np.ndarray, rng: np.random.Generator) -> Tensor:
        offsets = np.arange(lengths.max() + 1)
        ids = self._ids[starts[:, None] + np.minimum(offsets, lengths[:, None])]
        chances = self._chances.copy()
        chances[ids] = 1
        candidates = np.flatnonzero(rng.random(len(chances)) < chances)
        places = np.searchsorted(candidates, ids)
        targets = np.where(offsets[1:] <= lengths[:, None], places[:, 1:], _PADDING)
        chosen, inputs, labels, log_chances = (
            torch.as_tensor(values, device=self._hardware.device)
            for values in (candidates, places[:, :-1], targets.ravel(), np.log(chances[candidates], dtype=np.float32))
        )
        network = self.network
        embedding = nn.functional.embedding(chosen, network.output.weight)
        bias = (network.output.bias + network.log_unigram)[chosen] - log_chances
        with self._hardware.autocast():
            vectors, _ = network.advance(nn.functional.embedding(inputs, embedding), dropout=self._options.dropout)
            logits = nn.functional.linear(vectors.flatten(0, 1), embedding, bias)
            return nn.functional.cross_entropy(logits, labels, ignore_index=_PADDING)
