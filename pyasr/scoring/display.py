"""Alignments and confusions as text."""

import unicodedata
from collections.abc import Iterator

from pyasr.scoring.wer import Alignment


def alignment_lines(alignment: Alignment[str], gap: str = " ", width: int = 110) -> Iterator[str]:
    """REF and HYP in columns, over a row that marks each error S, I or D. Long sentences are wrapped at `width`."""
    blocks: list[list[list[str]]] = [[]]
    used = 0
    for said, heard in alignment:
        mark = "" if said == heard else "I" if said is None else "D" if heard is None else "S"
        size = max(_width(said or ""), _width(heard or ""), len(mark))
        if used and used + size > width:
            blocks.append([])
            used = 0
        cells = ("*" * size if cell is None else cell + " " * (size - _width(cell)) for cell in (said, heard, mark))
        blocks[-1].append(list(cells))
        used += size + len(gap)
    for block in blocks:
        for row, label in enumerate(("REF: ", "HYP: ", "     ")):
            yield (label + gap.join(column[row] for column in block)).rstrip()


def confusion_line(said: str | None, heard: str | None, count: int) -> str:
    kind = "ins" if said is None else "del" if heard is None else "sub"
    return f"{count:6} {kind} " + " -> ".join("<space>" if token == " " else token for token in (said, heard) if token)


def _width(text: str) -> int:
    """The number of columns that a terminal gives to `text`."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text if unicodedata.category(char) != "Mn")
