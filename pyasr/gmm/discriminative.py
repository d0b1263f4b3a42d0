"""Extended Baum-Welch: the update of Gaussians for MMI training. train/mmi.py has the objective and its paper.

With statistics n, s and q of the numerator minus those of the denominator, and a constant D for each Gaussian:

    mean' = (s + D mean) / (n + D)        variance' = (q + D (variance + mean^2)) / (n + D) - mean'^2
"""

import numpy as np

from pyasr.gmm.diagonal import DiagonalGmms, make_gmms
from pyasr.gmm.estimate import pdf_totals, split_moments

_WEIGHT_ROUNDS = 50


def update_extended(
    gmms: DiagonalGmms,
    numerator: np.ndarray,
    denominator: np.ndarray,
    e: float,
    tau: float,
    weight_tau: float,
    flags: str = "mvw",
) -> DiagonalGmms:
    """One update, with D = max(`e` n_denominator, 2 D_min) + `tau`, where D_min just keeps the variances positive.

    `tau` smooths the means and variances towards the old model as that many frames would, and `weight_tau` does so
    for the weights. `flags` says what to update: m for means, v for variances and w for weights.
    """
    means, variances = gmms.means, gmms.variances
    count, sums, squares = split_moments(numerator - denominator)
    n = count[:, None]
    # About the old mean, the new variance is ((q + D v)(n + D) - s^2) / (n + D)^2: a quadratic in D.
    s, q = sums - n * means, squares - 2 * means * sums + n * means**2
    d_min = (-(q + n * variances) + np.sqrt((q - n * variances) ** 2 + 4 * variances * s**2)) / (2 * variances)
    d = (np.maximum(e * denominator[:, 0], 2 * d_min.max(axis=1)) + max(tau, 1e-6))[:, None]
    shift = s / (n + d) * ("m" in flags)
    if "v" in flags:
        variances = (q + d * variances) / (n + d) - shift**2
    weights = _weights(gmms, numerator[:, 0], denominator[:, 0], weight_tau) if "w" in flags else gmms.weights
    return make_gmms(gmms.offsets, weights, means + shift, variances)


def _weights(gmms: DiagonalGmms, numerator: np.ndarray, denominator: np.ndarray, tau: float) -> np.ndarray:
    """Maximise sum_g numerator_g log w_g - denominator_g w_g / old_g over each pdf, by a fixed-point iteration."""
    old = weights = np.maximum(gmms.weights.astype(np.float64), 1e-10)
    prior = max(tau, 1e-6) * old
    gradients = (denominator + prior) / old
    slack = np.maximum.reduceat(gradients, gmms.offsets[:-1])[gmms.pdfs] - gradients
    for _ in range(_WEIGHT_ROUNDS):
        weights = numerator + prior + slack * weights
        weights /= pdf_totals(gmms, weights)[gmms.pdfs]
    return weights
