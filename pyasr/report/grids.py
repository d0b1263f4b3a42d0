"""What the pictures of a trellis and of a warp share: the sound beside the grid, paths, and cells of numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyasr.feat.identity import Chain, starts_with_mfccs
from pyasr.feat.options import MfccOptions
from pyasr.feat.spectral import cepstral_basis
from pyasr.io.audio import Audio
from pyasr.report.figure import GREY, INK, POINTS_PER_INCH, shades
from pyasr.report.labels import shortened, showable
from pyasr.report.spectrogram import loudness

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_COLUMNS, MAX_ROWS = 10, 9
"""The most cells that have room for their numbers."""

_LETTER_WIDTH, _LINE_HEIGHT = 0.69, 1.3  # In units of the size of the type.
_LARGEST_TYPE = 16  # In points.

HATCHED: dict[str, Any] = {"facecolor": "white", "edgecolor": "#b9c0ca", "hatch": "////", "linewidth": 0}

# They differ in their dashes, so that they can be told apart in grey.
BEST_LINE: dict[str, Any] = {"color": INK, "linestyle": "-"}
ORANGE_LINE: dict[str, Any] = {"color": "#cc5506", "linestyle": (0, (4, 1.5))}
PURPLE_LINE: dict[str, Any] = {"color": "#b0309a", "linestyle": (0, (1, 1))}
RED_LINE: dict[str, Any] = {"color": "#c22f3c", "linestyle": (0, (6, 1.2, 1, 1.2))}


@dataclass(frozen=True)
class Sound:
    """A picture of an utterance: `values` from 0 to 1, bins by times, from frame `start` to frame `end`."""

    label: str
    values: np.ndarray
    start: float
    end: float


@dataclass(frozen=True)
class DrawnPath:
    """The frame and the row of each point of a line."""

    label: str
    frames: np.ndarray
    rows: np.ndarray
    style: dict[str, Any]


def sound_of_audio(audio: Audio, frame_shift: float, offset: float) -> Sound:
    """Frame 0 is drawn from `offset` seconds on."""
    start = -offset / frame_shift - 0.5
    return Sound(f"0 to {audio.rate / 2000:g} kHz", loudness(audio), start, start + audio.duration / frame_shift)


def sound_of_features(features: np.ndarray, chain: Chain) -> Sound:
    """The mel spectrum that MFCCs keep, if `chain` says that the features start with them. Otherwise the features."""
    if starts_with_mfccs(chain) and "variances" not in chain["CMVN"]:
        options = MfccOptions(
            num_mel_bins=int(chain["num-mel-bins"]),
            num_ceps=int(chain["num-ceps"]),
            cepstral_lifter=float(chain["cepstral-lifter"]),
        )
        label, values = "mel spectrum", features[:, : options.num_ceps] @ np.linalg.pinv(cepstral_basis(options))
    else:
        label, values = "features", features / np.maximum(features.std(axis=0), 1e-6)
    values = values - values.mean(axis=0)
    low, high = np.percentile(values, [10, 99.5])
    return Sound(label, np.clip((values.T - low) / (high - low or 1), 0, 1), -0.5, len(features) - 0.5)


def add_panel(figure: "Figure", left: float, bottom: float, width: float, height: float, **settings: Any) -> "Axes":
    """Axes at a place in inches, as the size of a label depends on the room for it."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up), **settings)


def draw_sound(panel: "Axes", sound: Sound, upright: bool = False) -> None:
    """With `upright`, time runs up. The axes are left without ticks."""
    values = sound.values.T if upright else sound.values
    extent = (0, 1, sound.start, sound.end) if upright else (sound.start, sound.end, 0, 1)
    panel.imshow(values, origin="lower", aspect="auto", extent=extent, cmap=shades(), vmin=0, vmax=1)
    panel.set(xticks=[], yticks=[])


def draw_path(panel: "Axes", path: DrawnPath, width: float) -> None:
    """The best path is thinner than the others and lies on top, so that both show where they agree."""
    if path.style is BEST_LINE:
        panel.plot(path.frames, path.rows, linewidth=width, zorder=4, **path.style)
    else:
        panel.plot(path.frames, path.rows, linewidth=2.6 * width, zorder=2, color="white")
        panel.plot(path.frames, path.rows, linewidth=1.8 * width, zorder=3, **path.style)


def add_heading(figure: "Figure", title: str, explanation: str) -> None:
    width, height = figure.get_size_inches()
    figure.text(0.2 / width, 1 - 0.15 / height, shortened(showable(title), 85), size=15, weight="bold", va="top")
    figure.text(0.2 / width, 1 - 0.47 / height, explanation, va="top")


def add_legend(figure: "Figure", paths: Sequence[DrawnPath], hatching: str) -> None:
    """Along the foot of the picture. `hatching` says what hatched cells are, if there are any."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    keys: list[Any] = [Line2D([], [], linewidth=2, label=path.label, **path.style) for path in paths]
    keys += [Patch(label=hatching, **HATCHED)] if hatching else []
    figure.legend(handles=keys, loc="lower center", ncols=len(keys), frameon=False, borderaxespad=0.1, handlelength=2.6)


def draw_cells(
    panel: "Axes",
    frames: range,
    texts: Sequence[Sequence[str]],
    darkness: np.ndarray,
    is_hatched: np.ndarray,
    steps: Sequence[tuple[int, int, int, int]],
    paths: Sequence[DrawnPath],
) -> None:
    """A box of numbers for each frame and row. `steps` join two boxes, as (frame, row, frame, row).

    The tables are frames by rows. A path has the row nan where it is not in the picture.
    """
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Rectangle

    half_width, half_height = 0.39, 0.42

    def line(
        frame: float, row: float, next_frame: float, next_row: float, lift: float = 0
    ) -> list[tuple[float, float]]:
        if frame == next_frame:
            return [(frame, row + half_height), (frame, next_row - half_height)]
        return [(frame + half_width, row + lift), (next_frame - half_width, next_row + lift)]

    panel.add_collection(LineCollection([line(*step) for step in steps], colors=GREY, linewidths=0.9))
    for number, path in enumerate(paths):
        moves = zip(path.frames, path.rows, path.frames[1:], path.rows[1:], strict=False)
        lines = [line(*move, lift=0.1 * number) for move in moves if move[0] in frames and move[2] in frames]
        panel.add_collection(LineCollection(lines, linewidths=3, zorder=3, **path.style))
    on_best = set(zip(paths[0].frames.tolist(), paths[0].rows.tolist(), strict=True))
    size, colours = _fitting_size(panel, texts, 2 * half_width, 2 * half_height), shades(0.36)
    for (column, row), shade in np.ndenumerate(darkness):
        frame = frames[column]
        box = (frame - half_width, row - half_height), 2 * half_width, 2 * half_height
        panel.add_patch(Rectangle(*box, **(HATCHED if is_hatched[column, row] else {"facecolor": colours(shade)})))
        edge, width = (INK, 2.2) if (frame, row) in on_best else (GREY, 0.7)
        panel.add_patch(Rectangle(*box, fill=False, edgecolor=edge, linewidth=width))
        panel.text(frame - 0.88 * half_width, row, texts[column][row], size=size, va="center")
    panel.set(xlim=(frames[0] - 0.5, frames[-1] + 0.5), ylim=(-0.5, darkness.shape[1] - 0.5), xticks=frames)
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)


def _fitting_size(panel: "Axes", texts: Sequence[Sequence[str]], width: float, height: float) -> float:
    """The size of type at which each text fits a box that has these shares of a column and of a row."""
    across, up = np.array(panel.bbox.size) / panel.figure.dpi * POINTS_PER_INCH
    box_width, box_height = width * across / len(texts), height * up / len(texts[0])
    cells = [text.split("\n") for column in texts for text in column]
    letters, num_lines = max(len(line) for lines in cells for line in lines), len(cells[0])
    return min(box_width / (_LETTER_WIDTH * letters), box_height / (_LINE_HEIGHT * num_lines), _LARGEST_TYPE)


def number(value: float, decimals: int = 2) -> str:
    """With the signs of print for minus and infinity."""
    return f"{value:z.{decimals}f}".replace("-", "\N{MINUS SIGN}").replace("inf", "\N{INFINITY}")
