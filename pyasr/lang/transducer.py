"""L, the transducer from phones to words."""

import collections
import itertools
import math
from collections.abc import Sequence

from pyasr.io.fst import Fst, fst_from_rows
from pyasr.io.symbols import Symbols
from pyasr.lang.dictionary import EdgeSilence
from pyasr.lang.lexicon import Pronunciation
from pyasr.lang.pieces import is_piece, joins_left, joins_right

_START, _AFTER_WORD, _AFTER_PAUSE, _IN_WORD = range(4)


def disambiguation_numbers(lexicon: Sequence[Pronunciation]) -> list[int]:
    """For each entry, the N of the symbol #N that tells it from its homophones and from words it begins, or 0."""
    counts = collections.Counter(entry.phones for entry in lexicon)
    prefixes = {short for short, long in itertools.pairwise(sorted(counts)) if long[: len(short)] == short}
    used: collections.Counter[tuple[str, ...]] = collections.Counter()
    numbers = []
    for entry in lexicon:
        used[entry.phones] += counts[entry.phones] > 1 or entry.phones in prefixes
        numbers.append(used[entry.phones])
    return numbers


def lexicon_fst(
    lexicon: Sequence[Pronunciation],
    phones: Symbols,
    words: Symbols,
    silence_phone: str,
    edges: EdgeSilence,
    disambiguate: bool,
) -> Fst:
    """Any sequence of words, with an optional pause at the start and after each. Arcs are sorted by word.

    Pieces follow each other only as their names allow, and with no pause inside a word.
    With `disambiguate`, the result composed with a deterministic G can be determinized, and passes G's #0 through.
    """
    rows: list[tuple[int, int, int, int, float]] = []
    silence = phones.ids[silence_phone]
    numbers = disambiguation_numbers(lexicon) if disambiguate else [0] * len(lexicon)
    # If the arc with no pause were an epsilon, determinization would copy each word's start to every word's end.
    no_pause = phones.ids[f"#{max(numbers) + 1}"] if disambiguate else 0

    def may_pause(state: int, probability: float) -> None:
        rows.append((state, _AFTER_WORD, no_pause, 0, -math.log1p(-probability)))
        if probability:
            rows.append((state, _AFTER_PAUSE, silence, 0, -math.log(probability)))

    may_pause(_START, edges.after_start)
    state = _IN_WORD if any(is_piece(entry.word) for entry in lexicon) else _AFTER_PAUSE
    between_units = range(_AFTER_WORD, state + 1)
    for entry, number in sorted(zip(lexicon, numbers, strict=True), key=lambda pair: words.ids[pair[0].word]):
        first, *rest = (phones.ids[phone] for phone in entry.phones + ((f"#{number}",) if number else ()))
        state += 1
        factors = {_AFTER_WORD: entry.nonsilence_before_factor, _AFTER_PAUSE: entry.silence_before_factor}
        for source, factor in [(_IN_WORD, 1.0)] if joins_left(entry.word) else factors.items():
            rows.append((source, state, first, words.ids[entry.word], -math.log(entry.probability * factor)))
        for phone in rest:
            rows.append((state, state + 1, phone, 0, 0.0))
            state += 1
        if joins_right(entry.word):
            rows.append((state, _IN_WORD, no_pause, 0, 0.0))
        else:
            may_pause(state, edges.overall if entry.silence_after is None else entry.silence_after)
    if disambiguate:
        rows += [(source, source, phones.ids["#0"], words.ids["#0"], 0.0) for source in between_units]
    finals = {_AFTER_WORD: -math.log(edges.none_before_end_factor), _AFTER_PAUSE: -math.log(edges.before_end_factor)}
    return fst_from_rows(rows, finals)
