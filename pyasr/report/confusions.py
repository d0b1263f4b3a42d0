"""A confusion matrix, as a table and as a picture. Phones are put in their broad classes."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyasr.align.phone_classes import CLASS_NAMES, broad_classes
from pyasr.errors import note
from pyasr.io.tsv import tsv_line
from pyasr.report.labels import shortened, showable
from pyasr.scoring.wer import Alignment

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_IN_TABLE, MOST_IN_PICTURE = 1000, 50
_OTHER, _INSERTED, _DELETED = "<other>", "<ins>", "<del>"


@dataclass(frozen=True)
class ConfusionMatrix:
    """`counts[i, j]` is how often token i was said and token j heard.

    One more row has the insertions, and one more column the deletions. `classes` has each token's, or is empty.
    """

    tokens: list[str]
    classes: list[str]
    counts: np.ndarray


def confusion_matrix(alignments: Iterable[Alignment[str]], most: int) -> ConfusionMatrix:
    """Of more than `most` tokens, those that are in the fewest errors are gathered as one."""
    pairs = Counter(pair for alignment in alignments for pair in alignment)
    errors = Counter[str]()
    for (said, heard), count in pairs.items():
        errors.update({token: 0 if said == heard else count for token in (said, heard) if token is not None})
    tokens, classes = _in_order(sorted(errors, key=lambda token: (-errors[token], token))[:most])
    index: dict[str | None, int] = {None: -1, **{token: number for number, token in enumerate(tokens)}}
    other = len(tokens)
    if len(errors) > most:
        note(f"the matrix has the {most} of {len(errors)} tokens that are in the most errors, and the rest as {_OTHER}")
        tokens, classes = [*tokens, _OTHER], [*classes, ""] if classes else []
    counts = np.zeros((len(tokens) + 1, len(tokens) + 1), int)
    for (said, heard), count in pairs.items():
        counts[index.get(said, other), index.get(heard, other)] += count
    return ConfusionMatrix(["<space>" if token == " " else token for token in tokens], classes, counts)


def matrix_lines(matrix: ConfusionMatrix) -> Iterator[str]:
    yield tsv_line("said/heard", *matrix.tokens, _DELETED)
    for token, row in zip([*matrix.tokens, _INSERTED], matrix.counts.tolist(), strict=True):
        yield tsv_line(token, *row)


def draw_matrix(figure: "Figure", matrix: ConfusionMatrix, title: str) -> None:
    """Errors are darker the more there are, so that the right answers on the diagonal do not outshine them."""
    from matplotlib.colors import PowerNorm

    counts, size = matrix.counts, len(matrix.counts)
    points = min(13.0, 330 / size)
    is_right = np.diag(np.arange(size) < size - 1)
    errors = np.ma.masked_array(counts, is_right)
    shade = PowerNorm(0.6, 0, max(errors.max(), 3))
    panel = figure.subplots()
    panel.set_facecolor("#fdf3e7")
    panel.pcolormesh(*[np.arange(size + 1) - 0.5] * 2, errors, cmap="Blues", norm=shade, edgecolor="#e6eaef", lw=0.3)
    for row, column in np.argwhere(counts).tolist():
        count = counts[row, column]
        style: dict[str, Any] = {"color": "white" if shade(count) > 0.6 else "black"}
        if row == column:
            style = {"style": "italic", "color": "#6b4a21"}
        fitted = min(0.9 * points, 1000 / size / len(str(count)))
        panel.text(column, row, count, size=fitted, ha="center", va="center_baseline", in_layout=False, **style)
    labels = [shortened(showable(token), 14) for token in matrix.tokens]
    is_wide = np.percentile(list(map(len, labels)), 90) * points * 0.7 > 700 / size
    panel.set_xticks(range(size), [*labels, "deleted"], size=points, rotation=90 if is_wide else 0)
    panel.get_xticklabels()[-1].set_rotation(90 if is_wide or size > 14 else 0)
    panel.set_yticks(range(size), [*labels, "inserted"], size=points)
    panel.set(xlabel="heard", ylabel="said", ylim=(size - 0.5, -0.5))
    panel.tick_params(length=0)
    panel.set_title(title, loc="left")
    _draw_classes(panel, matrix.classes or [""] * (size - 1))


def _draw_classes(panel: "Axes", classes: list[str]) -> None:
    """A line after each class, and its name at the right."""
    end = -0.5
    for name, members in itertools.groupby(classes):
        start, end = end, end + len(list(members))
        for line in (panel.axhline, panel.axvline):
            line(end, color="#5f6b7a", linewidth=0.7)
        panel.text(1.005, (start + end) / 2, name, size=10, va="center", transform=panel.get_yaxis_transform())


def _in_order(tokens: list[str]) -> tuple[list[str], list[str]]:
    """Sorted, and if they are phones, by their classes, which are then given too. A phone has one or two letters."""
    letters = [sum(unicodedata.category(one) in ("Ll", "Lu", "Lo") for one in token) for token in tokens]
    classes = [min(number, len(CLASS_NAMES)) for number in broad_classes(tokens)]
    are_phones = np.mean(np.array(letters) <= 2) >= 0.9 and min(classes) < len(CLASS_NAMES)
    if not are_phones:
        return sorted(tokens), []
    ordered = sorted(zip(classes, tokens, strict=True), key=lambda one: (one[0], unicodedata.normalize("NFD", one[1])))
    return [token for _, token in ordered], [(*CLASS_NAMES, "others")[number] for number, _ in ordered]
