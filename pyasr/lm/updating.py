"""Adding text to an n-gram model whose own text is gone.

An interpolated model is p(w | h) = (own(hw) + spare(h) p(w | h')) / total(h), where own(hw) is a count less its
discount, spare(h) is what the discounts and any pruning took, and h' is h without its first word. So its probabilities
give all of those but the totals, which have good lower bounds. New counts are added to them as Kneser-Ney would.

A model then needs to keep no counts, and gives no more of its text away than it did. A wrong total changes only how
fast a history learns. Mixing in a model of the new text would be simpler, but many small texts make that worse than
no update at all.
"""

import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pyasr.lm.counting import NgramCounts, count_ngrams
from pyasr.lm.kneser_ney import kept_ngrams
from pyasr.lm.ngram import BOS, BOS_ID, EOS, EOS_ID, IMPOSSIBLE, ROOT, NgramModel, select
from pyasr.lm.privacy import thin_repeats

_DISCOUNTS = np.array([0, 0.75, 1.1, 1.4])  # Of the counts 0, 1, 2, and 3 or more. A new text may be too small to tell.
_PRUNE = 3e-7  # Of the new text's n-grams; see `train_ngram`.
# The first text counts as at least and at most this many words, so that corrections can move a large model too.
_LEAST_WORDS, _MOST_WORDS = 1000, 100_000
_RARE_HISTORY_TOTAL = 20  # That limit does not cut a total below this.
_MAX_LISTED_SHARE = 0.2  # Listed words together get at most this share of the unigrams' total.
_MIN_BACKOFF_SHARE = 0.01  # A model that was not interpolated has negative own counts, which must leave something.


class _Counts(NamedTuple):
    """By node: `own` as an n-gram, and `spare` and `totals` as a history."""

    own: np.ndarray
    spare: np.ndarray
    totals: np.ndarray


def update_ngram(
    model: NgramModel,
    sentences: Sequence[Sequence[str]],
    vocabulary: Iterable[str],
    order: int,
    listed: Collection[str] = (),
    words_added: int = 0,
    continues_word: Callable[[str], bool] = lambda unit: False,
) -> NgramModel:
    """`model` with the n-grams of `sentences` over `vocabulary`, but for those that would give a sentence away.

    Each of the `listed` words becomes at least as likely as one that was seen once. `words_added` is the length of the
    texts of earlier updates.
    """
    texts = [count_ngrams(thin_repeats(sentences), order, vocabulary)] if sentences else []
    union, (old_nodes, *new_nodes) = _union([model, *texts], listed)
    counts, keep = _Counts(*np.zeros((3, len(union.keys)))), np.zeros(len(union.keys), bool)
    for joined, old in zip(counts, _implied_counts(model, words_added), strict=True):
        joined[old_nodes] = old
    keep[old_nodes] = keep[union.levels[0]] = True
    for text, nodes in zip(texts, new_nodes, strict=True):
        is_kept = kept_ngrams(text, _PRUNE, True, continues_word)
        _add_text(counts, union, text, nodes, keep[nodes], is_kept)
        keep[nodes[is_kept]] = True
    if listed:
        nodes = np.flatnonzero([word in listed for word in union.words]) + 1
        least = min(1, _MAX_LISTED_SHARE * counts.totals[ROOT] / len(nodes))
        missing = np.maximum(least - counts.own[nodes], 0)
        counts.own[nodes] += missing
        counts.totals[ROOT] += missing.sum()
    return select(_estimated(union, counts), keep)


def _implied_counts(model: NgramModel, words_added: int) -> _Counts:
    """Each total is the greatest of three lower bounds.

    Every successor has left a discount in the spare count; the rarest successor was seen at least once; and a history
    has occurred at least as often as its own count says.
    """
    counts, discount, unigrams = _Counts(*np.zeros((3, len(model.keys)))), _DISCOUNTS[1], model.levels[0]
    probs, backoffs = 10 ** model.log_probs.astype(np.float64), 10 ** model.backoffs.astype(np.float64)
    # Unigrams count the different words before them, and pruning leaves about half of those bigrams.
    root_total = np.clip(2 * sum(model.sizes[1:2]), _LEAST_WORDS + words_added, _MOST_WORDS + words_added)
    counts.totals[ROOT], counts.own[unigrams] = root_total, root_total * probs[unigrams]
    frequencies = probs * (_MOST_WORDS + words_added)
    frequencies[BOS_ID + 1] = frequencies[EOS_ID + 1]
    for lower, level in itertools.pairwise([*model.levels, slice(0, 0)]):
        histories, words = model.split(level)
        shares = probs[level] - backoffs[histories] * 10 ** model.lookup(model.suffixes[histories], words)[1]
        rarest = np.full(lower.stop, np.inf)
        np.minimum.at(rarest, histories[shares > 0], shares[shares > 0])
        successors = np.bincount(histories, minlength=lower.stop)[lower]
        bounds = discount * successors / backoffs[lower].clip(min=1e-9), (1 - discount) / rarest[lower]
        totals = np.maximum.reduce([*bounds, counts.own[lower]])
        counts.totals[lower] = np.minimum(totals, frequencies[lower] + _RARE_HISTORY_TOTAL)
        counts.spare[lower] = counts.totals[lower] * backoffs[lower]
        counts.own[level], frequencies[level] = counts.totals[histories] * shares, frequencies[histories] * probs[level]
    return counts


def _add_text(
    counts: _Counts, union: NgramModel, text: NgramCounts, nodes: np.ndarray, is_old: np.ndarray, is_kept: np.ndarray
) -> None:
    """`nodes` are those of the text's n-grams in `union`.

    Only an n-gram that is new pays a discount, and counts once towards its suffix. One that is not kept loses it all.
    """
    added = text.counts.astype(np.float64)
    for lower, level in itertools.pairwise(text.levels):
        not_passed_on = np.where(is_old[level], text.counts[level], text.counts[level] - 1)
        added[lower] -= np.bincount(text.suffixes[level], not_passed_on, lower.stop)[lower]
    added[[ROOT, BOS_ID + 1]] = 0
    taken = np.where(is_old, 0, np.where(is_kept, _DISCOUNTS[added.clip(max=3).astype(int)], added))
    histories = union.split(nodes)[0].clip(min=ROOT)
    counts.own[nodes] += added - taken
    np.add.at(counts.spare, histories, taken)
    np.add.at(counts.totals, histories, added)


def _estimated(union: NgramModel, counts: _Counts) -> NgramModel:
    totals, is_history = np.where(counts.totals > 0, counts.totals, 1), counts.spare > 0
    union.backoffs[is_history] = np.log10(counts.spare[is_history] / totals[is_history])
    for order, level in enumerate(union.levels, 1):
        histories, words = union.split(level)
        probs = counts.own[level] / totals[histories]
        if order > 1:
            backed_off = 10 ** (union.backoffs[histories] + union.lookup(union.suffixes[histories], words)[1])
            probs = np.maximum(probs + backed_off, _MIN_BACKOFF_SHARE * backed_off)
        union.log_probs[level] = np.log10(np.maximum(probs, 10**IMPOSSIBLE))
    return union


def _union(
    parts: Sequence[NgramModel | NgramCounts], more_words: Collection[str]
) -> tuple[NgramModel, list[np.ndarray]]:
    """The n-grams of all `parts`, with no probabilities yet, and for each part the nodes that its own have there."""
    words = [BOS, EOS, *sorted({word for part in parts for word in part.words[2:]}.union(more_words))]
    ids = dict(zip(words, itertools.count()))
    word_ids = [np.array([ids[word] for word in part.words]) for part in parts]
    nodes = [np.concatenate([[ROOT], own + 1]) for own in word_ids]
    keys = [np.arange(-1, len(words))]
    for levels in itertools.islice(itertools.zip_longest(*(part.levels for part in parts)), 1, None):
        found = []
        for part, level, own_nodes, own_ids in zip(parts, levels, nodes, word_ids, strict=True):
            histories, last = np.divmod(part.keys[level or slice(0)], len(part.words))
            found.append(own_nodes[histories] * len(words) + own_ids[last])
        first, distinct = sum(map(len, keys)), np.unique(np.concatenate(found))
        nodes = [np.append(own, first + distinct.searchsorted(new)) for own, new in zip(nodes, found, strict=True)]
        keys.append(distinct)
    return NgramModel(words, np.concatenate(keys), *np.zeros((2, sum(map(len, keys))), np.float32)), nodes
