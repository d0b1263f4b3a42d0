"""From a word's posterior in its lattice to the probability that it is right, by logistic regression.

A lattice holds only what the search kept, and lacks a word that the model cannot spell. So its posteriors are too high.
"""

from collections.abc import Container, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from pyasr.io.settings import setting

_LIMITS = (-1e3, 1e3)
_MAX_POSTERIOR = 0.999  # It keeps the log-odds finite.
_NEIGHBOURS = 4  # On each side.
_PRIOR_PRECISION = 0.3  # It keeps the weights finite where nearly every word is right.
_NEWTON_STEPS = 25


@dataclass(frozen=True)
class Calibration:
    """The weights of the log-odds that a word is right. The defaults leave a posterior as it is."""

    bias: float = setting(0.0, "Added for every word.", _LIMITS)
    log_odds: float = setting(1.0, "For the log-odds of the word's posterior.", _LIMITS)
    neighbours: float = setting(0.0, "For the mean posterior of the nine words around it.", _LIMITS)
    length: float = setting(0.0, "For the logarithm of the number of its letters.", _LIMITS)
    new_word: float = setting(0.0, "For a word that was joined from pieces, and is not in the lexicon.", _LIMITS)

    def confidences(self, words: Sequence[str], posteriors: Sequence[float], known: Container[str]) -> list[float]:
        """For the words of one utterance."""
        return sigmoid(word_features(words, posteriors, known) @ astuple(self)).tolist() if words else []


def fit_calibration(features: np.ndarray, are_right: np.ndarray) -> Calibration:
    return Calibration(*fit_logistic(features, are_right, np.array(astuple(Calibration()))))


def fit_logistic(features: np.ndarray, are_right: np.ndarray, prior: np.ndarray) -> list[float]:
    """The likeliest weights, under a Gaussian prior around `prior`, by Newton's method from zero."""
    weights = np.zeros_like(prior)
    for _ in range(_NEWTON_STEPS):
        predicted = sigmoid(features @ weights)
        gradient = features.T @ (predicted - are_right) + _PRIOR_PRECISION * (weights - prior)
        hessian = (features.T * predicted * (1 - predicted)) @ features + _PRIOR_PRECISION * np.eye(len(prior))
        weights -= np.linalg.solve(hessian, gradient)
    return weights.round(4).tolist()


def word_features(words: Sequence[str], posteriors: Sequence[float], known: Container[str]) -> np.ndarray:
    """A row for each word, with a column for each field of `Calibration`."""
    own = np.clip(posteriors, 1 - _MAX_POSTERIOR, _MAX_POSTERIOR)
    around = [own[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1].mean() for index in range(len(own))]
    lengths, is_new = np.log(list(map(len, words))), [word not in known for word in words]
    return np.column_stack([np.ones(len(own)), np.log(own / (1 - own)), around, lengths, is_new])


def sigmoid(log_odds: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -log_odds))
