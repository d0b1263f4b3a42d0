"""Estimating an n-gram model: interpolated modified Kneser-Ney smoothing, and pruning by relative entropy.

The smoothing is from Chen and Goodman 1999, "An empirical study of smoothing techniques for language modeling", and the
pruning from Stolcke 1998, "Entropy-based pruning of backoff language models".
"""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pyasr.errors import note
from pyasr.lm.counting import NgramCounts, count_ngrams
from pyasr.lm.ngram import BOS_ID, IMPOSSIBLE, ROOT, NgramModel, select
from pyasr.lm.privacy import private_ngrams, thin_repeats

_FALLBACK_DISCOUNTS = np.array([0, 0.5, 1.0, 1.5])
# A smaller estimate is noise from too small a text, and would leave almost no probability for unseen words.
_MIN_DISCOUNT = 0.1


def train_ngram(
    sentences: Iterable[Sequence[str]],
    order: int = 3,
    vocabulary: Iterable[str] | None = None,
    unknown: str | None = None,
    prune: float = 0.0,
    private: bool = False,
    continues_word: Callable[[str], bool] = lambda unit: False,
) -> NgramModel:
    """A model of `sentences`, in which every word of `vocabulary` has a probability. See `count_ngrams`.

    An n-gram is pruned if losing it alone would raise the model's perplexity by less than the share `prune`. If the
    text is `private`, so are those that would give its sentences away: see `private_ngrams`.
    """
    private = private and order > 1
    ngrams = count_ngrams(thin_repeats(sentences) if private else sentences, order, vocabulary, unknown)
    counts = _adjusted_counts(ngrams)
    estimates = [_estimate_discounts(counts[level]) for level in ngrams.levels]
    if rough := [f"{n}-grams" for n, estimate in enumerate(estimates, 1) if estimate is None]:
        note(f"the text is too small or too regular to estimate discounts for {', '.join(rough)}; used 0.5, 1 and 1.5")
    keep = kept_ngrams(ngrams, prune, private, continues_word)
    model = _model(ngrams, *_interpolate(ngrams, counts, _discounts(ngrams, counts), keep))
    return model if keep.all() else select(model, keep)


def kept_ngrams(ngrams: NgramCounts, prune: float, private: bool, continues_word: Callable[[str], bool]) -> np.ndarray:
    """Mark the n-grams that a model of `ngrams` keeps. See `train_ngram`."""
    keep = np.ones(len(ngrams.keys), bool)
    if prune:
        counts = _adjusted_counts(ngrams)
        keep = _worth_keeping(ngrams, *_interpolate(ngrams, counts, _discounts(ngrams, counts), keep), prune)
    return keep & ~private_ngrams(ngrams, continues_word) if private else keep


def smooth_counts(ngrams: NgramCounts, discount_scale: float = 1.0) -> NgramModel:
    """The unpruned model of `ngrams`, with each discount scaled, though never past the count that it is taken from."""
    counts = _adjusted_counts(ngrams)
    discounts = [np.minimum(discount * discount_scale, np.arange(4)) for discount in _discounts(ngrams, counts)]
    return _model(ngrams, *_interpolate(ngrams, counts, discounts, np.ones(len(counts), bool)))


def _discounts(ngrams: NgramCounts, counts: np.ndarray) -> list[np.ndarray]:
    estimates = (_estimate_discounts(counts[level]) for level in ngrams.levels)
    return [_FALLBACK_DISCOUNTS if estimate is None else estimate for estimate in estimates]


def _model(ngrams: NgramCounts, probs: np.ndarray, backoffs: np.ndarray) -> NgramModel:
    model = NgramModel(ngrams.words, ngrams.keys, np.log10(probs, out=probs), np.log10(backoffs, out=backoffs))
    model.log_probs[BOS_ID + 1], model.backoffs[ROOT] = IMPOSSIBLE, 0
    return model


def _adjusted_counts(ngrams: NgramCounts) -> np.ndarray:
    """Kneser-Ney's counts: the number of distinct words seen before an n-gram.

    An occurrence that is part of no longer n-gram counts in full: at the highest order, at the start of a sentence,
    and after a word outside the vocabulary.
    """
    counts = ngrams.counts.copy()
    for lower, level in itertools.pairwise(ngrams.levels):
        repeats = np.bincount(ngrams.suffixes[level], ngrams.counts[level] - 1, lower.stop)
        counts[lower] -= repeats[lower].astype(np.int32)
    counts[BOS_ID + 1] = 0
    return counts


def _estimate_discounts(counts: np.ndarray) -> np.ndarray | None:
    """The discounts of counts 0, 1, 2 and 3 or more, or None if the text cannot support them.

    D_k = k - (k + 1) Y n_(k+1) / n_k, where n_k n-grams have the count k and Y = n_1 / (n_1 + 2 n_2).
    """
    n, k = np.bincount(counts.clip(max=5), minlength=6)[1:5], np.arange(1, 4)
    if not n.all():
        return None
    discounts = k - (k + 1) * n[0] / (n[0] + 2 * n[1]) * n[1:] / n[:-1]
    return np.append(0, discounts) if discounts.min() >= _MIN_DISCOUNT else None


def _interpolate(
    ngrams: NgramCounts, counts: np.ndarray, discounts: list[np.ndarray], keep: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's probability and back-off weight.

    p(w | h) = (c(hw) - D) / c(h) + backoff(h) p(w | h'), where backoff(h) is the share that the discounts took and
    h' is h without its first word. A pruned n-gram loses its whole count. Unigrams back off to uniform.
    """
    probs, backoffs = np.empty(len(counts), np.float32), np.ones(len(counts), np.float32)
    probs[ROOT] = 1 / (len(ngrams.words) - 1)
    for level, discount in zip(ngrams.levels, discounts, strict=True):
        histories, count = ngrams.histories(level), counts[level]
        taken = np.where(keep[level], discount[count.clip(max=3)], count)
        totals = np.bincount(histories, count)[histories]
        backoffs[histories] = shares = np.bincount(histories, taken)[histories] / totals
        probs[level] = (count - taken) / totals + shares * probs[ngrams.suffixes[level]]
    return probs, backoffs


def _worth_keeping(ngrams: NgramCounts, probs: np.ndarray, backoffs: np.ndarray, threshold: float) -> np.ndarray:
    """Mark the n-grams whose loss would cost more than `threshold`, with their histories and suffixes.

    Without hw, backoff(h) = b becomes b', and the relative entropy from the full model is
    P(h) [p(w | h) log(p(w | h) / (b' p(w | h'))) + (the mass that backs off from h) log(b / b')].
    P(h) is h's frequency in the text, which Kneser-Ney's lower orders would misjudge.
    """
    keep = np.zeros(len(probs), bool)
    keep[: ngrams.levels[0].stop] = True
    num_tokens = ngrams.counts[ngrams.levels[0]].sum() - ngrams.counts[BOS_ID + 1]
    for level in reversed(ngrams.levels[1:]):
        histories, prob, lower = ngrams.histories(level), probs[level], probs[ngrams.suffixes[level]]
        backoff = backoffs[histories]
        unseen = (1 - np.bincount(histories, lower)).clip(min=0)[histories]
        new_backoff = (backoff * unseen + prob) / (unseen + lower)
        loss = prob * np.log(prob / (new_backoff * lower)) + backoff * unseen * np.log(backoff / new_backoff)
        keep[level] |= loss * ngrams.counts[histories] >= np.log1p(threshold) * num_tokens
        keep[histories[keep[level]]] = keep[ngrams.suffixes[level][keep[level]]] = True
    return keep
