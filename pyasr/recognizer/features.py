"""A model's features: MFCCs or filter banks, normalised by speaker, then deltas or a projection."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyasr.feat.affine import apply_transform
from pyasr.feat.cmvn import apply_cmvn, cmvn_stats
from pyasr.feat.context import add_deltas, splice
from pyasr.feat.options import FbankOptions, MfccOptions
from pyasr.feat.spectral import compute_fbank, compute_mfcc
from pyasr.io.arrays import DOUBLE_MATRIX, MATRIX
from pyasr.recognizer.folder import ModelFolder
from pyasr.recognizer.pauses import Piece, near_sound
from pyasr.system.settings import Cmvn, Deltas, Splicing

SPECTRA: dict[str, tuple[Any, Callable[..., np.ndarray]]] = {
    "mfcc": (MfccOptions, compute_mfcc),
    "fbank": (FbankOptions, compute_fbank),
}
"""The options and the function of each kind of features, by its key in model.json."""


class Features:
    def __init__(self, folder: ModelFolder) -> None:
        self.kind = "fbank" if "fbank" in folder.value("acoustic", dict) else "mfcc"
        options, self._compute = SPECTRA[self.kind]
        self.options = folder.settings(f"acoustic.{self.kind}", options)
        self.cmvn = folder.settings("acoustic.cmvn", Cmvn)
        self.rate, self.frame_shift = self.options.rate, self.options.window_shift / self.options.rate
        self.finish = _last_steps(folder)
        width = self._compute(np.zeros(0), self.options).shape[1]
        self._training_frame = np.zeros((2, width + 1))
        if self.cmvn.least_frames:
            stats = folder.read("cmvn.mat", DOUBLE_MATRIX)
            if stats.shape != self._training_frame.shape or not (stats[0, -1] >= 1 and np.isfinite(stats).all()):
                raise folder.damaged("cmvn.mat does not hold statistics of its features")
            self._training_frame = stats / stats[0, -1]
        self.dim = self.finish(np.zeros((1, width), np.float32)).shape[1]

    def of(self, pieces: Sequence[Piece], warp: float = 1.0) -> list[np.ndarray]:
        """A matrix for each piece of one speaker."""
        spectra = [self._compute(piece.samples, self.options, piece.key, warp) for piece in pieces]
        if self.cmvn.norm_means and any(map(len, spectra)):
            # Training utterances have no long pauses, which would drag the mean towards silence.
            counted = near_sound(pieces, self.rate, self.options.window_shift, list(map(len, spectra)))
            stats = self._topped_up(cmvn_stats(np.concatenate(spectra)[np.concatenate(counted)]))
            spectra = [apply_cmvn(matrix, stats, self.cmvn.norm_vars) for matrix in spectra]
        return list(map(self.finish, spectra))

    def _topped_up(self, own: np.ndarray) -> np.ndarray:
        """CMVN statistics of at least `least_frames`. Those added are as loud as the speaker, whatever the gain."""
        added, level = self._training_frame.copy(), level_columns(self.options, own.shape[1] - 1)
        shift = np.mean(own[0, level] / own[0, -1] - added[0, level])
        added[1, level] += shift * (2 * added[0, level] + shift)
        added[0, level] += shift
        return own + added * max(self.cmvn.least_frames - own[0, -1], 0)


def level_columns(options: MfccOptions | FbankOptions, width: int) -> np.ndarray:
    """The columns that a change of gain shifts."""
    if isinstance(options, FbankOptions):
        return np.arange(width)
    return np.array([width - 1 if options.htk_compat else 0])


def _last_steps(folder: ModelFolder) -> Callable[[np.ndarray], np.ndarray]:
    """From normalised spectra to what the model reads."""
    if "splicing" not in folder.value("acoustic", dict):
        deltas = folder.settings("acoustic.deltas", Deltas)
        return lambda spectra: add_deltas(spectra, deltas.delta_order, deltas.delta_window)
    context, matrix = folder.settings("acoustic.splicing", Splicing), folder.read("final.mat", MATRIX)
    return lambda spectra: apply_transform(splice(spectra, context.left_context, context.right_context), matrix)
