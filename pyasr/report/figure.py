"""What all the pictures that matplotlib draws share: their colours and style, and saving them."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyasr.errors import InputError, note
from pyasr.extras import need_extra
from pyasr.io.streams import open_output
from pyasr.report.fonts import fonts_for
from pyasr.report.spectrogram import SHADES

if TYPE_CHECKING:
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.ticker import Locator

FORMATS = ("png", "svg", "pdf")

INK, GREY, BLUE, ORANGE = "#1c2430", "#9aa4b2", "#1f5fa8", "#d9600f"
WORD_FACE, PHONE_FACE = "#fdebdc", "#eef2f7"
SERIES_COLOURS = (
    *(BLUE, ORANGE, "#2a8a3e", "#c22f3c", "#7b4fb5", "#8a5a3c"),
    *("#c7449b", "#5d6672", "#8f8a00", "#0e8f9c", "#27307a", "#b07d00"),
)
SLIDE_WIDTH, SLIDE_HEIGHT = 12.0, 6.75  # In inches.
POINTS_PER_INCH = 72
_LETTERS_NAMED = 8
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # A word may have dollar signs in it.
    "text.usetex": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "svg.fonttype": "none",  # The viewer has fonts for more scripts than matplotlib does.
    "svg.hashsalt": "pyasr",
}
_SLIDE_STYLE: dict[Any, Any] = {
    "font.size": 12,
    "text.color": INK,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.constrained_layout.h_pad": 0.1,
}
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def format_of(picture: Path) -> str:
    """One of FORMATS, by its name."""
    if (form := picture.suffix[1:].lower()) not in FORMATS:
        raise InputError(f"{picture}: the picture's name must end in .png, .svg or .pdf")
    return form


def check_picture(picture: str) -> None:
    """Refuse before any work what `slide` could not write."""
    format_of(Path(picture))
    need_extra("plot")


@contextlib.contextmanager
def slide(picture: str, height: float = SLIDE_HEIGHT, **settings: Any) -> Iterator["Figure"]:
    """A figure with the shape of a slide, and type that is large enough for one. It is written after the block."""
    check_picture(picture)
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE | _SLIDE_STYLE):
        figure = Figure(figsize=(SLIDE_WIDTH, height), dpi=140, **settings)
        yield figure
        drawn = saved_figure(figure, format_of(Path(picture)), with_palette=False)
    with open_output(Path(picture)) as stream:
        stream.write(drawn)


def shades(darkest: float = 1.0, palest: float = 0.0, count: int = 256) -> "Colormap":
    """White, and then from `palest` to `darkest` along the way to dark blue. They keep their order in grey."""
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap

    whole = LinearSegmentedColormap.from_list("shades", SHADES / 255)
    return ListedColormap(whole(np.append(0, np.linspace(palest, darkest, count - 1))))


def whole_numbers() -> "Locator":
    from matplotlib.ticker import MaxNLocator

    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def saved_figure(figure: "Figure", form: str, with_palette: bool = True) -> bytes:
    """Its labels get whichever installed fonts have their letters.

    A palette makes a PNG a third of the size, but tints the palest shades.
    """
    from matplotlib.text import Text
    from PIL import Image

    labels, saved = figure.findobj(Text), io.BytesIO()
    families, missing = fonts_for(label.get_text() for label in labels)
    for label in labels:
        label.set_fontfamily(families)
    if missing and form != "svg":
        letters = " ".join(missing[:_LETTERS_NAMED]) + (" and others" if len(missing) > _LETTERS_NAMED else "")
        note(
            f"no installed font has the letters {letters}, so boxes stand for them; install one, such as Noto Sans for "
            "that script, or write an .svg picture, whose labels are text"
        )
    with warnings.catch_warnings(action="ignore"):  # It would warn of each of those letters.
        figure.savefig(saved, format=form, metadata=_NO_DATE[form])
    if form == "png" and with_palette:
        picture, saved = Image.open(saved).convert("RGB"), io.BytesIO()
        picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(saved, "png", optimize=True)
    return saved.getvalue()
