"""Users' words and phones as labels in a picture."""

import re
import unicodedata

# XML, and so SVG, cannot hold these even when they are escaped.
_UNSHOWABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def showable(text: str) -> str:
    """`text` with a replacement character for each control character."""
    return _UNSHOWABLE.sub("\ufffd", text)


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def label_width(text: str) -> float:
    """About how wide it is, in units of the size of its font. An accent takes no room, and a Chinese character more."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if unicodedata.category(letter) == "Mn":
        return 0.0
    if unicodedata.east_asian_width(letter) in ("W", "F"):
        return 1.0
    return 0.64 if letter.islower() else 0.75


class Names:
    """How a page calls speakers or utterances: by their ids, or if those are `hidden` by `noun` and a number."""

    def __init__(self, noun: str, hidden: bool) -> None:
        self._noun, self._hidden = noun, hidden
        self._numbers: dict[str, int] = {}

    def __call__(self, name: str) -> str:
        if not (self._hidden and name):
            return name
        return f"{self._noun} {self._numbers.setdefault(name, len(self._numbers) + 1)}"
