"""A mixture of diagonal Gaussians for each pdf, all in one set of arrays."""

import abc
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.io.groups import join_groups, read_group, read_usual_group, write_group, write_usual_groups
from pyasr.io.objects import Reader, Writer
from pyasr.io.posteriors import Posteriors
from pyasr.kernels.mixtures import Mixtures, MixtureScores
from pyasr.kernels.scores import FrameScores

_LAYOUT = (("<GCONSTS>", 1), ("<WEIGHTS>", 1), ("<MEANS_INVVARS>", 2), ("<INV_VARS>", 2))


@dataclass(frozen=True)
class KernelGmms(abc.ABC):
    """Mixtures that share no Gaussians. Those of pdf p are numbered from `offsets[p]` up to `offsets[p + 1]`."""

    offsets: np.ndarray
    weights: np.ndarray

    @property
    @abc.abstractmethod
    def dim(self) -> int: ...

    @functools.cached_property
    @abc.abstractmethod
    def _kernel(self) -> Mixtures: ...

    @property
    def num_pdfs(self) -> int:
        return len(self.offsets) - 1

    @property
    def num_gaussians(self) -> int:
        return len(self.weights)

    @functools.cached_property
    def pdfs(self) -> np.ndarray:
        """The pdf of each Gaussian."""
        return np.repeat(np.arange(self.num_pdfs), np.diff(self.offsets))

    def pdf_occupancies(self, moments: np.ndarray) -> np.ndarray:
        return np.add.reduceat(moments[:, 0], self.offsets[:-1])

    def log_likelihoods(self, features: np.ndarray, frames: np.ndarray, pdfs: np.ndarray) -> np.ndarray:
        """The score of each (frame, pdf)."""
        return self._kernel.log_likelihoods(checked_features(features, self.dim), frames, pdfs)

    def scores(self, features: np.ndarray) -> FrameScores:
        """The log-likelihood of each frame under each pdf, computed as it is asked for."""
        return MixtureScores(self._kernel, checked_features(features, self.dim))

    def posteriors(self, features: np.ndarray, by_pdf: Posteriors) -> tuple[Posteriors, float]:
        """Turn posteriors of pdfs into posteriors of Gaussians. Also returns the weighted sum of log-likelihoods."""
        check_length(features, by_pdf.num_frames)
        frames, gaussians, weights, log_likelihood = self._kernel.posteriors(
            checked_features(features, self.dim), by_pdf.frames, by_pdf.ids, by_pdf.weights
        )
        return Posteriors(by_pdf.num_frames, frames, gaussians, weights), log_likelihood

    def accumulate(
        self, moments: np.ndarray, features: np.ndarray, by_pdf: Posteriors, gathered: np.ndarray | None = None
    ) -> float:
        """Add each frame to the Gaussians' rows of `moments`, by their posteriors, and return the log-likelihood.

        The posteriors come from `features`. If `gathered` is given, its rows are summed in place of theirs.
        """
        check_length(features, by_pdf.num_frames)
        features = checked_features(features, self.dim)
        gathered = features if gathered is None else checked_features(gathered, moments.shape[1] // 2)
        check_length(gathered, by_pdf.num_frames)
        return self._kernel.accumulate(features, by_pdf.frames, by_pdf.ids, by_pdf.weights, gathered, moments)


@dataclass(frozen=True)
class DiagonalGmms(KernelGmms):
    """The matrices are Gaussians by dimensions, in float32.

    log(weight * N(x)) = gconst + means_invvars . x - inv_vars . x^2 / 2
    """

    gconsts: np.ndarray
    means_invvars: np.ndarray
    inv_vars: np.ndarray

    @property
    def dim(self) -> int:
        return self.inv_vars.shape[1]

    @property
    def num_parameters(self) -> int:
        return self.num_gaussians * (1 + 2 * self.dim)

    @property
    def means(self) -> np.ndarray:
        return np.divide(self.means_invvars, self.inv_vars, dtype=np.float64)

    @property
    def variances(self) -> np.ndarray:
        return np.reciprocal(self.inv_vars, dtype=np.float64)

    @functools.cached_property
    def _kernel(self) -> Mixtures:
        return Mixtures(self.offsets, self.gconsts, np.hstack([self.means_invvars, -0.5 * self.inv_vars]), self.dim)

    def empty_moments(self) -> np.ndarray:
        """A row of [occupancy, sum of x, sum of x^2] for each Gaussian."""
        return np.zeros((self.num_gaussians, 1 + 2 * self.dim))

    def of_pdfs(self, pdfs: np.ndarray) -> "DiagonalGmms":
        """The mixtures of `pdfs`, numbered in that order. A pdf may be given several times."""
        sizes = np.diff(self.offsets)[pdfs]
        offsets = np.append(0, np.cumsum(sizes))
        rows = np.arange(offsets[-1]) + np.repeat(self.offsets[pdfs] - offsets[:-1], sizes)
        arrays = (self.weights, self.gconsts, self.means_invvars, self.inv_vars)
        return DiagonalGmms(offsets, *(array[rows] for array in arrays))

    def boosted(self, pdfs: np.ndarray, factor: float) -> "DiagonalGmms":
        """The same mixtures, with the likelihoods of `pdfs` multiplied by `factor`."""
        factors = np.where(np.isin(self.pdfs, pdfs), factor, 1).astype(np.float32)
        return replace(self, weights=self.weights * factors, gconsts=self.gconsts + np.log(factors))


def make_gmms(offsets: np.ndarray, weights: np.ndarray, means: np.ndarray, variances: np.ndarray) -> DiagonalGmms:
    """Mixtures from weights, means and variances."""
    means_invvars = means / variances
    with np.errstate(divide="ignore"):
        gconsts = np.log(weights) - 0.5 * (np.log(2 * np.pi * variances) + means * means_invvars).sum(axis=1)
    arrays = (weights, gconsts, means_invvars, 1 / variances)
    return DiagonalGmms(offsets, *(np.ascontiguousarray(array, np.float32) for array in arrays))


def single_gaussians(means: np.ndarray, variances: np.ndarray) -> DiagonalGmms:
    """One Gaussian for each pdf."""
    return make_gmms(np.arange(len(means) + 1), np.ones(len(means)), means, variances)


def checked_features(features: np.ndarray, dim: int) -> np.ndarray:
    """`features` as contiguous float32. It is an InputError unless they are finite and have `dim` columns."""
    check_dim(features, dim)
    if not np.isfinite(features).all():
        raise InputError("the features hold a value that is not a number")
    return np.ascontiguousarray(features, np.float32)


def check_dim(features: np.ndarray, dim: int) -> None:
    if features.shape[1] != dim:
        raise InputError(
            f"the features have {features.shape[1]} dimensions but the model has {dim}; "
            "give them the deltas or transforms that it was trained with"
        )


def check_length(features: np.ndarray, num_frames: int) -> None:
    if len(features) != num_frames:
        raise InputError(f"there are {len(features)} frames of features but {num_frames} of alignment")


def read_gmms(reader: Reader) -> DiagonalGmms:
    """Read what follows the token <DIMENSION>."""
    dim = reader.count()
    reader.expect("<NUMPDFS>")
    count = reader.count() or reader.fail("the model has no pdfs")
    mixtures = [read_usual_group(reader, _LAYOUT, dim, _wrapping) or _read_mixture(reader, dim) for _ in range(count)]
    offsets, (gconsts, weights, means_invvars, inv_vars) = join_groups(mixtures, _LAYOUT, dim)
    are_finite = all(np.isfinite(array).all() for array in (weights, means_invvars, inv_vars))
    if not (are_finite and gconsts.max() < np.inf and weights.min() >= 0 and inv_vars.min() > 0):
        reader.fail("a Gaussian has an impossible weight, mean or variance; the model is corrupt")
    return DiagonalGmms(offsets, weights, gconsts, means_invvars, inv_vars)


def _read_mixture(reader: Reader, dim: int) -> Sequence[bytes]:
    reader.expect("<DiagGMM>")
    arrays = read_group(reader, _LAYOUT, dim)
    reader.expect("</DiagGMM>")
    return arrays


def _wrapping(_rows: int, _dim: int) -> tuple[bytes, bytes]:
    return b"<DiagGMM> ", b"</DiagGMM> "


def write_gmms(writer: Writer, gmms: DiagonalGmms) -> None:
    writer.token("<DIMENSION>")
    writer.integer(gmms.dim)
    writer.token("<NUMPDFS>")
    writer.integer(gmms.num_pdfs)
    parts = (gmms.gconsts, gmms.weights, gmms.means_invvars, gmms.inv_vars)
    arrays = [np.ascontiguousarray(array, "<f4") for array in parts]
    if writer.binary:
        write_usual_groups(writer, _LAYOUT, arrays, gmms.offsets, _wrapping)
        return
    for rows in slices(gmms.offsets):
        writer.token("<DiagGMM>")
        writer.layout()
        write_group(writer, _LAYOUT, arrays, rows)
        writer.token("</DiagGMM>")
        writer.layout()


def slices(offsets: np.ndarray) -> list[slice]:
    """The Gaussians of each pdf."""
    return list(map(slice, offsets[:-1].tolist(), offsets[1:].tolist()))
