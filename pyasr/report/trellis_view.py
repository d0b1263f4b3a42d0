"""What a picture of a trellis shows: the scores, the paths over them, and the labels of the rows."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pyasr.io.symbols import Symbols
from pyasr.lang.directory import base_phone
from pyasr.lattice.boundaries import WordBoundaries, word_phones
from pyasr.report import grids
from pyasr.report.grids import DrawnPath
from pyasr.report.speech import Span
from pyasr.report.trellis_rows import TrellisRows, trellis_rows
from pyasr.search.trellis import StateTrellis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCORES = ("posterior", "forward", "viterbi")

# Where one shade ends and the next begins. The steps grow, since a trained model is far surer than a flat one.
_POSTERIOR_LEVELS = {
    "0": 0,
    "10⁻¹⁰⁰": 1e-100,
    "10⁻³⁰": 1e-30,
    "10⁻¹⁰": 1e-10,
    "0.001": 1e-3,
    "0.01": 0.01,
    "0.1": 0.1,
    "0.5": 0.5,
    "1": 1,
}
_SCORE_LEVELS = (-math.inf, -1000, -300, -100, -30, -10, -3, -1, 0)


@dataclass(frozen=True)
class TrellisView:
    """`scores` is one of SCORES. The rows of `paths` are states of the HMM, and the first is Viterbi's.

    `phones` and `words` span rows of the picture, and a phone of the kind `unused` is off that path.
    `is_kept` is (frames, states), and has the cells that a search with the `beam`, if there is one, comes to.
    """

    title: str
    summary: str
    trellis: StateTrellis
    scores: str
    rows: TrellisRows
    is_kept: np.ndarray
    paths: list[DrawnPath] = field(default_factory=list)
    phones: list[Span] = field(default_factory=list)
    words: list[Span] = field(default_factory=list)
    beam: float | None = None

    def with_path(self, label: str, states: np.ndarray, style: dict[str, Any]) -> Self:
        return replace(self, paths=[*self.paths, DrawnPath(label, np.arange(len(states)), states, style)])

    def with_beam(self, beam: float) -> Self:
        """With the cells that it drops, and the path that it finds if that is not the best."""
        trellis, delta = self.trellis, self.trellis.pruned_delta(beam)
        (states, score), (_, best_score) = trellis.best_path(delta), trellis.best_path(trellis.delta)
        view = replace(self, beam=beam, is_kept=delta > -np.inf)
        if score == best_score:
            outcome = "keeps it"
        elif score == -np.inf:
            outcome = "loses every path"
        else:
            outcome = f"loses it, and finds {score:.2f}"
            view = view.with_path("path within the beam", states, grids.RED_LINE)
        return replace(view, summary=f"{self.summary}; the beam {outcome}")

    def with_phones(self, phones: Symbols) -> Self:
        used, offsets = set(self.rows.places(self.paths[0].rows).tolist()), self.rows.offsets.tolist()
        spans = [
            Span(base_phone(name), offsets[place], offsets[place + 1], "" if place in used else "unused")
            for place, name in enumerate(phones.spell(self.rows.phones.tolist()))
        ]
        return replace(self, phones=spans)

    def with_words(self, words: list[int], symbols: Symbols, boundaries: WordBoundaries) -> Self:
        """Each spans the pronunciation that the Viterbi path takes."""
        places, offsets = self.rows.places(self.paths[0].rows), self.rows.offsets.tolist()
        ranges = word_phones(boundaries, self.rows.phones[places].tolist(), words)
        spans = [
            Span(word, offsets[places[first]], offsets[places[stop - 1] + 1])
            for word, (first, stop) in zip(symbols.spell(words), ranges, strict=True)
            if first < stop
        ]
        return replace(self, words=spans)

    @property
    def is_pruned(self) -> np.ndarray:
        return (self.trellis.delta > -np.inf) & ~self.is_kept

    @property
    def table(self) -> np.ndarray:
        """The logarithms that are shaded, (frames, states). None is above 0."""
        trellis = self.trellis
        if self.scores == "posterior":
            return trellis.alpha + trellis.beta - trellis.log_likelihood
        table = trellis.alpha if self.scores == "forward" else trellis.delta
        return table - table.max(axis=1, keepdims=True)

    @property
    def levels(self) -> dict[str, float]:
        """The values of `table` at which the shade changes, by their labels."""
        if self.scores == "posterior":
            return {label: math.log(level) if level else -math.inf for label, level in _POSTERIOR_LEVELS.items()}
        return {grids.number(level, 0): level for level in _SCORE_LEVELS}

    def darkness(self, values: np.ndarray) -> np.ndarray:
        """From 0 to 1 in even steps, for values of `table`."""
        inner = list(self.levels.values())[1:-1]
        return np.digitize(values, inner) / len(inner)

    def add_legend(self, figure: "Figure") -> None:
        grids.add_legend(figure, self.paths, f"pruned by a beam of {self.beam:g}" if self.beam else "")


def trellis_view(title: str, trellis: StateTrellis, scores: str) -> TrellisView:
    """With the Viterbi path alone."""
    states, score = trellis.best_path(trellis.delta)
    summary = f"log P(O) over all paths is {trellis.log_likelihood:.2f}, and the best path alone has {score:.2f}"
    view = TrellisView(title, summary, trellis, scores, trellis_rows(trellis.hmm), trellis.delta > -np.inf)
    return view.with_path("Viterbi path", states, grids.BEST_LINE)
