"""One pdf's mixture over its frames, in two dimensions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pyasr.errors import counted
from pyasr.feat.identity import Chain, starts_with_mfccs
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.gmm.full import FullGmms
from pyasr.report.figure import shades
from pyasr.report.labels import shortened, showable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_DOTS = 1500
_GRID = 120
_ELLIPSE_COLOUR = "#862600"  # Dark enough to show on the dots in grey.


@dataclass(frozen=True)
class PdfMixture:
    """K Gaussians in D dimensions, with (K, D, D) `covariances`. `log_likelihood` is per frame of those drawn."""

    name: str
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    log_likelihood: float


def pdf_mixture(name: str, gmms: DiagonalGmms | FullGmms, pdf: int, frames: np.ndarray) -> PdfMixture:
    own = slice(*gmms.offsets[pdf : pdf + 2])
    covariances = np.zeros((own.stop - own.start, gmms.dim, gmms.dim))
    if isinstance(gmms, FullGmms):
        rows, columns = np.tril_indices(gmms.dim)
        covariances[:, rows, columns] = covariances[:, columns, rows] = gmms.covariances[own]
    else:
        covariances[:, range(gmms.dim), range(gmms.dim)] = gmms.variances[own]
    scores = gmms.log_likelihoods(frames, np.arange(len(frames), dtype=np.int32), np.full(len(frames), pdf, np.int32))
    return PdfMixture(name, gmms.weights[own], gmms.means[own], covariances, float(scores.mean(dtype=np.float64)))


def widest_dimensions(mixture: PdfMixture) -> list[int]:
    """The two in which the means differ most, in units of the Gaussians' own deviations. The lower comes first."""
    spread = mixture.weights @ (mixture.means - mixture.weights @ mixture.means) ** 2
    within = mixture.weights @ mixture.covariances.diagonal(axis1=1, axis2=2)
    return sorted(np.argsort(-(spread / within).round(6), kind="stable")[:2].tolist())


def dimension_name(dimension: int, chain: Chain) -> str:
    """Such as `Δc0 (dimension 13)`, where `chain` says that the features are MFCCs and their differences."""
    if not (starts_with_mfccs(chain) and chain.get("add-pitch") == "false"):
        return f"dimension {dimension}"
    order, cepstrum = divmod(dimension, int(chain["num-ceps"]))
    name = "energy" if cepstrum == 0 and chain["use-energy"] == "true" else f"c{cepstrum}"
    return f"{'Δ' * order}{name} (dimension {dimension})"


def draw_mixtures(
    figure: "Figure",
    title: str,
    mixtures: Sequence[PdfMixture],
    frames: np.ndarray,
    dimensions: list[int],
    chain: Chain,
) -> None:
    """A panel for each mixture, all with the same frames and axes. The axes leave out the furthest few frames."""
    points = frames[:, dimensions]
    reach = [
        mixture.means[:, dimensions] + deviations * np.sqrt(mixture.covariances[:, dimensions, dimensions])
        for mixture in mixtures
        for deviations in (-1.2, 1.2)
    ]
    corners = np.vstack([np.percentile(points, [2.5, 97.5], axis=0), *reach])
    margin = 0.06 * np.ptp(corners, axis=0)
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    lines = 1 if len(mixtures) <= 3 else 2
    panels = figure.subplots(lines, math.ceil(len(mixtures) / lines), sharex=True, sharey=True, squeeze=False).ravel()
    for panel, mixture in zip(panels, mixtures, strict=False):
        _draw_mixture(panel, mixture, dimensions, low, high)
        panel.plot(
            *points[:: math.ceil(len(points) / _MAX_DOTS)].T, ".", color="#4a5666", markersize=4.5, alpha=0.4, mew=0
        )
        count = counted(len(mixture.weights), "Gaussian")
        panel.set_title(
            f"{shortened(showable(mixture.name), 32)}\n{count}, {mixture.log_likelihood:.2f} per frame", size=13
        )
        panel.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        panel.set(xlabel=dimension_name(dimensions[0], chain), ylabel=dimension_name(dimensions[1], chain))
        panel.label_outer()
    for panel in panels[len(mixtures) :]:
        panel.set_axis_off()
    figure.suptitle(shortened(showable(title), 85), size=15, weight="bold", x=0.015, ha="left")
    figure.supxlabel(
        "Dots are frames, and the shade is the density. An ellipse is a Gaussian at one deviation, thicker for more "
        f"weight.\nThe log-likelihoods are of all {frames.shape[1]} dimensions.",
        size=11,
    )


def _draw_mixture(panel: "Axes", mixture: PdfMixture, dimensions: list[int], low: np.ndarray, high: np.ndarray) -> None:
    """The marginal of a Gaussian in two dimensions has just those of its mean and covariance."""
    grid = np.stack(np.meshgrid(*np.linspace(low, high, _GRID).T), axis=-1)
    angles, density = np.linspace(0, 2 * np.pi, 80), np.zeros((_GRID, _GRID))
    covariances = mixture.covariances[:, dimensions][:, :, dimensions]
    for weight, mean, covariance in zip(mixture.weights, mixture.means[:, dimensions], covariances, strict=True):
        factor = np.linalg.cholesky(covariance)
        distances = (((grid - mean) @ np.linalg.inv(factor).T) ** 2).sum(axis=-1)
        density += weight * np.exp(-distances / 2) / factor.diagonal().prod()
        outline = mean[:, None] + factor @ [np.cos(angles), np.sin(angles)]
        width = 0.3 + 3 * weight**0.7
        panel.plot(*outline, color=_ELLIPSE_COLOUR, linewidth=width, zorder=4)
        panel.plot(*mean, "+", color=_ELLIPSE_COLOUR, markersize=4 + 2 * width, mew=max(width, 1), zorder=4)
    panel.contourf(
        grid[..., 0],
        grid[..., 1],
        density,
        np.linspace(0, density.max(), 9)[1:],
        cmap=shades(0.45),
        vmin=-0.2 * density.max(),
    )
