"""How pictures are drawn with matplotlib and saved, and that of one utterance from waveform to MFCCs."""

import contextlib
import dataclasses
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyasr.errors import InputError, note
from pyasr.extras import need_extra
from pyasr.feat.options import FbankOptions, MelOptions, MfccOptions
from pyasr.feat.spectral import compute_fbank, compute_mfcc
from pyasr.io.audio import FULL_SCALE, Audio
from pyasr.io.streams import open_output
from pyasr.report.fonts import fonts_for
from pyasr.report.labels import label_width, shortened, showable
from pyasr.report.spectrogram import SHADES, loudness
from pyasr.report.speech import Span, Tiers, frame_offset, within

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.ticker import Locator

FORMATS = ("png", "svg", "pdf")

INK, GREY, BLUE, ORANGE = "#1c2430", "#9aa4b2", "#1f5fa8", "#d9600f"
SLIDE_WIDTH, SLIDE_HEIGHT = 12.0, 6.75
_LETTERS_NAMED = 8
_WAVEFORM_COLUMNS = 3000
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # A word may have dollar signs in it.
    "text.usetex": False,
    "axes.edgecolor": "#9aa4b2",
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


def draw_speech(
    audio: Audio, start: float, tiers: Tiers, options: MfccOptions, title: str, form: str, width: float, dpi: int
) -> bytes:
    """A picture in one of FORMATS, `width` inches wide, of audio that begins `start` seconds into its utterance."""
    need_extra("plot")
    import matplotlib
    from matplotlib.figure import Figure

    end = start + audio.duration
    tiers = {name: within(spans, start, end) for name, spans in tiers.items() if spans}
    with matplotlib.rc_context(STYLE):
        heights = [0.3] * len(tiers) + [0.8, 1.7, 1.1, 1.0]
        figure = Figure(figsize=(width, sum(heights) + 0.9), dpi=dpi, layout="constrained")
        axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        axes[0].set_title(shortened(showable(title), 100), loc="left", color=INK)
        axes[-1].set(xlabel="seconds", xlim=(start, end))
        _draw_signal(axes[len(tiers) :], audio, start, options)
        for panel, (name, spans) in zip(axes, tiers.items(), strict=False):
            _draw_tier(panel, name, spans, (width - 1) * 72 / audio.duration)
            edges = sorted({time for span in spans for time in (span.start, span.end)})
            line = {"linewidth": 0.9} if name == "words" else {"linewidth": 0.5, "linestyle": ":"}
            for below in axes[len(tiers) :]:
                below.vlines(edges, 0, 1, transform=below.get_xaxis_transform(), color=ORANGE, **line)
        figure.align_ylabels()
        return saved_figure(figure, form)


def _draw_signal(axes: "list[Axes]", audio: Audio, start: float, options: MfccOptions) -> None:
    waveform, spectrogram, bank, cepstra = axes
    firsts = np.arange(0, len(audio.samples), max(1, len(audio.samples) // _WAVEFORM_COLUMNS))
    low, high = (extreme.reduceat(audio.samples, firsts) / FULL_SCALE for extreme in (np.minimum, np.maximum))
    waveform.fill_between(start + firsts / audio.rate, low, high, color=BLUE, linewidth=0.4)
    waveform.set_ylabel("waveform")

    def image(panel: "Axes", values: np.ndarray, extent: tuple[float, float, float, float], **colours: Any) -> None:
        panel.imshow(values, origin="lower", aspect="auto", interpolation="nearest", extent=extent, **colours)

    image(spectrogram, loudness(audio), (start, start + audio.duration, 0, audio.rate / 2000), cmap=shades())
    spectrogram.set_ylabel("spectrogram, kHz")
    options = dataclasses.replace(options, add_pitch=False)
    shared = {field.name: getattr(options, field.name) for field in dataclasses.fields(MelOptions)}
    energies, mfccs = compute_fbank(audio.samples, FbankOptions(**shared)), compute_mfcc(audio.samples, options)
    first = start + frame_offset(options)
    times = (first, first + len(mfccs) * options.window_shift / options.rate)
    image(bank, energies.T, (*times, -0.5, energies.shape[1] - 0.5), cmap=shades(), vmin=np.percentile(energies, 5))
    bank.set_ylabel("mel filter bank")
    # The cepstra differ so much in range that only the first would show unscaled.
    scaled = (mfccs - mfccs.mean(axis=0)) / np.maximum(mfccs.std(axis=0), 1e-6)
    image(cepstra, scaled.T, (*times, -0.5, mfccs.shape[1] - 0.5), cmap="RdBu_r", vmin=-3, vmax=3)
    cepstra.set_ylabel("MFCCs, scaled")


def _draw_tier(panel: "Axes", name: str, spans: list[Span], points_per_second: float) -> None:
    """A box for each span. A label too wide for its box is made smaller, and then turned."""
    face = "#fdebdc" if name == "words" else "#eef2f7"
    panel.broken_barh(
        [(span.start, span.end - span.start) for span in spans], (0, 1), color=face, edgecolor="#9aa4b2", linewidth=0.5
    )
    for span in spans:
        label = shortened(showable(span.label), 30)
        size = min(10.0, (span.end - span.start) * points_per_second / max(label_width(label), 0.75))
        is_turned = size < 5.5 and len(label) < 5
        place: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 90 * is_turned}
        size = 6 if is_turned else max(size, 4)
        panel.text((span.start + span.end) / 2, 0.5, label, size=size, color=INK, clip_on=True, **place)
    panel.set(ylim=(0, 1), yticks=[0.5], yticklabels=[name])
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)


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
