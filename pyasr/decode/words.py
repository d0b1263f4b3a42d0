"""From what a search found in a segment to its timed words."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyasr.corpus.results import Interval
from pyasr.data.clips import Clip
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.io.symbols import Symbols
from pyasr.lattice.compact import ARC, Lattice, Scales, Weights
from pyasr.lattice.paths import ranked_paths
from pyasr.lattice.timing import TimedWord, aligned_words
from pyasr.search.viterbi import BestPath

Words = tuple[Interval, ...]

_PATHS_PER_SENTENCE = 20  # Several paths may have the same words, but those are few.
_CLICK_SECONDS = 0.045


class DecodedSegment(NamedTuple):
    """All that a search saw. `rivals` has a list for each best word: itself, and then the others in its slot.

    Their confidences are plain posteriors.
    """

    segment: Clip
    lattice: Lattice
    scales: Scales
    rivals: list[list[Interval]]


def rescored(model: Model, graph: DecodingGraph, lattice: Lattice) -> tuple[Lattice, Scales]:
    """The lattice with the costs of the model's largest language model, and the scales that go with those."""
    search = model.system.search
    weights = Weights(search.lm_weight, search.word_ins_penalty)
    for rescorer in graph.rescorers:
        lattice, weights = rescorer.rescore(lattice), rescorer.weights
    return lattice, weights.scales


def best_words(
    model: Model,
    graph: DecodingGraph,
    segment: Clip,
    lattice: Lattice,
    scales: Scales,
    observe: Callable[[DecodedSegment], object] | None = None,
) -> Words:
    """The posteriors of a user's grammar are left as they are: the model was not calibrated on so few choices."""
    words, table = graph.joiner.timed_words(graph.timer, lattice, scales, model.system.search.mbr)
    if observe:
        rivals = [
            [best, *(Interval(table.names[word], best.start, best.end, posterior) for word, posterior in one.rivals)]
            for one, best in zip(words, _intervals(model, segment, words, table), strict=True)
        ]
        observe(DecodedSegment(segment, lattice, scales, rivals))
    if (calibration := model.system.calibration) and not graph.is_grammar:
        names, posteriors = table.spell([word.word for word in words]), [word.confidence for word in words]
        confidences = calibration.confidences(names, posteriors, graph.words.ids)
        words = [replace(word, confidence=value) for word, value in zip(words, confidences, strict=True)]
    return without_clicks(_intervals(model, segment, words, table))


def without_clicks(words: Words) -> Words:
    """Drop each word that stands alone between pauses, and is too short to have been said so.

    A graph has one silence between two words. Where a pause changes its sound, as at an edit, the search may gain by
    entering silence anew, through the shortest word that it has.
    """
    ends, starts = [-math.inf, *(word.end for word in words)], [*(word.start for word in words), math.inf]
    return tuple(
        word
        for word, before, after in zip(words, ends, starts[1:], strict=False)
        if word.end - word.start > _CLICK_SECONDS or min(word.start - before, after - word.end) < _CLICK_SECONDS
    )


def likeliest_sentences(
    model: Model, graph: DecodingGraph, segment: Clip, lattice: Lattice, scales: Scales, count: int
) -> list[tuple[Words, float]]:
    """Up to `count` different word sequences, the likeliest first, each with the probability of its best path."""
    if not count:
        return []
    joined = graph.joiner.join(lattice, scales)
    lattice, costs, timer = joined.lattice, joined.lattice.costs(scales), joined.timer(graph.timer)
    total = lattice.paths.forward_backward(costs, True)[0][lattice.end]
    found: dict[bytes, tuple[Words, float]] = {}
    for path in itertools.islice(ranked_paths(lattice, costs), count * _PATHS_PER_SENTENCE):
        if (labels := lattice.words(path)).tobytes() not in found:
            words = _intervals(model, segment, aligned_words(timer, lattice.alignment(path), labels), joined.words)
            found[labels.tobytes()] = words, math.exp(min(total - costs[path].sum(), 0))
        if len(found) == count:
            break
    return list(found.values())


def path_words(model: Model, graph: DecodingGraph, segment: Clip, path: BestPath) -> Words:
    """The words of one path, with no confidences. It is read as a lattice, so that pieces of words are joined."""
    arcs = np.zeros(len(path.words) + 1, ARC)
    arcs["source"], arcs["target"], arcs["word"][:-1] = np.arange(len(arcs)), np.arange(len(arcs)) + 1, path.words
    arcs["length"][0] = len(path.alignment)
    joined = graph.joiner.join(Lattice(arcs, path.alignment), Scales())
    labels = joined.lattice.words(np.arange(len(joined.lattice.arcs)))
    return _intervals(model, segment, aligned_words(joined.timer(graph.timer), path.alignment, labels), joined.words)


def _intervals(model: Model, segment: Clip, words: Sequence[TimedWord], table: Symbols) -> Words:
    starts, ends = (model.times(segment, frames) for frames in ([w.start for w in words], [w.end for w in words]))
    confidences = [round(word.confidence, 4) for word in words]
    return tuple(map(Interval, table.spell([word.word for word in words]), starts, ends, confidences))
