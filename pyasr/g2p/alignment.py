"""Sharing a word's phones among its letters, by expectation-maximization over the whole lexicon.

Each letter says a chunk of zero or more phones, with the probability p(chunk | letter). With alpha[i, j] for the first
i letters saying the first j phones,

    alpha[i + 1, j + k] = sum over k of alpha[i, j] p(phones[j : j + k] | letters[i]).

Every alignment of a word has one factor for each letter, so none is favoured for having fewer, longer units.
"""

import collections
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

Phones = tuple[str, ...]
Graphone = tuple[str, Phones]
"""A letter with the phones that it says."""

_ITERATIONS = 8
_LONGEST_CHUNK = 8
# The weight of each phone by which a chunk is longer or shorter than one. It settles what the lexicon leaves open.
_UNEVEN_WEIGHT = 0.3
_FLOOR = 1e-30


@dataclass(frozen=True)
class _Batch:
    """The entries that have the same numbers of letters and of phones.

    `arcs[k][i, j, e]` stands for the graphone in which letter i of entry e says k phones, starting from phone j.
    """

    entries: list[int]
    arcs: list[np.ndarray]


def align_lexicon(spellings: Sequence[str], pronunciations: Sequence[Phones]) -> list[list[Graphone]]:
    """The graphones of each entry. One with far more phones for its letters than is usual here is left out."""
    ratios = [len(phones) / len(letters) for letters, phones in zip(spellings, pronunciations, strict=True)]
    longest = min(math.ceil(np.quantile(ratios, 0.98)) + 1, _LONGEST_CHUNK)
    batches, letter_of, length_of = _lattices(spellings, pronunciations, longest)
    weights = prior = _UNEVEN_WEIGHT ** np.abs(length_of - 1.0)
    for _ in range(_ITERATIONS):
        counts = np.zeros(len(weights))
        for batch in batches:
            _add_counts(batch, weights, counts)
        weights = prior * np.maximum(counts / np.bincount(letter_of, counts + _FLOOR)[letter_of], _FLOOR)
    aligned = {}
    for batch in batches:
        for entry, ends in zip(batch.entries, _best_ends(batch, np.log(weights)).tolist(), strict=True):
            chunks = map(pronunciations[entry].__getitem__, map(slice, [0, *ends], ends))
            aligned[entry] = list(zip(spellings[entry], chunks, strict=True))
    return [aligned[entry] for entry in sorted(aligned)]


def _lattices(
    spellings: Sequence[str], pronunciations: Sequence[Phones], longest: int
) -> tuple[list[_Batch], np.ndarray, np.ndarray]:
    """The batches, and for each graphone in them the number of its letter and the length of its chunk."""
    by_shape = collections.defaultdict(list)
    for entry, (letters, phones) in enumerate(zip(spellings, pronunciations, strict=True)):
        if len(phones) <= longest * len(letters):
            by_shape[len(letters), len(phones)].append(entry)
    letter_ids = {letter: number for number, letter in enumerate(sorted(set("".join(spellings))))}
    chunk_ids: dict[Phones, int] = {}
    batches, distinct = [], []
    for (_, num_phones), entries in by_shape.items():
        letter_rows = np.array([[letter_ids[letter] for letter in spellings[entry]] for entry in entries]).T
        batches.append(_Batch(entries, []))
        for length in range(min(longest, num_phones) + 1):
            chunk_rows = np.array(
                [
                    [chunk_ids.setdefault(pronunciations[entry][j : j + length], len(chunk_ids)) for entry in entries]
                    for j in range(num_phones - length + 1)
                ]
            )
            keys, arcs = np.unique(chunk_rows * len(letter_ids) + letter_rows[:, None], return_inverse=True)
            distinct.append(keys)
            batches[-1].arcs.append(arcs.astype(np.int32))
    graphones = np.unique(np.concatenate([np.zeros(0, int), *distinct]))
    for arcs, keys in zip((arcs for batch in batches for arcs in batch.arcs), distinct, strict=True):
        arcs[:] = np.searchsorted(graphones, keys)[arcs]
    chunk_of, letter_of = np.divmod(graphones, len(letter_ids))
    return batches, letter_of, np.array(list(map(len, chunk_ids)))[chunk_of]


def _add_counts(batch: _Batch, weights: np.ndarray, counts: np.ndarray) -> None:
    """Add the expected count of each graphone, by the forward-backward algorithm."""
    num_letters, width, num_entries = batch.arcs[0].shape
    probs = [weights[arcs] for arcs in batch.arcs]
    alpha, beta = np.zeros((2, num_letters + 1, width, num_entries))
    alpha[0, 0] = beta[-1, -1] = 1
    for i in range(num_letters):
        for k, prob in enumerate(probs):
            alpha[i + 1, k:] += alpha[i, : width - k] * prob[i]
            beta[-i - 2, : width - k] += beta[-i - 1, k:] * prob[-i - 1]
    alpha /= np.maximum(alpha[-1, -1], 1e-300)
    for k, (arcs, prob) in enumerate(zip(batch.arcs, probs, strict=True)):
        np.add.at(counts, arcs.ravel(), (alpha[:-1, : width - k] * prob * beta[1:, k:]).ravel())


def _best_ends(batch: _Batch, log_weights: np.ndarray) -> np.ndarray:
    """For each entry and letter, how many phones have been said after that letter on the likeliest path."""
    num_letters, width, num_entries = batch.arcs[0].shape
    best = np.full((width, num_entries), -np.inf)
    best[0] = 0
    lengths = []
    for i in range(num_letters):
        options = np.full((len(batch.arcs), width, num_entries), -np.inf)
        for k, arcs in enumerate(batch.arcs):
            # Sums of whole numbers are exact, so a tie, as in a doubled letter, falls the same way in every word.
            options[k, k:] = best[: width - k] + np.rint(log_weights[arcs[i]] * 1024)
        best = options.max(axis=0)
        lengths.append(options.argmax(axis=0))
    ends = np.full((num_letters, num_entries), width - 1)
    for i in range(num_letters - 1, 0, -1):
        ends[i - 1] = ends[i] - lengths[i][ends[i], np.arange(num_entries)]
    return ends.T
