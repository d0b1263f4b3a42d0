"""The picture of one utterance: its words and phones, and its sound from waveform to MFCCs."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from pyasr.extras import need_extra
from pyasr.feat.options import MfccOptions
from pyasr.feat.spectral import compute_fbank, compute_mfcc
from pyasr.io.audio import FULL_SCALE, Audio
from pyasr.report.figure import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PHONE_FACE,
    POINTS_PER_INCH,
    STYLE,
    WORD_FACE,
    saved_figure,
    shades,
)
from pyasr.report.labels import label_width, shortened, showable
from pyasr.report.spectrogram import loudness
from pyasr.report.speech import Span, Tiers, frame_offset, within

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WAVEFORM_COLUMNS = 3000


def draw_speech(
    audio: Audio, start: float, tiers: Tiers, options: MfccOptions, title: str, form: str, width: float, dpi: int
) -> bytes:
    """A picture in the format `form`, `width` inches wide, of audio that begins `start` seconds into its utterance."""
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
            _draw_tier(panel, name, spans, (width - 1) * POINTS_PER_INCH / audio.duration)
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
    energies, mfccs = compute_fbank(audio.samples, options.filter_bank), compute_mfcc(audio.samples, options)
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
    face = WORD_FACE if name == "words" else PHONE_FACE
    panel.broken_barh(
        [(span.start, span.end - span.start) for span in spans], (0, 1), color=face, edgecolor=GREY, linewidth=0.5
    )
    for span in spans:
        label = shortened(showable(span.label), 30)
        size = min(10.0, (span.end - span.start) * points_per_second / max(label_width(label), 0.75))
        is_turned = size < 5.5 and len(label) < 5
        place: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 90 if is_turned else 0}
        size = 6 if is_turned else max(size, 4)
        panel.text((span.start + span.end) / 2, 0.5, label, size=size, color=INK, clip_on=True, **place)
    panel.set(ylim=(0, 1), yticks=[0.5], yticklabels=[name])
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
