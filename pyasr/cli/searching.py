"""What the tools that search a graph have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyasr.cli.command import option, options
from pyasr.errors import InputError
from pyasr.io.objects import read_object
from pyasr.io.symbols import parse_ints
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model.transitions import TRANSITIONS, TransitionModel

Scorer = Callable[[np.ndarray], FrameScores]

loglikes_option = option(
    "--loglikes", False, "The features are log-likelihoods, frames by pdfs, from any acoustic model."
)


def transition_options(transition_scale: float, self_loop_scale: float) -> Any:
    return options(
        option("--transition-scale", transition_scale, "Weight of where an HMM state goes next.", minimum=0),
        option("--self-loop-scale", self_loop_scale, "Weight of whether an HMM state repeats.", minimum=0),
    )


def load_scorer(
    model_in: str, loglikes: bool, boost_silence: float = 1.0, silence_phones: str = ""
) -> tuple[TransitionModel, Scorer]:
    """The transitions of a model, and what turns an entry of the table of features into frame scores."""
    if not loglikes:
        model = read_object(model_in, ANY_MODEL)
        silent_pdfs = model.transitions.pdfs_of(parse_ints(silence_phones, "--silence-phones"))
        gmms = model.gmms if boost_silence == 1 else model.gmms.boosted(silent_pdfs, boost_silence)
        return model.transitions, gmms.scores

    transitions = read_object(model_in, TRANSITIONS)

    def given(matrix: np.ndarray) -> FrameScores:
        if matrix.shape[1] != transitions.num_pdfs:
            raise InputError(
                f"there are {matrix.shape[1]} scores a frame but the model has {transitions.num_pdfs} pdfs"
            )
        if not matrix.max(initial=0) < np.inf:
            raise InputError("a score is not a number")
        return MatrixScores(matrix)

    return transitions, given
