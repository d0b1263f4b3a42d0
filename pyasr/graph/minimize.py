"""Merging the equivalent states of a graph.

This is what OpenFst's minimization does with labels and weights encoded together, but that took half of the time of
building a large HCLG, and this is several times quicker.
"""

import numpy as np

from pyasr.io.fst import Fst

_WEIGHT_STEP = np.float32(1 / 1024)


def minimize(fst: Fst) -> Fst:
    """The smallest equivalent of a deterministic graph that can be had without pushing labels or weights.

    Moore's method: states are told apart by their final weights, then by their arcs and where those lead, and so on
    until no class divides. A 64-bit hash stands for a class. Weights count as equal within 1/1024.
    """
    arcs, degrees = fst.arcs, np.diff(fst.offsets)
    labels = _mixed(
        _mixed(arcs["ilabel"].astype(np.uint64) << 32 | arcs["olabel"].astype(np.uint64)) ^ _rounded(arcs["weight"])
    )
    labels |= np.uint64(1)  # Multiplying by an odd number loses no bits.
    classes, targets = _mixed(_rounded(fst.finals)), arcs["target"].astype(np.intp)
    # A state whose class is alone in its bucket will never be merged, and drops out of the work with its arcs.
    undecided, num_classes = np.arange(fst.num_states), 0
    while len(undecided):
        sums = np.zeros(len(labels) + 1, np.uint64)
        np.cumsum(labels * classes.take(targets), out=sums[1:])
        refined = _mixed(classes[undecided] + np.diff(sums[np.append(0, np.cumsum(degrees))]))
        count = 1 + np.count_nonzero(np.diff(np.sort(refined)))
        if count == num_classes:
            break
        classes[undecided] = refined
        buckets = (refined >> np.uint64(63 - len(refined).bit_length())).view(np.intp)
        shared = np.bincount(buckets)[buckets] > 1
        num_classes = int(count - np.count_nonzero(~shared))
        kept = np.flatnonzero(np.repeat(shared, degrees))
        undecided, degrees, labels, targets = undecided[shared], degrees[shared], labels.take(kept), targets.take(kept)

    _, firsts, class_of = np.unique(classes, return_index=True, return_inverse=True)
    is_kept = np.zeros(fst.num_states, bool)
    is_kept[firsts] = True
    renumbered = (np.cumsum(is_kept, dtype=np.int32) - 1)[firsts][class_of]
    degrees = np.diff(fst.offsets)
    arcs = arcs.compress(np.repeat(is_kept, degrees))
    arcs["target"] = renumbered[arcs["target"]]
    return Fst(int(renumbered[fst.start]), fst.finals[is_kept], np.append(0, np.cumsum(degrees[is_kept])), arcs)


def _rounded(weights: np.ndarray) -> np.ndarray:
    # Adding zero makes -0 the same as 0.
    return (np.round(weights / _WEIGHT_STEP) + np.float32(0)).view(np.uint32).astype(np.uint64)


def _mixed(values: np.ndarray) -> np.ndarray:
    """Scramble 64-bit integers, one to one."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        values ^= values >> np.uint64(30)
        values *= np.uint64(multiplier)
    return values ^ values >> np.uint64(31)
