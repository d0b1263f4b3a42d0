"""System combination: minimum Bayes risk decoding of the union of several systems' lattices.

See mbr.py for the method and its paper, and scoring/voting.py for combining transcripts that have no lattices.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import note
from pyasr.lattice.compact import ARC, Lattice, Scales, make_lattice
from pyasr.lattice.joining import PieceJoiner, WordLattice
from pyasr.lattice.mbr import consensus


@dataclass(frozen=True)
class SystemLattices:
    """One system's lattices by utterance, what spells their words, its scales, and how much it counts."""

    lattices: Mapping[str, Lattice]
    joiner: PieceJoiner
    scales: Scales
    weight: float = 1.0


def combine_lattices(systems: Sequence[SystemLattices], key: str) -> list[str]:
    """The words of utterance `key` with the fewest expected errors, over the systems that have a lattice for it."""
    present = [system for system in systems if key in system.lattices]
    ids = {"": 0}
    lattices = [_renumbered(system.joiner.join(system.lattices[key], system.scales), ids) for system in present]
    joined = union(lattices, [system.scales for system in present], [system.weight for system in present])
    words = list(ids)
    return [words[word] for word in consensus(joined, joined.costs(Scales())).words]


def all_utterances(systems: Iterable[tuple[str, Mapping[str, object]]]) -> list[str]:
    """The sorted keys that any of the named `systems` has, with a note for each system that lacks some."""
    systems = list(systems)
    keys = sorted(set().union(*(entries for _, entries in systems)))
    for name, entries in systems:
        if len(entries) < len(keys):
            note(f"{name} has nothing for {len(keys) - len(entries)} of the {len(keys)} utterances")
    return keys


def _renumbered(joined: WordLattice, ids: dict[str, int]) -> Lattice:
    """The lattice with the word ids of `ids`, which gains any new words. Each system may have its own words.txt."""
    lattice, symbols = joined.lattice, joined.words
    arcs = lattice.arcs.copy()
    spoken = np.flatnonzero(arcs["word"])
    arcs["word"][spoken] = [ids.setdefault(word, len(ids)) for word in symbols.spell(arcs["word"][spoken].tolist())]
    return replace(lattice, arcs=arcs)


def union(lattices: Sequence[Lattice], scales: Sequence[Scales], weights: Sequence[float]) -> Lattice:
    """A lattice in which the paths of `lattices[i]`, at `scales[i]`, together have the probability `weights[i]`.

    Each arc's total cost is stored as its graph cost. Transition ids are left out, as systems differ in them.
    """
    end, first, parts = 1 + sum(lattice.end + 1 for lattice in lattices), 1, []
    for lattice, scale, weight in zip(lattices, scales, weights, strict=True):
        costs, arcs = lattice.costs(scale), np.zeros(len(lattice.arcs) + 2, ARC)
        source, target = lattice.arcs["source"], lattice.arcs["target"]
        # Pushing the costs makes each system's paths sum to 1, and keeps them small enough for single precision.
        forward = lattice.paths.forward_backward(costs, True)[0]
        arcs["graph_cost"][:-1] = [-np.log(weight), *(costs + forward[source] - forward[target])]
        arcs["source"] = [0, *(source + first), lattice.end + first]
        arcs["target"] = [lattice.start + first, *(target + first), end]
        arcs["word"][1:-1] = lattice.arcs["word"]
        parts.append(arcs)
        first += lattice.end + 1
    return make_lattice(np.concatenate(parts), np.zeros(0, np.int32), 0, end)
