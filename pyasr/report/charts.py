"""The report's pictures, as inline SVG. Their colours are in style.css."""

import math
from collections.abc import Iterable, Iterator

from pyasr.io.audio import Audio
from pyasr.report.labels import shortened
from pyasr.report.markup import Markup, data_uri, tag
from pyasr.report.spectrogram import loudness, png_bytes
from pyasr.report.speech import Span, Tiers, within

_STRIP_WIDTH, _STRIP_LEFT, _IMAGE_HEIGHT, _TIER_HEIGHT = 1000, 52, 150, 24
_LEAST_SCALE = 170.0  # Units of width for each second, so that a short word has room for its label.
_LEAST_ZOOM = 0.9
# A circle, a square, a triangle and a diamond, as paths around the current point.
_MARKS = ("m-4,0a4,4 0 1 0 8,0a4,4 0 1 0 -8,0", "m-3.5,-3.5h7v7h-7z", "m0,-5l5,9h-10z", "m0,-5l5,5l-5,5l-5,-5z")


def stacked_bar(parts: dict[str, float], longest: float, unit: str) -> Markup:
    """A bar that fills its cell if the parts add up to `longest`. Each part's name is its class."""
    pieces, left = [], 0.0
    for name, value in parts.items():
        width, hint = 100 * value / (longest or 1), tag("title", f"{name}: {round(value, 2):g}{unit}")
        pieces.append(tag(f"rect.{name}", hint, x=f"{left:.2f}%", width=f"{width:.2f}%", height="100%"))
        left += width
    return tag("svg.bar", *pieces)


def legend(names: Iterable[str]) -> Markup:
    return tag("p.legend", *(tag("span", tag(f"i.{name}"), name) for name in names))


def line_chart(title: str, curve: dict[int, float], style: str) -> Markup:
    """Values by iteration."""
    width, height, left, right, top, bottom = 440, 150, 54, 12, 28, 22
    levels = _ticks(min(curve.values()), max(curve.values()), 4)
    first, last = min(curve), max(curve)

    def x(iteration: float) -> float:
        return left + (width - left - right) * (iteration - first) / (last - first or 1)

    def y(value: float) -> float:
        return top + (height - top - bottom) * (levels[-1] - value) / (levels[-1] - levels[0])

    parts = [
        tag("text.heading", title, x=0, y=12),
        tag("text.heading.end", f"{curve[last]:,.5g}", x=width - right, y=12),
    ]
    for level in levels:
        parts.append(tag("line.grid", x1=left, x2=width - right, y1=y(level), y2=y(level)))
        parts.append(tag("text.end", f"{level:,g}", x=left - 6, y=y(level) + 4))
    for tick in _ticks(first, last, 6):
        if first <= tick <= last and tick % 1 == 0:
            parts.append(tag("text.middle", f"{tick:g}", x=x(tick), y=height - 5))
    parts.append(tag("polyline", points=" ".join(f"{x(step):.1f},{y(value):.1f}" for step, value in curve.items())))
    for step, value in curve.items():
        parts.append(tag("circle", tag("title", f"iteration {step}: {value:g}"), cx=x(step), cy=y(value), r=2.5))
    return tag(f"svg.chart.{style}", *parts, viewBox=f"0 0 {width} {height}", role="img", aria_label=title)


def interval_chart(title: str, axis: str, lines: dict[str, dict[str, tuple[float, float, float]]]) -> Markup:
    """Each line has a low, a middle and a high value at some places of the axis, which are evenly spaced.

    Lines differ in their dashes and marks too, for print.
    """
    width, left, right, top, bottom = 440, 40, 12, 28, 220
    places = list(dict.fromkeys(place for line in lines.values() for place in line))
    values = [value for line in lines.values() for three in line.values() for value in three]
    levels, step = _ticks(min(values), max(values), 5), (width - left - right) / len(places)

    def y(value: float) -> float:
        return top + (bottom - top) * (levels[-1] - value) / (levels[-1] - levels[0])

    parts = [tag("text.heading", title, x=0, y=12), tag("text.middle", axis, x=(left + width) / 2, y=bottom + 34)]
    for level in levels:
        parts.append(tag("line.grid", x1=left, x2=width - right, y1=y(level), y2=y(level)))
        parts.append(tag("text.end", f"{level:g}", x=left - 6, y=y(level) + 4))
    centres = {place: left + step * (index + 0.5) for index, place in enumerate(places)}
    parts += (tag("text.middle", shortened(place, 12), x=x, y=bottom + 17) for place, x in centres.items())
    height = bottom + 42
    for index, (label, line) in enumerate(lines.items()):
        shift, mark = min(8, step / 2 / len(lines)) * (index - (len(lines) - 1) / 2), _MARKS[index % len(_MARKS)]
        points = [(centres[place] + shift, *map(y, three)) for place, three in line.items()]
        drawn = [tag("polyline", points=" ".join(f"{x:.1f},{middle:.1f}" for x, _, middle, _ in points))]
        for x, low, middle, high in points:
            drawn.append(tag("path.interval", d=f"M{x - 3:.1f},{low:.1f}h6m-3,0V{high:.1f}m-3,0h6"))
            drawn.append(tag("path.mark", d=f"M{x:.1f},{middle:.1f}{mark}"))
        if label:
            drawn.append(tag("polyline", points=f"{left},{height + 6} {left + 44},{height + 6}"))
            drawn += (
                tag("path.mark", d=f"M{left + 22},{height + 6}{mark}"),
                tag("text", label, x=left + 52, y=height + 10),
            )
            height += 18
        parts.append(tag(f"g.line-{index % len(_MARKS)}", *drawn))
    return tag("svg.chart", *parts, viewBox=f"0 0 {width} {height}", role="img", aria_label=title)


def speech_strip(audio: Audio, tiers: Tiers) -> Markup:
    """A spectrogram under the boxes of its words and phones. A long one scrolls sideways."""
    left, top = _STRIP_LEFT, len(tiers) * _TIER_HEIGHT + 2
    bottom, scale = top + _IMAGE_HEIGHT, max((_STRIP_WIDTH - left - 10) / audio.duration, _LEAST_SCALE)
    width = round(left + scale * audio.duration + 10)
    frame = {"x": left, "y": top, "width": scale * audio.duration, "height": _IMAGE_HEIGHT}
    picture = data_uri("image/png", png_bytes(loudness(audio)[:, :: 1 if width == _STRIP_WIDTH else 2]))
    parts = [tag("image", href=picture, preserveAspectRatio="none", **frame), tag("rect.frame", **frame)]
    for row, (name, spans) in enumerate(tiers.items()):
        parts.append(tag("text.end", name, x=left - 6, y=(row + 0.62) * _TIER_HEIGHT))
        shown = within(spans, 0, audio.duration)
        for span in shown:
            parts += _box(name, span, left + scale * span.start, scale * (span.end - span.start), row * _TIER_HEIGHT)
        for edge in sorted({time for span in shown for time in (span.start, span.end)}):
            parts.append(tag(f"line.{name}", x1=left + scale * edge, x2=left + scale * edge, y1=top, y2=bottom))
    highest = audio.rate / 2000
    for kilohertz in _ticks(0, highest, 4)[:-1]:
        level = bottom - _IMAGE_HEIGHT * kilohertz / highest
        parts.append(tag("text.end", f"{kilohertz:g} kHz", x=left - 6, y=level + 3))
    for second in _ticks(0, audio.duration, width // 100)[:-1]:
        parts.append(tag("text.middle", f"{second:g} s", x=left + scale * second, y=bottom + 15))
    parts.append(tag("line.cursor", x1=left, x2=left, y1=0, y2=bottom))
    size = {"viewBox": f"0 0 {width} {bottom + 20}", "style": f"min-width: {_LEAST_ZOOM * width:.0f}px"}
    strip = tag("svg.strip", *parts, **size, data_left=left, data_scale=scale, role="img", aria_label="spectrogram")
    return tag("div.scroll", strip)


def _box(tier: str, span: Span, left: float, width: float, top: float) -> Iterator[Markup]:
    """The label shrinks to fit, and where that would make it unreadable only the tooltip has it."""
    hint = tag("title", f"{span.label}: {span.start:.2f} to {span.end:.2f} s")
    place = {"x": left, "y": top + 0.5, "width": width, "height": _TIER_HEIGHT - 2}
    yield tag(f"rect.{tier}.{span.kind}".rstrip("."), hint, **place, data_start=span.start, data_end=span.end)
    label = shortened(span.label, 30)
    size = min(13.0, width / (0.68 * len(label)))
    if size >= 5:
        yield tag("text.label.middle", label, x=left + width / 2, y=top + 11.5 + size * 0.35, font_size=size)


def _ticks(low: float, high: float, count: int) -> list[float]:
    """Round numbers that cover a range in about `count` steps."""
    if high - low < 1e-9:
        low, high = low - 1, high + 1
    power = 10 ** math.floor(math.log10((high - low) / count))
    step = next(size * power for size in (1, 2, 5, 10, 20) if size * power * count >= high - low)
    return [round(index * step, 10) for index in range(math.floor(low / step), math.ceil(high / step) + 1)]
