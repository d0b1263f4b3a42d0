"""The universal background model: one large mixture of all speech, whatever its phones and speakers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms, checked_features, read_gmms, single_gaussians, write_gmms
from pyasr.gmm.estimate import UpdateOptions, update_gmms
from pyasr.gmm.mixup import MixupOptions, mix_up
from pyasr.io.arrays import read_array, write_array
from pyasr.io.objects import Codec, Reader, Writer

MAX_DIM = 40
_BLOCK_FRAMES = 4096


@dataclass(frozen=True)
class BackgroundModel:
    """`gmm` has one pdf. It reads features times `projection`, which decorrelates them for its diagonal Gaussians."""

    projection: np.ndarray
    gmm: DiagonalGmms

    def moments(self, features: np.ndarray) -> tuple[np.ndarray, float]:
        """For each Gaussian a row of [occupancy, sum of x, sum of x^2], and the log-likelihood of the frames."""
        features, gmm = checked_features(features, len(self.projection)), self.gmm
        coefficients = np.column_stack([gmm.gconsts, gmm.means_invvars, -0.5 * gmm.inv_vars])
        moments, log_likelihood = gmm.empty_moments(), 0.0
        for first in range(0, len(features), _BLOCK_FRAMES):
            x = features[first : first + _BLOCK_FRAMES] @ self.projection
            terms = np.column_stack([np.ones(len(x), np.float32), x, x**2])
            scores = terms @ coefficients.T
            best = scores.max(axis=1, keepdims=True)
            likelihoods = np.exp(np.maximum(scores - best, -50))
            totals = likelihoods.sum(axis=1, keepdims=True)
            moments += likelihoods.T @ (terms / totals)
            log_likelihood += float((np.log(totals) + best).sum(dtype=np.float64))
        return moments, log_likelihood


def sample_frames(utterances: Iterable[np.ndarray], most: int) -> np.ndarray | None:
    """At most `most` frames, and at least half that if there are enough, drawn evenly from a stream of utterances."""
    kept: list[np.ndarray] = []
    rng, share, count = np.random.default_rng(0), 1.0, 0
    for features in utterances:
        features = checked_features(features, (kept[0] if kept else features).shape[1])
        kept.append(features[rng.random(len(features)) < share])
        count += len(kept[-1])
        while count > most:
            kept, share = [np.concatenate(kept)[::2]], share / 2
            count = len(kept[0])
    return np.concatenate(kept) if kept else None


def train_background(frames: np.ndarray, gaussians: int, iterations: int) -> tuple[BackgroundModel, float]:
    """By EM, while the mixture grows for the first half of the iterations. Also returns a frame's log-likelihood."""
    if len(frames) < 2 or not np.ptp(frames, axis=0).any():
        raise InputError("the features are too few, or do not vary")
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(frames, rowvar=False)))
    kept = np.flatnonzero(variances > 1e-8 * variances[-1])[::-1][:MAX_DIM]
    projection = (directions[:, kept] / np.sqrt(variances[kept])).astype(np.float32)
    gmm = single_gaussians(frames.mean(axis=0, keepdims=True) @ projection, np.ones((1, len(kept))))
    for iteration in range(1, iterations + 1):
        if (growth := iteration / max(iterations // 2, 1)) <= 1:
            gmm = mix_up(gmm, np.array([len(frames)]), round(gaussians**growth), MixupOptions(perturb_factor=0.2))
        moments, log_likelihood = BackgroundModel(projection, gmm).moments(frames)
        gmm = update_gmms(gmm, moments, UpdateOptions(min_variance=0.01))
    return BackgroundModel(projection, gmm), log_likelihood / len(frames)


def read_background(reader: Reader) -> BackgroundModel:
    reader.expect("<BackgroundModel>")
    projection = read_array(reader, 2).astype(np.float32)
    reader.expect("<DIMENSION>")
    gmm = read_gmms(reader)
    if not (gmm.num_pdfs == 1 and projection.shape[1] == gmm.dim and np.isfinite(projection).all()):
        reader.fail("the background model's projection does not fit its Gaussians; it is corrupt")
    return BackgroundModel(projection, gmm)


def write_background(writer: Writer, model: BackgroundModel) -> None:
    writer.token("<BackgroundModel>")
    write_array(writer, model.projection)
    write_gmms(writer, model.gmm)


BACKGROUND = Codec(read_background, write_background)
