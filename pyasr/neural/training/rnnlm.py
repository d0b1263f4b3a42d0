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
from pyasr.neural.rnnlm.network import INPUT_GAIN, write_rnnlm
from pyasr.neural.rnnlm.options import RnnlmOptions
from pyasr.neural.rnnlm.rescore import END, UNKNOWN
from pyasr.neural.training.epochs import EpochTrainer, backpropagate
from pyasr.neural.training.hardware import Hardware, to_arrays
from pyasr.neural.training.optimizers import Optimizers

_ROW_WORDS = 32  # Each row of a batch starts with no state.
_JOINED_SHARE = 0.5  # Of the ends of sentences; see `cut_rows`.
_SAMPLES = 1024  # About this many words are drawn for the softmax of a batch.
_CANDIDATES_MULTIPLE = 128  # The words of that softmax are padded to a multiple of this,
_PADDING_COST = 60.0  # and so much is taken from the logits of the padding.
_WARMUP, _WEIGHT_DECAY = 0.03, 0.1


class Rnnlm(nn.Module):
    """The model of `rnnlm/network.py`, as it is trained."""

    log_unigram: Tensor

    def __init__(self, words: Sequence[str], embedding: int, width: int) -> None:
        super().__init__()
        self.words = list(words)
        self.lstm = nn.LSTM(embedding, width, batch_first=True)
        self.projection = nn.Linear(width, embedding, bias=False)
        self.output = nn.Linear(embedding, len(words))
        self.register_buffer("log_unigram", torch.zeros(len(words)))

    def advance(
        self, embedded: Tensor, state: tuple[Tensor, Tensor] | None = None, dropout: float = 0.0
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        """From embedded words (sentences, words, embedding) to as many vectors that predict, and the LSTM's state."""
        with torch.autocast("cuda", enabled=False):  # As for the acoustic networks' LSTM.
            hidden, state = self.lstm(nn.functional.dropout(INPUT_GAIN * embedded, dropout), state)
        return self.projection(nn.functional.dropout(hidden, dropout)), state

    def write(self, path: Path) -> None:
        write_rnnlm(path, self.words, to_arrays(self.state_dict()))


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


def cut_rows(ids: np.ndarray, batch_words: int, rng: np.random.Generator) -> np.ndarray:
    """One epoch of `Text.ids` as (batches, rows, words + 1), in random order. A row's last word begins another row.

    An utterance may run on over the end of a sentence, so half of the ends are left out. All batches have one shape,
    since PyTorch keeps compiled code and memory for each shape that it meets; the text is a ring that fills them.
    """
    stream = ids[:-1][(ids[:-1] != END) | (rng.random(len(ids) - 1) >= _JOINED_SHARE)]
    row_words = min(_ROW_WORDS, batch_words)
    rows = batch_words // row_words
    batches = math.ceil(len(stream) / (rows * row_words))
    ring = np.resize(np.roll(stream, rng.integers(row_words)), batches * rows * row_words + 1)
    windows = np.lib.stride_tricks.sliding_window_view(ring, row_words + 1)[::row_words]
    return rng.permutation(windows).reshape(batches, rows, -1)


class RnnlmTrainer(EpochTrainer):
    """The loss is the estimated cross-entropy of the training text, with dropout.

    The softmax of a batch is over its own words and about 1,000 others, drawn by their frequency to the power 3/4. Each
    of those counts for 1 / its probability of being drawn, so the sum over all words is estimated without bias.
    """

    def __init__(self, text: Text, options: RnnlmOptions, hardware: Hardware) -> None:
        self._ids, self._options, self._hardware = text.ids, options, hardware
        counts = np.bincount(text.ids, minlength=len(text.words)) + 0.5
        self._draw_probs = np.minimum(1, _SAMPLES * counts**0.75 / (counts**0.75).sum())
        torch.manual_seed(options.seed)
        self.network = network = Rnnlm(text.words, options.embedding, options.width)
        network.log_unigram = torch.tensor(np.log(counts / counts.sum()), dtype=torch.float32)
        nn.init.normal_(network.output.weight, std=options.embedding**-0.5)
        nn.init.zeros_(network.output.bias)
        optimizers = Optimizers(network.to(hardware.device), "muon", _WEIGHT_DECAY)
        super().__init__(optimizers, options.seed, options.epochs, options.learning_rate, _WARMUP)

    def _begin_epoch(self, rng: np.random.Generator) -> list[np.ndarray]:
        self.network.train()
        return list(cut_rows(self._ids, self._options.batch_words, rng))

    def _description(self) -> dict[str, Any]:
        words = "\n".join(self.network.words).encode()
        return {**asdict(self._options), "text": zlib.crc32(self._ids.tobytes() + words)}

    def _train_batch(self, batch: np.ndarray, rng: np.random.Generator) -> float:
        draw_probs = self._draw_probs.copy()
        draw_probs[batch] = 1
        candidates = np.flatnonzero(rng.random(len(draw_probs)) < draw_probs)
        places = np.searchsorted(candidates, batch)
        # Filling up with words that count for nothing leaves few shapes.
        spare = -len(candidates) % _CANDIDATES_MULTIPLE
        log_probs = np.pad(np.log(draw_probs[candidates], dtype=np.float32), (0, spare), constant_values=_PADDING_COST)
        chosen, inputs, labels, corrections = (
            torch.as_tensor(values, device=self._hardware.device)
            for values in (np.pad(candidates, (0, spare)), places[:, :-1], places[:, 1:].ravel(), log_probs)
        )
        network, dropout = self.network, self._options.dropout if self.epoch else 0.0  # New text cannot be overfitted.
        embedding = nn.functional.embedding(chosen, network.output.weight)
        bias = (network.output.bias + network.log_unigram)[chosen] - corrections
        with self._hardware.autocast():
            vectors, _ = network.advance(nn.functional.embedding(inputs, embedding), dropout=dropout)
            logits = nn.functional.linear(vectors.flatten(0, 1), embedding, bias)
        return backpropagate(logits, labels)
