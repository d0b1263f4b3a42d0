"""The words of a lattice or an alignment, with their times and confidences."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pyasr.lattice.boundaries import WordBoundaries, word_frames
from pyasr.lattice.compact import Lattice
from pyasr.lattice.mbr import consensus
from pyasr.lattice.paths import best_path_through
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TransitionModel
from pyasr.scoring.wer import align


@dataclass(frozen=True)
class TimedWord:
    """A word's id, its first frame, the frame after its last, and the probability that it is right.

    `rivals` are the other likely words in its slot of the confusion network, each with its posterior.
    """

    word: int
    start: int
    end: int
    confidence: float = 1.0
    rivals: Sequence[tuple[int, float]] = field(default=(), compare=False)


@dataclass(frozen=True)
class WordTimer:
    """Finds the frames of words in an alignment."""

    transitions: TransitionModel
    boundaries: WordBoundaries

    def frames(self, alignment: np.ndarray, words: np.ndarray) -> np.ndarray:
        return word_frames(self.boundaries, phone_segments(self.transitions, alignment), words)


def aligned_words(timer: WordTimer, alignment: np.ndarray, words: np.ndarray) -> list[TimedWord]:
    """The times of the words of an alignment. Pauses belong to no word."""
    return [
        TimedWord(word, *span)
        for word, span in zip(words.tolist(), timer.frames(alignment, words).tolist(), strict=True)
    ]


def lattice_words(
    timer: WordTimer | None, lattice: Lattice, costs: np.ndarray, mbr: bool = False, letters: np.ndarray | None = None
) -> list[TimedWord]:
    """The words of the best path or, with `mbr`, those with the fewest expected errors; see `consensus`.

    A word has its times on the best path or, if it is not there, on the best path through its likeliest arc.
    With no `timer`, each arc is taken to cover just the frames of its own word.
    """

    def spans_on(path: np.ndarray) -> dict[int, list[int]]:
        """The frames of each arc of the path that has a word."""
        has_word, lengths = lattice.arcs["word"][path] > 0, lattice.arcs["length"][path]
        if timer:
            spans = timer.frames(lattice.alignment(path), lattice.words(path))
        else:
            spans = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)])[has_word]
        return dict(zip(path[has_word].tolist(), spans.tolist(), strict=True))

    chosen, best = consensus(lattice, costs, mbr, letters), lattice.paths.best(costs)
    best_spans = iter(spans_on(best).values())
    spans: list[list[int]] = []
    for best_word, word in align(lattice.words(best).tolist(), chosen.words.tolist()):
        span = next(best_spans) if best_word else [spans[-1][1] if spans else 0] * 2
        if word and word != best_word and (arc := int(chosen.arcs[len(spans)])) >= 0:
            span = spans_on(best_path_through(lattice, costs, arc))[arc]
        if word:
            spans.append(span)
    columns = (chosen.words.tolist(), disjoint(spans), chosen.confidences.tolist(), chosen.rivals())
    return [TimedWord(word, *span, confidence, rivals) for word, span, confidence, rivals in zip(*columns, strict=True)]


def disjoint(spans: list[list[int]]) -> list[tuple[int, int]]:
    """Remove overlaps between words from different paths, by dividing their frames in proportion to their lengths."""
    groups: list[tuple[int, int, list[int]]] = []
    for start, end in spans:
        lengths = [max(end - start, 1)]
        while groups and start < groups[-1][1]:
            earlier_start, earlier_end, earlier = groups.pop()
            start, end, lengths = min(start, earlier_start), max(end, earlier_end), earlier + lengths
        groups.append((start, end, lengths))
    result: list[tuple[int, int]] = []
    for start, end, lengths in groups:
        total, used = sum(lengths), itertools.accumulate(lengths, initial=0)
        result += itertools.pairwise(start + (end - start) * part // total for part in used)
    return result
