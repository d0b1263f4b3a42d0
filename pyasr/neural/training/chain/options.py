"""How a chain model is trained, besides what all networks share."""

from dataclasses import dataclass

from pyasr.io.settings import setting


@dataclass(frozen=True)
class ChainOptions:
    leaky_hmm_coefficient: float = setting(0.1, "Probability of a jump to any state of the denominator.", (1e-5, 1))
    xent_regularize: float = setting(0.1, "Weight of the cross-entropy branch.", (0, 10))
    num_extra_lm_states: int = setting(2000, "Phone histories beyond the bigram's.", (0, 2**31 - 1))
    tolerance: int = setting(5, "Frames of the posteriors by which a phone's edge may move.", (1, 1000))
    warp: float = setting(0.1, "For mel filter banks: scale frequencies by up to this share.", (0, 1))
    post_frames: int = setting(1, "Frames of the posteriors for each frame of the features.", (1, 10))
