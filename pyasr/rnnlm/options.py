"""How a recurrent language model is trained and used."""

from dataclasses import dataclass

WEIGHT = 0.5
"""Its share of a word's probability. The n-gram has the rest."""

BEAM = 4.0
"""Only paths within this much of a lattice's best are rescored."""


@dataclass(frozen=True)
class RnnlmOptions:
    """The options of nnet-train-lm, which explains them."""

    width: int = 512
    embedding: int = 256
    epochs: int = 6
    batch_words: int = 4096
    learning_rate: float = 0.004
    dropout: float = 0.15
    seed: int = 0
