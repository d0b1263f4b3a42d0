"""How a recurrent language model is trained and used."""

from dataclasses import dataclass

from pyasr.io.settings import setting

WEIGHT = 0.5
"""Its share of a word's probability. The n-gram has the rest."""

BEAM = 4.0
"""Only paths within this much of a lattice's best are rescored."""

_WORDS_TO_READ, _MOST_EPOCHS = 15_000_000, 10


def default_epochs(words: int) -> int:
    """A large text is read once, which takes long enough. A small one is read more often."""
    return min(max(round(_WORDS_TO_READ / words), 1), _MOST_EPOCHS)


@dataclass(frozen=True)
class RnnlmOptions:
    width: int = setting(384, "Units of the LSTM.", (1, 8192))
    embedding: int = setting(192, "Numbers in the vector of a word.", (1, 8192))
    epochs: int = 1
    batch_words: int = setting(4096, "Words in a batch.", (16, 1_000_000))
    learning_rate: float = setting(0.01, "The peak learning rate, from which it falls to 0.", (1e-12, 10))
    dropout: float = setting(0.15, "Dropout before and after the LSTM, from the second epoch on.", (0, 0.9))
    seed: int = setting(0, "Seed of the initial weights and of all random choices.", (0, 2**31 - 1))
