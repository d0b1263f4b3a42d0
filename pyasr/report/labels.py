"""Users' words and phones as labels in a picture."""

import re

# XML, and so SVG, cannot hold these even when they are escaped.
_UNSHOWABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def showable(text: str) -> str:
    """`text` with a replacement character for each control character."""
    return _UNSHOWABLE.sub("\ufffd", text)


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
