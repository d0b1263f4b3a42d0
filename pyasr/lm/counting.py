"""Counting the n-grams of a text."""

import collections
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError, note
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import BOS, BOS_ID, EOS, EOS_ID, is_unknown

_OUTSIDE = -1


@dataclass(frozen=True)
class NgramCounts:
    """The n-grams of a text, as the nodes of an NgramModel: their keys, suffixes and numbers of occurrences.

    `levels` are the nodes of each order.
    """

    words: list[str]
    levels: list[slice]
    keys: np.ndarray
    suffixes: np.ndarray
    counts: np.ndarray

    def histories(self, level: slice) -> np.ndarray:
        return self.keys[level] // len(self.words)


def count_ngrams(
    sentences: Iterable[Sequence[str]], order: int, vocabulary: Iterable[str] | None = None, unknown: str | None = None
) -> NgramCounts:
    """Count n-grams up to `order`, over `vocabulary` or else all the words of the text.

    A word outside the vocabulary counts as `unknown`. Without that, no n-gram that holds such a word is counted,
    and <unk> itself is outside the vocabulary.
    """
    words, text = _number_words(sentences, vocabulary, unknown)
    # `ending[i]` is the node of the n-gram that ends at position i, or the root (0) if there is none.
    ending = text + 1
    keys, suffixes = [np.arange(-1, len(words))], [np.zeros(len(words) + 1, np.int32)]
    counts = [np.bincount(ending, minlength=len(words) + 1).astype(np.int32)]
    levels = [slice(1, len(words) + 1)]
    while len(levels) < order and len(places := np.flatnonzero((ending[:-1] > 0) & (text[1:] > BOS_ID))):
        found = ending[places].astype(np.int64) * len(words) + text[1:][places]
        found, places = _sorted_together(found, places + 1)
        is_first = np.append(True, found[1:] != found[:-1])
        keys.append(found[is_first])
        del found
        suffixes.append(ending[places[is_first]])
        counts.append(np.diff(np.flatnonzero(is_first), append=len(places)).astype(np.int32))
        start = levels[-1].stop
        levels.append(slice(start, start + len(keys[-1])))
        ending[:] = 0
        ending[places] = np.cumsum(is_first, dtype=np.int32) + (start - 1)
    return NgramCounts(words, levels, np.concatenate(keys), np.concatenate(suffixes), np.concatenate(counts))


def _sorted_together(keys: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both arrays in the order of `keys`. If a pair fits in one integer, sort is much faster than argsort."""
    shift = int(places.max()).bit_length()
    if int(keys.max()).bit_length() + shift > 63:
        ranks = np.argsort(keys)
        return keys[ranks], places[ranks]
    packed = keys << shift | places
    packed.sort()
    return packed >> shift, packed & ((1 << shift) - 1)


def _number_words(
    sentences: Iterable[Sequence[str]], vocabulary: Iterable[str] | None, unknown: str | None
) -> tuple[list[str], np.ndarray]:
    """The sorted vocabulary, and the text as one array of ids, with <s> and </s> around each sentence."""
    if unknown is not None and (is_reserved(unknown) or unknown.split() != [unknown]):
        raise InputError(f"'{unknown}' cannot be the unknown word; the usual one is <UNK>")
    seen: dict[str, int] = collections.defaultdict(itertools.count(2).__next__, {BOS: BOS_ID, EOS: EOS_ID})
    tokens = itertools.chain.from_iterable((BOS, *sentence, EOS) for sentence in sentences)
    text = np.fromiter(map(seen.__getitem__, tokens), np.int32)
    spoken = {word for word in (seen if vocabulary is None else vocabulary) if not is_reserved(word)}
    spoken = {word for word in spoken if not is_unknown(word)} - {unknown}
    words = [BOS, EOS, *sorted(spoken | {unknown} if unknown else spoken)]
    ids = {word: number for number, word in enumerate(words)}
    text = np.array([ids.get(word, _OUTSIDE) for word in seen], np.int32)[text]

    outside, total = np.count_nonzero(text == _OUTSIDE), np.count_nonzero((text > EOS_ID) | (text == _OUTSIDE))
    examples = ", ".join(itertools.islice((word for word in seen if word not in ids), 5))
    if not total:
        raise InputError("the text has no words")
    if outside == total:
        raise InputError(f"no word of the text ({examples}) is in the vocabulary; check their case and spelling")
    if outside:
        note(f"{outside} of {total} words ({outside / total:.2%}) are outside the vocabulary, such as {examples}")
    if unknown:
        text[text == _OUTSIDE] = ids[unknown]
    return words, text
