"""Confusion networks of phones, or sausages: a row of slots, each with the symbols that may have been said there.

A symbol is a phone without its position in the word, the boundary between two words, or none.
"""

import bisect
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pyasr.corpus.results import Interval
from pyasr.io.posteriors import Posteriors
from pyasr.io.symbols import Symbols
from pyasr.kernels.latticeedits import MAX_CELLS
from pyasr.kernels.spotting import CERTAIN, RIVALS
from pyasr.lang.directory import POSITIONS, base_phone
from pyasr.lattice.compact import ARC, Lattice, Scales, make_lattice, ranges
from pyasr.lattice.mbr import consensus
from pyasr.lattice.paths import prune
from pyasr.lm.corpus import is_reserved
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TransitionModel

SLOT = np.dtype(
    [
        ("start", "<f4"),
        ("end", "<f4"),
        ("symbols", "<u2", RIVALS),
        ("posteriors", "<u2", RIVALS),
        ("is_opening", "<u2"),
        ("is_hidden", "<u2"),
    ]
)
"""Times are in seconds, and posteriors in parts of CERTAIN, the largest first.

No match crosses the slot that opens a stretch of speech, or one that is hidden by a transcript.
"""

NONE, BOUNDARY, FIRST_PHONE = 0, 1, 2

# A lattice is too sure of its best path, and above all of what its language model prefers. These scale its costs.
_ACOUSTIC_SCALE, _LM_SCALE = 0.4, 0.2
_LEAST_FILLED = 0.02  # A slot whose symbols have less probability than this in all is not kept.
_WIDEST_BEAM, _NARROWEST_BEAM = 2.0, 0.01  # For a lattice that is too large to align.


@dataclass(frozen=True)
class Alphabet:
    """The `names` of a model's symbols. By phone id, it has each phone's symbol and whether it ends a word."""

    names: list[str]
    of_phone: np.ndarray
    ends_word: np.ndarray

    @classmethod
    def of(cls, phones: Symbols, pause: str, names: list[str] | None = None) -> Self:
        """A pause is no symbol. With the `names` of another alphabet, nor is a phone that those lack."""
        bases = {number: base_phone(name) for number, name in phones.names.items() if not is_reserved(name)}
        names = names or ["", "#", *sorted(set(bases.values()) - {pause})]
        symbols = {name: symbol for symbol, name in enumerate(names)}
        of_phone, ends_word = np.zeros(max(bases) + 1, np.int32), np.zeros(max(bases) + 1, bool)
        for number, base in bases.items():
            of_phone[number] = symbols.get(base, NONE)
            ends_word[number] = POSITIONS.get(phones.names[number][len(base) :]) in ("end", "singleton")
        return cls(names, of_phone, ends_word)

    @functools.cached_property
    def ids(self) -> dict[str, int]:
        return {name: symbol for symbol, name in enumerate(self.names)}


def heard_slots(
    lattice: Lattice, scales: Scales, transitions: TransitionModel, alphabet: Alphabet, time: Callable[[int], float]
) -> np.ndarray:
    """A slot for each symbol of the best path, and for what other paths have between two. `time` is that of a frame."""
    flatter = Scales(
        _ACOUSTIC_SCALE * scales.acoustic_scale, _LM_SCALE * scales.lm_scale, _LM_SCALE * scales.word_ins_penalty
    )
    costs = lattice.costs(flatter)
    segments = phone_segments(transitions, lattice.alignment(lattice.paths.best(costs)))
    symbols = _pruned_to_fit(_symbol_lattice(lattice, costs, transitions, alphabet), len(segments.phones))
    best = symbols.arcs[symbols.paths.best(symbols.costs(Scales()))]
    best = best[best["word"] != NONE]

    # A phone has its own start and end. A boundary takes no time, and lies at the end of the phone before it.
    edges = np.array([time(frame) for frame in [*segments.starts.tolist(), int(segments.lengths.sum())]])
    phone = np.searchsorted(segments.starts, best["first"], "right") - 1
    starts, ends = edges[phone + (best["word"] == BOUNDARY)], edges[phone + 1]
    slots = _packed(consensus(symbols, symbols.costs(Scales()), improve=False).sausage)
    # The odd slots are those of the best path. The even ones lie between them, and take no time.
    slots["start"][1::2], slots["end"][1::2] = starts, ends
    slots["start"][::2] = slots["end"][::2] = np.append(starts, ends[-1] if len(ends) else edges[0])
    is_empty = (slots["symbols"][:, 0] == NONE) & (slots["posteriors"][:, 0] > (1 - _LEAST_FILLED) * CERTAIN)
    return np.concatenate([_opening(edges[0]), slots[~is_empty]])


def written_slots(words: Sequence[Interval], phones: Sequence[Interval], alphabet: Alphabet) -> np.ndarray:
    """The one sure path of an alignment, which has some words."""
    ids, starts = alphabet.ids, [phone.start for phone in phones]
    rows = []
    for word in words:
        own = phones[bisect.bisect_left(starts, word.start) : bisect.bisect_left(starts, word.end)]
        rows += [(phone.start, phone.end, ids.get(phone.text, NONE)) for phone in own]
        rows.append((word.end, word.end, BOUNDARY))
    return np.concatenate([_opening(words[0].start), _certain(rows)])


def posterior_matrix(slots: np.ndarray, num_symbols: int) -> np.ndarray:
    """Slots by symbols."""
    matrix = np.zeros((len(slots), num_symbols))
    np.add.at(matrix, (np.arange(len(slots))[:, None], slots["symbols"] % num_symbols), slots["posteriors"] / CERTAIN)
    return matrix


def _symbol_lattice(lattice: Lattice, costs: np.ndarray, transitions: TransitionModel, alphabet: Alphabet) -> Lattice:
    """Each arc becomes a chain, with a link for each phone that it leaves and for each word that one of those ends.

    A link's `word` is its symbol, and its `first` is a frame of its phone. The first link of a chain has the cost.
    """
    arcs, every = lattice.arcs, np.arange(len(lattice.arcs))
    alignment = lattice.alignment(every)
    exits = np.flatnonzero(transitions.ids.is_exit[alignment])
    phones = transitions.ids.phone[alignment[exits]]
    owners = np.repeat(every, arcs["length"])[exits]
    frames = ranges(lattice.state_times()[arcs["source"]], arcs["length"])[exits]
    # Leaving a phone gives up to two symbols: its own, and a boundary.
    pairs = np.column_stack([alphabet.of_phone[phones], alphabet.ends_word[phones] * BOUNDARY])
    of_exit, side = np.nonzero(pairs)

    counts = np.bincount(owners[of_exit], minlength=len(arcs))
    lengths = np.maximum(counts, 1)
    firsts, links = np.cumsum(lengths) - lengths, np.zeros(lengths.sum(), ARC)
    labelled = ranges(firsts, counts)
    links["word"][labelled], links["first"][labelled] = pairs[of_exit, side], frames[of_exit]
    # The states within chains come first, as the end must be the highest.
    links["source"], links["target"] = np.arange(len(links)), np.arange(len(links)) + 1
    links["source"][firsts], links["graph_cost"][firsts] = arcs["source"] + len(links), costs
    links["target"][firsts + lengths - 1] = arcs["target"] + len(links)
    return make_lattice(links, alignment[:0], lattice.start + len(links), lattice.end + len(links))


def _pruned_to_fit(symbols: Lattice, num_phones: int) -> Lattice:
    """Halve the beam until `consensus` has room for its table of states by slots."""
    most_symbols = 2 * num_phones  # If each phone ends a word.
    width, beam = 2 * most_symbols + 2, _WIDEST_BEAM
    while symbols.end * width > MAX_CELLS / 2 and beam > _NARROWEST_BEAM:
        symbols, beam = prune(symbols, symbols.costs(Scales()), beam), beam / 2
    return symbols


def _packed(sausage: Posteriors) -> np.ndarray:
    """The likeliest few symbols of each slot, which share the probability of the others."""
    ranks = np.arange(len(sausage.frames)) - np.searchsorted(sausage.frames, sausage.frames)
    kept = ranks < RIVALS
    slots, posteriors = np.zeros(sausage.num_frames, SLOT), np.zeros((sausage.num_frames, RIVALS))
    cells = sausage.frames[kept], ranks[kept]
    slots["symbols"][cells], posteriors[cells] = sausage.ids[kept], sausage.weights[kept]
    slots["posteriors"] = np.round(CERTAIN * posteriors / posteriors.sum(axis=1, keepdims=True))
    return slots


def _opening(time: float) -> np.ndarray:
    """What a stretch of speech begins with: its opening, and a boundary."""
    slots = _certain([(time, time, NONE), (time, time, BOUNDARY)])
    slots["is_opening"][0] = True
    return slots


def _certain(rows: Sequence[tuple[float, float, int]]) -> np.ndarray:
    slots = np.zeros(len(rows), SLOT)
    slots["start"], slots["end"], slots["symbols"][:, 0] = zip(*rows, strict=True)
    slots["posteriors"][:, 0] = CERTAIN
    return slots
