"""Finding installed fonts for the letters that matplotlib's own font lacks."""

import contextlib
import logging
import unicodedata
from collections.abc import Iterable

USUAL_FONT = "DejaVu Sans"
"""It comes with matplotlib, and has Latin, IPA, Greek, Cyrillic, Hebrew and Arabic letters."""


def fonts_for(texts: Iterable[str]) -> tuple[list[str], list[str]]:
    """The font families to try in turn for each letter of `texts`, and the letters that no installed font has."""
    from matplotlib import font_manager
    from matplotlib.ft2font import FT2Font

    logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)  # Or it tells of each font that has no bold face.
    families = [USUAL_FONT]
    missing = {ord(letter) for text in texts for letter in text if not unicodedata.category(letter).startswith("C")}
    missing.difference_update(FT2Font(font_manager.findfont(USUAL_FONT)).get_charmap())
    # matplotlib's own list of fonts is as old as its first use, so it lacks one that was installed for this picture.
    for file in sorted(font_manager.findSystemFonts(), key=_plain_first) if missing else []:
        with contextlib.suppress(OSError, RuntimeError):  # A damaged font, or one of bitmaps.
            font = FT2Font(file)
            if font.scalable and not missing.isdisjoint(letters := font.get_charmap()):
                font_manager.fontManager.addfont(file)
                families.append(font.family_name)
                missing.difference_update(letters)
        if not missing:
            break
    return families, [chr(code) for code in sorted(missing)]


def _plain_first(file: str) -> tuple[bool, bool, str]:
    """macOS has a font of last resort, with a box for every letter."""
    return "LastResort" in file, "Sans" not in file, file
