"""Lexicons of invented languages, each with a kind of spelling that real ones have."""

import random
import re
import unicodedata

from pyasr.lang.lexicon import Pronunciation


def _lexicon(count, make_entry):
    rng, entries = random.Random(0), {}
    while len(entries) < count:
        word, phones = make_entry(rng)
        entries[word] = Pronunciation(word, tuple(phones))
    return list(entries.values())


def latin(count):
    """A digraph, a letter of two phones, a c that depends on the next letter, and a silent final e."""

    def entry(rng):
        word = "".join(
            rng.choice(["c", "sh", "s", "x", "t", "m"]) + rng.choice("aeio") for _ in range(rng.randint(2, 3))
        )
        said = re.sub("c(?=[ei])", "s", word).replace("c", "k").replace("x", "ks").removesuffix("e")
        return word, re.findall("SH|.", said.upper())

    return _lexicon(count, entry)


def hangul(count):
    """Syllable blocks, of which most in a new word are new."""

    def entry(rng):
        blocks = [(rng.randrange(10), rng.randrange(10), rng.randrange(6)) for _ in range(2)]
        word = "".join(chr(0xAC00 + 588 * onset + 28 * vowel + coda) for onset, vowel, coda in blocks)
        return word, [
            f"{kind}{n}" for block in blocks for kind, n in zip("cvf", block, strict=True) if n or kind != "f"
        ]

    return _lexicon(count, entry)


def tonal(count):
    """Spaces between syllables, and a tone that is written on the vowel and listed after the syllable's end."""

    def entry(rng):
        parts = [
            (rng.choice("bdl"), rng.choice("aou"), rng.randrange(3), rng.choice("nm")) for _ in range(rng.randint(1, 2))
        ]
        word = " ".join(onset + vowel + ["", "\u0301", "\u0300"][tone] + coda for onset, vowel, tone, coda in parts)
        return unicodedata.normalize("NFC", word), [p for o, v, tone, coda in parts for p in (o, v, coda, f"T{tone}")]

    return _lexicon(count, entry)
