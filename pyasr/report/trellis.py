"""The picture of an utterance's trellis: its states against its frames, under its sound."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pyasr.report import grids
from pyasr.report.figure import (
    GREY,
    INK,
    ORANGE,
    PHONE_FACE,
    POINTS_PER_INCH,
    SLIDE_HEIGHT,
    WORD_FACE,
    shades,
    whole_numbers,
)
from pyasr.report.grids import DrawnPath, Sound, add_panel
from pyasr.report.labels import label_width, shortened, showable
from pyasr.report.speech import Span, within
from pyasr.report.trellis_view import TrellisView

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

_PANEL_SECONDS = 5.5
_SMALLEST_TYPE, _SMALLEST_USUAL_TYPE, _NARROWEST_LETTER = 4.5, 6, 4.2  # In points.
_PALEST, _DARKEST = 0.17, 0.62  # Shades that show on white, and on which a path shows.
_SCALES = {
    "posterior": "posterior \N{GREEK SMALL LETTER GAMMA} of the state",
    "forward": "log \N{GREEK SMALL LETTER ALPHA}, less the best of its frame",
    "viterbi": "log δ, less the best of its frame",
}


def panel_grid(seconds: float) -> tuple[int, int]:
    """The lines and columns of panels. A long utterance is wrapped like music, as its trellis is a narrow diagonal."""
    count = math.ceil(seconds / _PANEL_SECONDS)
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns


def picture_height(grid: tuple[int, int]) -> float:
    return SLIDE_HEIGHT + 2.6 * max(grid[0] - 2, 0)


def draw_trellis(
    figure: "Figure", view: TrellisView, sound: Sound, frames: range, frame_shift: float, grid: tuple[int, int]
) -> None:
    """`grid` is from `panel_grid`. All lengths here and below are in inches, and sizes of type in points."""
    (width, height), (lines, columns) = figure.get_size_inches(), grid
    table = view.rows.combined(view.table, np.maximum if view.scores == "viterbi" else np.logaddexp)
    is_pruned = view.rows.combined(view.is_pruned, np.logical_or) & ~view.rows.combined(view.is_kept, np.logical_or)
    left, bottom = 0.1, 0.6
    across, up = (width - left - 1.15) / columns, (height - bottom - 0.8) / lines
    for number, part in enumerate(np.array_split(frames, lines * columns)):
        line, column = divmod(number, columns)
        box = (left + column * across, bottom + (lines - 1 - line) * up, across - 0.08, up - 0.06)
        image = _draw_panel(figure, box, view, sound, range(part[0], part[-1] + 1), table, is_pruned)
    scale = figure.colorbar(image, add_panel(figure, width - 1.08, 0.88, 0.16, 4))
    scale.set_ticks(np.linspace(*image.get_clim(), len(view.levels)).tolist(), labels=list(view.levels))
    scale.set_label(_SCALES[view.scores], labelpad=0)
    scale.ax.tick_params(labelsize=10)
    figure.text(0.5, 0.4 / height, f"frame, every {1000 * frame_shift:g} ms", ha="center")
    grids.add_heading(figure, view.title, view.summary)
    view.add_legend(figure)


def _draw_panel(
    figure: "Figure",
    box: tuple[float, float, float, float],
    view: TrellisView,
    sound: Sound,
    frames: range,
    table: np.ndarray,
    is_pruned: np.ndarray,
) -> "AxesImage":
    """Some frames with their sound and labels, in a box of inches. `table` and `is_pruned` are frames by rows."""
    left, bottom, width, height = box
    is_small = width < 6
    size, sound_height = (10 if is_small else 13), (0.12 if is_small else 0.17) * height
    bottom, height = bottom + 0.28, height - 0.32 - sound_height
    rows = _rows_shown(view, frames, len(table))
    limits = (frames[0] - 0.5, frames[-1] + 0.5, rows.start, rows.stop)
    left += _draw_labels(figure, (left, bottom, 0.22 * width, height), rows, view.words, size, WORD_FACE, 1)
    left += _draw_labels(figure, (left, bottom, 0.12 * width, height), rows, view.phones, size, PHONE_FACE, 2)
    row_points = POINTS_PER_INCH * height / len(rows)
    numbers_fit = row_points >= _SMALLEST_USUAL_TYPE
    left += 0.22 if numbers_fit else 0.03
    width -= left - box[0]

    above = add_panel(figure, left, bottom + height + 0.04, width, sound_height)
    grids.draw_sound(above, sound)
    above.set_xlim(limits[:2])
    above.set_ylabel(sound.label, rotation=0, ha="right", va="center")
    above.yaxis.label.set_fontsize(7 if is_small else 10)

    panel = add_panel(figure, left, bottom, width, height, yticks=[])
    cells = np.s_[frames.start : frames.stop, rows.start : rows.stop]
    shown = np.ma.array(view.darkness(table[cells]), mask=is_pruned[cells])
    colours: dict[str, Any] = {"cmap": shades(_DARKEST, _PALEST, len(view.levels) - 1), "vmin": 0, "vmax": 1}
    image = panel.imshow(shown.T, origin="lower", aspect="auto", interpolation="nearest", extent=limits, **colours)
    panel.patch.set(**grids.HATCHED)
    _draw_boundaries(panel, above, view, is_small)
    for path in view.paths:
        on_rows = DrawnPath(path.label, path.frames, view.rows.of_state[path.rows] + 0.5, path.style)
        grids.draw_path(panel, on_rows, 0.8 if is_small else 1.3)
    if numbers_fit:
        panel.set_yticks(np.add(rows, 0.5), map(str, view.rows.hmm_states[rows]), size=min(row_points, 11))
    panel.set(xlim=limits[:2], ylim=limits[2:])
    panel.xaxis.set_major_locator(whole_numbers())
    panel.tick_params("x", labelsize=size - 1)
    panel.tick_params("y", length=0)
    return image


def _rows_shown(view: TrellisView, frames: range, num_frames: int) -> range:
    """All of them for a whole utterance. For a part, the phones that a path goes through, and one more at each end."""
    offsets = view.rows.offsets
    if len(frames) == num_frames:
        return range(offsets[-1])
    used = view.rows.of_state[np.concatenate([path.rows[frames.start : frames.stop] for path in view.paths])]
    first, last = np.searchsorted(offsets, [used.min(), used.max()], side="right")
    return range(offsets[max(first - 2, 0)], offsets[min(last + 1, len(offsets) - 1)])


def _draw_labels(
    figure: "Figure",
    box: tuple[float, float, float, float],
    rows: range,
    spans: list[Span],
    size: float,
    face: str,
    most_lanes: int,
) -> float:
    """A column of boxes, as wide as its labels need, up to the width of `box`. Returns that width in inches.

    Crowded labels take turns in up to `most_lanes`. One with no room to be read is left out.
    """
    left, bottom, most_inches, height = box
    if not (spans := within(spans, rows.start, rows.stop)):
        return 0.0
    starts, lengths = np.array([(span.start, span.end - span.start) for span in spans]).T
    heights = lengths * POINTS_PER_INCH * height / len(rows)
    lanes = most_lanes if np.median(heights) < 0.8 * size else 1
    lane_points = POINTS_PER_INCH * most_inches / lanes
    labels = [shortened(showable(span.label), max(round(lane_points / _NARROWEST_LETTER), 4)) for span in spans]
    widths = np.maximum([label_width(label) for label in labels], 0.75)
    tallest = (0.95 * lanes if lanes > 1 else 1.1) * np.minimum(heights, np.median(heights))
    sizes = np.minimum(tallest, np.minimum(size, lane_points / widths))
    if np.median(sizes) < _SMALLEST_USUAL_TYPE:
        return 0.0
    width = lanes * (sizes * widths).max() / POINTS_PER_INCH + 0.06
    panel = add_panel(figure, left, bottom, width, height, xlim=(0, lanes), ylim=(rows.start, rows.stop))
    panel.set_axis_off()
    panel.bar(0, lengths, lanes, starts, align="edge", color=face, edgecolor="white")
    for number in np.flatnonzero(sizes >= _SMALLEST_TYPE):
        place = number % lanes + 0.5, starts[number] + lengths[number] / 2
        colour = "#7a8594" if spans[number].kind == "unused" else INK
        panel.text(*place, labels[number], size=sizes[number], color=colour, ha="center", va="center_baseline")
    return width


def _draw_boundaries(panel: "Axes", above: "Axes", view: TrellisView, is_small: bool) -> None:
    """Lines between the phones, or in a small panel the words, and up from each end of a word on the best path."""
    edges = [edge for span in (view.words if is_small else view.phones) for edge in (span.start, span.end)]
    panel.hlines(sorted(set(edges)), 0, 1, GREY, linewidth=0.4, alpha=0.6, transform=panel.get_yaxis_transform())
    word_of_row = np.zeros(view.rows.offsets[-1], int)
    for number, word in enumerate(view.words, 1):
        word_of_row[int(word.start) : int(word.end)] = number
    rows = view.rows.of_state[view.paths[0].rows]
    changes = np.flatnonzero(np.diff(word_of_row[rows]))
    line: dict[str, Any] = {"color": ORANGE, "linewidth": 0.5 if is_small else 1.1}
    panel.vlines(changes + 0.5, rows[changes] + 1, len(word_of_row), alpha=0.45, **line)
    above.vlines(changes + 0.5, 0, 1, **line)
