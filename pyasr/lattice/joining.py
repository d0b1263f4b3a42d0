"""From a lattice with pieces of words to one of whole words, whose errors, times and confidences are those of words."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyasr.io.symbols import Symbols
from pyasr.lang.pieces import JOINER, joins_left, joins_right
from pyasr.lattice.boundaries import WordBoundaries
from pyasr.lattice.compact import ARC, Lattice, Scales, make_lattice, ranges
from pyasr.lattice.timing import TimedWord, WordTimer, lattice_words

_BEAM = 8.0
_MAX_SEQUENCES = 3000  # Of each length. Without a limit, their number is exponential in that length.
NEW_WORD_COST = 2.0
"""Added for a word that the symbol table lacks. An n-gram of letters is too ready to vary a known word."""


@dataclass(frozen=True)
class WordLattice:
    """A lattice of whole words and their names.

    If they were joined, `units` has pairs of some words and a matrix with the labels that each was joined from.
    """

    lattice: Lattice
    words: Symbols
    units: list[tuple[np.ndarray, np.ndarray]] | None = None

    @property
    def letters(self) -> np.ndarray | None:
        """If the words were joined, the length of each by its id."""
        return None if self.units is None else np.array([len(word) for word in self.words.ids])

    def timer(self, of_units: WordTimer) -> WordTimer:
        """What times these words, given what times their units."""
        if self.units is None or of_units.boundaries.places:
            return of_units
        known = of_units.boundaries.pronunciations
        spellings = dict.fromkeys(
            (word, tuple(filter(None, row)))
            for words, labels in self.units
            for word, row in zip(words.tolist(), labels.tolist(), strict=True)
        )
        joined: dict[int, list[list[int]]] = {}
        for word, sequence in spellings:
            choices = itertools.product(*(known.get(unit, []) for unit in sequence))
            joined.setdefault(word, []).extend(list(itertools.chain(*parts)) for parts in choices)
        return replace(of_units, boundaries=WordBoundaries({}, joined | {0: known.get(0, [])}))


class PieceJoiner:
    """Reads the lattices of one symbol table as words. Where the table has no pieces, it changes nothing."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        pieces = {number: name for number, name in symbols.names.items() if JOINER in name}
        self._continuing = [number for number, name in pieces.items() if joins_left(name)]
        self._unfinished = [number for number, name in pieces.items() if joins_right(name)]
        self.has_pieces = bool(self._continuing and self._unfinished)

    def join(self, lattice: Lattice, scales: Scales) -> WordLattice:
        """The lattice with one arc for each run of arcs through a word, as far as that is on a likely path at `scales`.

        Its paths have the costs of the originals, and `NEW_WORD_COST` for each new word.
        """
        if not self.has_pieces:
            return WordLattice(lattice, self._symbols)
        ids: dict[str, int] = {"": 0}
        labels, places = np.unique(lattice.arcs["word"], return_inverse=True)
        names = [self._symbols.spell([label])[0].replace(JOINER, "") if label else "" for label in labels.tolist()]
        letters = np.array(names, object)[places]
        joined, frames, units = [], [], []
        for sequences in self._piece_sequences(lattice, lattice.without(self._continuing).costs(scales)):
            parts, arcs = lattice.arcs[sequences], np.zeros(len(sequences), ARC)
            arcs["source"], arcs["target"] = parts["source"][:, 0], parts["target"][:, -1]
            for field in ("graph_cost", "acoustic_cost", "length"):
                arcs[field] = parts[field].sum(axis=1)
            arcs["word"] = [ids.setdefault(word, len(ids)) for word in letters[sequences].sum(axis=1).tolist()]
            units.append((arcs["word"], parts["word"]))
            joined.append(arcs)
            frames.append(lattice.alignment(sequences.ravel()))
        arcs = np.concatenate(joined)
        arcs["first"] = np.cumsum(arcs["length"]) - arcs["length"]
        is_new = np.array([bool(word) and word not in self._symbols.ids for word in ids])
        arcs["graph_cost"] += NEW_WORD_COST * is_new[arcs["word"]]
        return WordLattice(make_lattice(arcs, np.concatenate(frames), lattice.start, lattice.end), Symbols(ids), units)

    def timed_words(
        self, timer: WordTimer, lattice: Lattice, scales: Scales, mbr: bool
    ) -> tuple[list[TimedWord], Symbols]:
        """What `lattice_words` gives for the joined lattice, and the names of those words."""
        joined = self.join(lattice, scales)
        costs = joined.lattice.costs(scales)
        return lattice_words(joined.timer(timer), joined.lattice, costs, mbr, joined.letters), joined.words

    def _piece_sequences(self, lattice: Lattice, costs: np.ndarray) -> Iterator[np.ndarray]:
        """The runs of arcs that make one word or none, as a matrix of arc indices for each length of run.

        Where a search reached no final state, the last word may be cut short.
        """
        sources, targets, labels = (lattice.arcs[field] for field in ("source", "target", "word"))
        forward, backward = lattice.paths.forward_backward(costs, False)
        # The best path through a run costs the best path to its source, the best from there, and these for its arcs.
        losses = costs + backward[targets] - backward[sources]
        continues, is_unfinished = np.isin(labels, self._continuing), np.isin(labels, self._unfinished)
        is_last = np.isin(targets, sources[targets == lattice.end])

        inner = np.flatnonzero(continues | ((labels == 0) & (targets != lattice.end)))
        inner = inner[np.argsort(sources[inner], kind="stable")]
        counts = np.bincount(sources[inner], minlength=lattice.end + 1)
        firsts = np.cumsum(counts) - counts

        sequences = np.flatnonzero(~continues)[:, np.newaxis]
        excess = ((forward + backward)[sources] + losses - backward[lattice.start])[sequences[:, 0]]
        goes_on = is_unfinished[sequences[:, 0]]
        while len(sequences):
            yield sequences[~goes_on | is_last[sequences[:, -1]]]
            sequences, excess, states = sequences[goes_on], excess[goes_on], targets[sequences[goes_on, -1]]
            earlier, arcs = (
                np.repeat(np.arange(len(sequences)), counts[states]),
                inner[ranges(firsts[states], counts[states])],
            )
            excess = excess[earlier] + losses[arcs]
            kept = np.argsort(excess, kind="stable")[: min(np.count_nonzero(excess <= _BEAM), _MAX_SEQUENCES)]
            sequences, excess = np.column_stack([sequences[earlier[kept]], arcs[kept]]), excess[kept]
            goes_on = is_unfinished[arcs[kept]] | (labels[arcs[kept]] == 0)
