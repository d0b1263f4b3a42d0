"""Which spaces separate.

In a sentence every Unicode space does. In a symbol table, a lexicon or an ARPA model only ASCII's do, as in Kaldi:
a word there may be an ideographic space, or hold a no-break space.
"""

import re

ZERO_WIDTH_SPACE = "\u200b"

_BLANKS = " \t\n\r\f\v"
_FIELD = re.compile(f"[^{_BLANKS}]+")
# Thai, Lao, Tibetan, Myanmar, Khmer, the Tai scripts, Balinese, Javanese, kana and Chinese characters.
_UNSPACED = "[\u0e00-\u109f\u1780-\u17ff\u1950-\u1b7f\ua980-\uaadf\u3040-\u30ff\u3400-\u9fff]"
_WORD_BREAK = f"(?<={_UNSPACED}){ZERO_WIDTH_SPACE}+(?={_UNSPACED})"  # Slow to compile, and seldom needed.


def split_fields(line: str) -> list[str]:
    """Split at spaces and tabs, and at no space outside ASCII."""
    return line.split() if line.isascii() else _FIELD.findall(line)


def trim_end(line: str) -> str:
    """`line` without the spaces and tabs at its end, or no-break spaces that an editor left on its last field."""
    line = line.rstrip(_BLANKS)
    if line.isascii():
        return line
    if line.isspace():
        return ""
    bare = line.rstrip("\xa0")
    return line if bare[-1] in _BLANKS else bare


def resolve_zero_width(text: str, word_break: str = " ") -> str:
    """Put `word_break` for each zero-width space that separates words, and drop the others.

    Scripts that show no space between words use it as their space. Anywhere else it is left over from a web page.
    """
    if ZERO_WIDTH_SPACE not in text:
        return text
    return word_break.join(part.replace(ZERO_WIDTH_SPACE, "") for part in re.split(_WORD_BREAK, text))
