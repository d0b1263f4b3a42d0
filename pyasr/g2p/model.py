"""A joint-sequence model of spelling and sound, and guessing with it.

A word with its pronunciation is a sequence of graphones, each a letter and the phones that it says. Two n-gram models,
which read it from the left and from the right, propose sequences. Each then gets a weighted mean of four log
probabilities, from those models and from a network for each direction. Sequences with the same phones are added up.

See Bisani and Ney 2008, "Joint-sequence models for grapheme-to-phoneme conversion".
"""

import collections
import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pyasr.g2p.alignment import Graphone, Phones
from pyasr.g2p.letters import MAX_LETTERS, in_alphabet, spell
from pyasr.g2p.network import GraphoneNetwork, chunk_log_probs, contexts, distinct_rows
from pyasr.g2p.search import best_of_rows, best_paths, path_log_probs
from pyasr.kernels.graphones import NgramTree
from pyasr.lm.ngram import NgramModel

DIRECTIONS = (1, -1)

_PATHS = 14
# The networks cost most, so they skip paths whose two n-gram log probabilities sum to this much less than the best.
_BEAM = 16.0
_PATHS_AT_ONCE = 4000
_MAX_CHUNKS = 200
# The networks' share of a score, by the letters in the lexicon. N-grams gain more from a large one than they do.
_LEXICON_LETTERS, _NETWORK_WEIGHTS = (60_000, 900_000), (0.5, 0.35)


@dataclass(frozen=True)
class GraphoneInventory:
    """The graphones, sorted, and how often each occurs in the lexicon."""

    graphones: list[Graphone]
    counts: np.ndarray

    @functools.cached_property
    def letter_ids(self) -> dict[str, int]:
        return {letter: number for number, letter in enumerate(dict.fromkeys(letter for letter, _ in self.graphones))}

    @functools.cached_property
    def letter_of(self) -> np.ndarray:
        return np.array([self.letter_ids[letter] for letter, _ in self.graphones])

    @functools.cached_property
    def chunk_of(self) -> np.ndarray:
        """The networks' output for each graphone. The rarest chunks of phones share the last."""
        totals: collections.Counter[Phones] = collections.Counter()
        for (_, phones), count in zip(self.graphones, self.counts.tolist(), strict=True):
            totals[phones] += count
        ranks = {phones: rank for rank, (phones, _) in enumerate(totals.most_common())}
        return np.array([min(ranks[phones], _MAX_CHUNKS - 1) for _, phones in self.graphones])

    @property
    def num_chunks(self) -> int:
        return int(self.chunk_of.max()) + 1

    @functools.cached_property
    def log_shares(self) -> np.ndarray:
        """log p(graphone | its letter and output), which is 0 unless the output is shared."""
        groups = self.letter_of * _MAX_CHUNKS + self.chunk_of
        return np.log(self.counts / np.bincount(groups, self.counts)[groups])

    def examples(self, paths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A network's inputs and outputs for rows of graphones."""
        chunks = self.chunk_of[paths]
        return contexts(self.letter_of[paths], chunks, len(self.letter_ids)), chunks.ravel()


@dataclass(frozen=True)
class G2pModel:
    """`ngrams` and `networks` have a member for each of DIRECTIONS."""

    inventory: GraphoneInventory
    keeps_case: bool
    ngrams: list[NgramModel]
    networks: list[GraphoneNetwork]

    @functools.cached_property
    def trees(self) -> list[NgramTree]:
        return list(map(NgramTree, self.ngrams))

    def letters(self, word: str) -> tuple[str, str]:
        """The letters that a guess goes by, and those of the word that the lexicon never had."""
        return in_alphabet(spell(word, self.keeps_case), self.inventory.letter_ids)


@dataclass(frozen=True)
class Guess:
    """A pronunciation, and its share of the probability of all that were considered for the word."""

    phones: Phones
    probability: float


def guess(model: G2pModel, words: Iterable[str], nbest: int = 1) -> dict[str, list[Guess]]:
    """Up to `nbest` pronunciations of each word, best first.

    Letters that the model lacks are passed over. A word with no others, or with more than MAX_LETTERS, gets none.
    """
    spellings = {word: model.letters(word)[0] for word in words}
    by_length = collections.defaultdict(list)
    for letters in dict.fromkeys(spellings.values()):
        if 0 < len(letters) <= MAX_LETTERS:
            by_length[len(letters)].append(letters)
    width = max(_PATHS, 3 * nbest)
    found: dict[str, list[Guess]] = {}
    for group in by_length.values():
        for start in range(0, len(group), size := _PATHS_AT_ONCE // width + 1):
            batch = group[start : start + size]
            found.update(zip(batch, _pronunciations(model, batch, width), strict=True))
    return {word: found.get(letters, [])[:nbest] for word, letters in spellings.items()}


def _pronunciations(model: G2pModel, spellings: list[str], width: int) -> Iterator[list[Guess]]:
    """The ranked guesses for each of some words of one length."""
    rows, paths, scores = _scored_paths(model, spellings, width)
    graphones = model.inventory.graphones
    totals: list[dict[Phones, float]] = [{} for _ in spellings]
    for row, path, score in zip(rows.tolist(), paths.tolist(), scores.tolist(), strict=True):
        if phones := tuple(phone for graphone in path for phone in graphones[graphone][1]):
            totals[row][phones] = np.logaddexp(totals[row][phones], score) if phones in totals[row] else score
    for total in totals:
        whole = np.logaddexp.reduce(list(total.values()))
        yield [Guess(phones, math.exp(total[phones] - whole)) for phones in sorted(total, key=lambda p: -total[p])]


def _scored_paths(model: G2pModel, spellings: list[str], width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The likeliest sequences of graphones: the word of each, the sequences, and their log scores."""
    inventory = model.inventory
    letters = np.array([[inventory.letter_ids[letter] for letter in spelling] for spelling in spellings])
    firsts = np.searchsorted(inventory.letter_of, np.arange(len(inventory.letter_ids) + 1))
    proposals = []
    for step, ngrams in zip(DIRECTIONS, model.trees, strict=True):
        rows, paths = best_paths(ngrams, firsts, letters[:, ::step], width)
        proposals.append(np.column_stack([rows, paths[:, ::step]]))
    distinct = distinct_rows(np.concatenate(proposals))[0]
    rows, paths = distinct[:, 0], distinct[:, 1:]
    scores = path_log_probs(model.trees[0], paths) + path_log_probs(model.trees[1], paths[:, ::-1])
    kept = best_of_rows(rows, scores, width, _BEAM * width / _PATHS)
    rows, paths, scores = rows[kept], paths[kept], scores[kept]
    weight = np.interp(math.log(inventory.counts.sum()), np.log(_LEXICON_LETTERS), _NETWORK_WEIGHTS)
    scores *= 1 - weight
    for step, network in zip(DIRECTIONS, model.networks, strict=True):
        log_probs = chunk_log_probs(network, *inventory.examples(paths[:, ::step])).reshape(paths.shape)
        scores += weight * (log_probs + inventory.log_shares[paths]).sum(axis=1)
    return rows, paths, scores / len(DIRECTIONS)
