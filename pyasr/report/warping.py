"""The picture of dynamic time warping: the distance between each two frames, and the cheapest path."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pyasr.io.tsv import tsv_line
from pyasr.report import grids
from pyasr.report.figure import shades, whole_numbers
from pyasr.report.grids import DrawnPath, Sound, add_panel, number
from pyasr.search.dtw import DtwOptions, Warp

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EQUATIONS = {
    "symmetric": "D(i, j) = min( D(i-1, j) + d,  D(i-1, j-1) + 2d,  D(i, j-1) + d )",
    "asymmetric": "D(i, j) = min( D(i-1, j),  D(i-1, j-1),  D(i-1, j-2) ) + d",
}
_STEPS = {"symmetric": ((1, 0), (1, 1), (0, 1)), "asymmetric": ((1, 0), (1, 1), (1, 2))}


@dataclass(frozen=True)
class WarpView:
    """`names` and `sounds` are the utterance's and the template's. The tables are those of `warp_tables`."""

    names: tuple[str, str]
    sounds: tuple[Sound, Sound]
    options: DtwOptions
    warp: Warp
    distances: np.ndarray
    totals: np.ndarray

    @property
    def path(self) -> DrawnPath:
        label = f"cheapest path, with a mean distance of {self.warp.cost:.4g}"
        return DrawnPath(label, self.warp.path[:, 0], self.warp.path[:, 1], grids.BEST_LINE)

    def rows_near(self, frames: range, least: int) -> range:
        """The frames of the template that the path pairs with `frames`, and others around them to make `least`."""
        paired = self.warp.path[np.isin(self.warp.path[:, 0], frames), 1]
        count = min(max(np.ptp(paired) + 1, least), self.distances.shape[1])
        first = np.clip((paired.min() + paired.max() + 1 - count) // 2, 0, self.distances.shape[1] - count)
        return range(first, first + count)

    def numbered_rows(self, frames: range) -> range:
        return self.rows_near(frames, min(max(len(frames), 6), grids.MAX_ROWS))[: grids.MAX_ROWS]


def draw_warp(figure: "Figure", view: WarpView, frames: range) -> None:
    """Up to MAX_COLUMNS `frames` are drawn with their numbers."""
    in_numbers, (utterance, template) = len(frames) <= grids.MAX_COLUMNS, view.names
    if in_numbers:
        explanation = _EQUATIONS[view.options.steps].replace("-", "\N{MINUS SIGN}")
        _draw_numbers(figure, view, frames)
    else:
        explanation = f"The distance d between each two frames ({view.options.distance}). Darker is nearer."
        _draw_distances(figure, view, frames)
    grids.add_heading(figure, f"{utterance} warped onto {template}", explanation)
    grids.add_legend(figure, [view.path], f"outside the band of {view.options.band}" if view.options.band else "")


def cell_lines(view: WarpView, frames: range) -> Iterator[str]:
    """The numbers of the picture, as a TSV."""
    yield tsv_line("frame", "template_frame", "distance", "total")
    for i in frames:
        for j in view.numbered_rows(frames):
            yield f"{i}\t{j}\t{view.distances[i, j]:.6f}\t{view.totals[i, j]:.6f}"


def _draw_distances(figure: "Figure", view: WarpView, frames: range) -> None:
    width, height = figure.get_size_inches()
    left, bottom, side = 1.9, 0.95, 0.95
    across, up = width - left - 1.3, height - bottom - side - 0.95
    rows = view.rows_near(frames, view.distances.shape[1] if len(frames) == len(view.distances) else len(frames))
    limits = (frames[0] - 0.5, frames[-1] + 0.5, rows[0] - 0.5, rows[-1] + 0.5)
    above = add_panel(figure, left, bottom + up + 0.08, across, side)
    grids.draw_sound(above, view.sounds[0])
    above.set_xlim(limits[:2])
    above.set_ylabel(view.sounds[0].label, rotation=0, ha="right", va="center", size=10)
    beside = add_panel(figure, left - side - 0.08, bottom, side, up)
    grids.draw_sound(beside, view.sounds[1], upright=True)
    beside.set(ylim=limits[2:], ylabel="frame j of the template")
    beside.yaxis.set_major_locator(whole_numbers())

    panel = add_panel(figure, left, bottom, across, up, xlabel="frame i of the utterance", yticks=[])
    panel.patch.set(**grids.HATCHED)
    shown = np.ma.masked_invalid(view.distances[frames.start : frames.stop, rows.start : rows.stop].T)
    least, most = np.percentile(shown.compressed(), [0, 90])
    colours = {"cmap": shades(0.7).reversed(), "vmin": least, "vmax": most}
    image = panel.imshow(shown, origin="lower", aspect="auto", extent=limits, **colours)
    grids.draw_path(panel, view.path, 2.2)
    panel.set(xlim=limits[:2], ylim=limits[2:])
    panel.xaxis.set_major_locator(whole_numbers())
    figure.colorbar(image, add_panel(figure, width - 1.15, bottom, 0.16, up), label="distance d", extend="max")


def _draw_numbers(figure: "Figure", view: WarpView, frames: range) -> None:
    width, height = figure.get_size_inches()
    rows = view.numbered_rows(frames)
    distances, totals = (table[np.ix_(frames, rows)] for table in (view.distances, view.totals))
    texts = [
        [f"d  {number(d)}\nD  {number(total)}" for d, total in zip(*pair, strict=True)]
        for pair in zip(distances, totals, strict=True)
    ]
    is_outside = np.isinf(distances)
    steps = [
        (frames[i] - right, j - up, frames[i], j)
        for i, j in np.argwhere(~is_outside).tolist()
        for right, up in _STEPS[view.options.steps]
        if i >= right and j >= up and totals[i - right, j - up] < np.inf
    ]
    nearness = 1 - np.where(is_outside, 1, distances / (distances[~is_outside].max() or 1))
    on_rows = np.where(np.isin(view.path.rows, rows), view.path.rows - rows[0], np.nan)
    panel = add_panel(figure, 0.85, 0.95, width - 1.05, height - 1.8)
    grids.draw_cells(panel, frames, texts, nearness, is_outside, steps, [replace(view.path, rows=on_rows)])
    panel.set_yticks(range(len(rows)), map(str, rows))
    panel.set(xlabel="frame i of the utterance", ylabel="frame j of the template")
