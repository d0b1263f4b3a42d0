"""Each speaker's vowels by their first two formants, drawn with matplotlib."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyasr.errors import note
from pyasr.report.figure import INK, SERIES_COLOURS, STYLE, saved_figure
from pyasr.report.labels import shortened, showable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Vowels = Mapping[str, Sequence[Sequence[float]]]
"""F1 and F2 of each token, in Hz, by vowel."""

MAX_SPEAKERS = 36
_MAX_DOTS = 100  # For a vowel of a speaker.
_MIN_TOKENS = 5  # For an ellipse.
_TICKS = (100, 200, 300, 400, 500, 600, 800, 1000, 1500, 2000, 2500, 3000, 4000)


def draw_vowels(speakers: Mapping[str, Vowels], form: str) -> bytes:
    """A panel for each speaker, all on the same logarithmic axes, which run as phoneticians draw them."""
    import matplotlib
    from matplotlib.figure import Figure

    by_tokens = sorted(speakers, key=lambda name: -sum(map(len, speakers[name].values())))
    names = sorted(by_tokens[:MAX_SPEAKERS])
    if len(names) < len(speakers):
        note(f"the picture has the {len(names)} of {len(speakers)} speakers with the most vowels")
    vowels = sorted({vowel for name in names for vowel in speakers[name]})
    colours = dict(zip(vowels, itertools.cycle(SERIES_COLOURS)))
    groups = [tokens for name in names for tokens in speakers[name].values()]
    medians = np.array([np.median(tokens, axis=0) for tokens in groups])
    low, high = np.percentile(np.concatenate(groups), [1, 99], axis=0)
    low, high = np.minimum(low, medians.min(axis=0)) / 1.1, np.maximum(high, medians.max(axis=0)) * 1.1
    columns = math.ceil(math.sqrt(len(names)))
    rows, inches = math.ceil(len(names) / columns), max(6.5 / columns, 3.6)
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(inches * columns, 0.85 * inches * rows), dpi=120, layout="constrained")
        for number, name in enumerate(names, 1):
            panel = figure.add_subplot(rows, columns, number, xscale="log", yscale="log")
            panel.set_title(shortened(showable(name), 40), loc="left", color=INK)
            panel.set_xticks(_TICKS, map(str, _TICKS))
            panel.set_yticks(_TICKS, map(str, _TICKS))
            panel.set(xlim=(high[1], low[1]), ylim=(high[0], low[0]), xlabel="F2 (Hz)", ylabel="F1 (Hz)")
            panel.minorticks_off()
            for vowel, tokens in speakers[name].items():
                _draw_vowel(panel, vowel, np.array(tokens)[:, ::-1], colours[vowel])
        return saved_figure(figure, form)


def _draw_vowel(panel: "Axes", vowel: str, tokens: np.ndarray, colour: str) -> None:
    """Dots for the (tokens, 2) places, the label at their median, and an ellipse of one standard deviation."""
    panel.plot(*tokens[:: math.ceil(len(tokens) / _MAX_DOTS)].T, ".", color=colour, markersize=4.5, alpha=0.45, mew=0)
    centre = np.median(tokens, axis=0)
    if len(tokens) >= _MIN_TOKENS:
        variances, axes = np.linalg.eigh(np.cov(np.log(tokens).T))
        angles = np.linspace(0, 2 * np.pi, 60)
        outline = axes * np.sqrt(variances.clip(0)) @ [np.cos(angles), np.sin(angles)]
        panel.plot(*(centre[:, None] * np.exp(outline)), color=colour, linewidth=0.8, alpha=0.7)
    label = panel.text(centre[0], centre[1], shortened(showable(vowel), 8), color=colour, size=10, weight="bold")
    label.set(ha="center", va="center", bbox={"color": "white", "alpha": 0.5, "pad": 0, "linewidth": 0})
