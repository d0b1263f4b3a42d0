"""How a frame-trained network is trained further on lattices."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyasr.io.settings import setting


@dataclass(frozen=True)
class SequenceOptions:
    criterion: str = setting("smbr", "The expected accuracy of pdfs, or boosted MMI.", choices=("smbr", "mmi"))
    epochs: int = setting(2, "Passes over the data.", (1, 10_000))
    learning_rate: float = setting(0.0002, "The peak learning rate, from which it falls to 0.", (1e-12, 10))
    acoustic_scale: float = setting(0.1, "Weight of the network's scores.", (1e-6, 10))
    boost: float = setting(0.1, "For MMI: a path's bonus for each frame of a wrong phone.", (0, 10))
    silence_phones: Sequence[int] = ()
    seed: int = 0
