"""A few frames of a trellis with the numbers in their cells, so that a sum can be checked by hand."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pyasr.io.tsv import tsv_line
from pyasr.report import grids
from pyasr.report.grids import add_panel, number
from pyasr.report.labels import shortened, showable
from pyasr.report.trellis_view import TrellisView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALPHA, _GAMMA, _MINUS = "\N{GREEK SMALL LETTER ALPHA}", "\N{GREEK SMALL LETTER GAMMA}", "\N{MINUS SIGN}"
_EQUATIONS = {
    "posterior": f"{_GAMMA}(t, j) = exp( {_ALPHA}(t, j) + β(t, j) {_MINUS} log P(O) )",
    "forward": f"{_ALPHA}(t, j) = b(t, j) + log Σᵢ exp( {_ALPHA}(t{_MINUS}1, i) + a(i, j) )",
    "viterbi": f"δ(t, j) = b(t, j) + maxᵢ ( δ(t{_MINUS}1, i) + a(i, j) )",
}
_USUAL_ROWS = 6


def numbered_states(view: TrellisView, frames: range) -> np.ndarray:
    """The states that the picture has room for, in its order: all of them, or those on the paths and the likeliest."""
    trellis, cells = view.trellis, np.s_[frames.start : frames.stop]
    interest = np.logaddexp.reduce(trellis.alpha[cells] + trellis.beta[cells], axis=0)
    rank = np.full(len(interest), len(view.paths))  # The number of the first path that has each state.
    for place, path in reversed(list(enumerate(view.paths))):
        rank[path.rows[cells]] = place
    on_paths = (rank < len(view.paths)).sum()
    count = len(rank) if len(rank) <= grids.MAX_ROWS else np.clip(on_paths + 2, _USUAL_ROWS, grids.MAX_ROWS)
    chosen = np.lexsort([-interest, rank])[:count]
    return chosen[np.argsort(view.rows.of_state[chosen], kind="stable")]


def cell_lines(view: TrellisView, frames: range) -> Iterator[str]:
    """All the numbers of those cells, as a TSV. `j` is the number that the picture gives a state."""
    trellis, states = view.trellis, numbered_states(view, frames)
    tables = trellis.log_b, trellis.alpha, trellis.beta, trellis.delta, trellis.posteriors
    numbers, phones = _state_numbers(view), _phone_labels(view, states)
    yield tsv_line("frame", "j", "phone", "state", "pdf", "log_b", "log_alpha", "log_beta", "log_delta", "posterior")
    for t in frames:
        for state, phone in zip(states, phones, strict=True):
            place = tsv_line(t, numbers[state], phone, *trellis.hmm.triples[state, 1:])
            yield "\t".join([place, *(f"{table[t, state]:.6f}" for table in tables)])


def draw_numbers(figure: "Figure", view: TrellisView, frames: range) -> None:
    (width, height), hmm, states = figure.get_size_inches(), view.trellis.hmm, numbered_states(view, frames)
    cells, numbers = np.ix_(np.array(frames), states), _state_numbers(view)
    row_of = np.full(hmm.num_states, np.nan)
    row_of[states] = np.arange(len(states))
    is_drawn = np.isin(hmm.sources, states) & np.isin(hmm.targets, states) & (hmm.log_a > -np.inf)
    steps = [
        (t, row_of[source], t + 1, row_of[target])
        for source, target in zip(hmm.sources[is_drawn], hmm.targets[is_drawn], strict=True)
        for t in frames[:-1]
        if view.trellis.alpha[t, source] > -np.inf
    ]
    texts = [[_cell_text(view, t, state) for state in states] for t in frames]
    darkness = view.darkness(view.table[cells])
    paths = [replace(path, rows=row_of[path.rows]) for path in view.paths]
    panel = add_panel(figure, 1.05, 0.85, width - 2.8, height - 1.95, xlabel="frame t")
    grids.draw_cells(panel, frames, texts, darkness, view.is_pruned[cells], steps, paths)
    labels = zip(_phone_labels(view, states), hmm.triples[states, 1], numbers[states], strict=True)
    panel.set_yticks(
        range(len(states)), [f"{shortened(showable(phone), 8)}\u200e {state}\nj = {j}" for phone, state, j in labels]
    )
    right = frames[-1] + 0.5
    panel.text(right, len(states) - 0.5, "a(i, j) from i", size=10, weight="bold", va="bottom")
    for row, state in enumerate(states):
        panel.text(right, row, _transitions_into(view, state, frames, numbers), size=9, va="center")
    logs = f"All but {_GAMMA} are" if view.scores == "posterior" else "All are"
    grids.add_heading(figure, view.title, f"{view.summary}\n{_EQUATIONS[view.scores]}.   {logs} natural logarithms.")
    view.add_legend(figure)


def _cell_text(view: TrellisView, t: int, state: int) -> str:
    trellis = view.trellis
    if view.scores == "posterior":
        alpha, beta, gamma = (table[t, state] for table in (trellis.alpha, trellis.beta, trellis.posteriors))
        return f"{_ALPHA} {number(alpha)}\nβ {number(beta)}\n{_GAMMA} {number(gamma, 3)}"
    name, table = (_ALPHA, trellis.alpha) if view.scores == "forward" else ("δ", trellis.delta)
    return f"b {number(trellis.log_b[t, state])}\n{name} {number(table[t, state])}"


def _transitions_into(view: TrellisView, state: int, frames: range, numbers: np.ndarray) -> str:
    """The log probability of each transition into a state, and of starting or ending there if the picture has that."""
    hmm = view.trellis.hmm
    into = np.flatnonzero((hmm.targets == state) & (hmm.log_a > -np.inf))
    ways: list[tuple[object, float]] = sorted(zip(numbers[hmm.sources[into]], hmm.log_a[into], strict=True))
    ways += [("start", hmm.log_pi[state])] if frames[0] == 0 else []
    ways += [("to\xa0end", hmm.log_end[state])] if frames.stop == len(view.trellis.log_b) else []
    return textwrap.fill(",  ".join(f"{name}:\xa0{number(log)}" for name, log in ways if log > -np.inf), 24)


def _state_numbers(view: TrellisView) -> np.ndarray:
    """Each state's number, if they are counted up the axis."""
    return np.argsort(np.argsort(view.rows.of_state, kind="stable"))


def _phone_labels(view: TrellisView, states: np.ndarray) -> list[str]:
    return [view.phones[place].label for place in view.rows.place_of(states)]
