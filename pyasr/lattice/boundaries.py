"""Where the words of an alignment begin and end.

A determinized graph puts out a word's label as soon as the word is known, which may be well before or after it is said.
So the boundaries are found from the phones.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.errors import InputError
from pyasr.io.symbols import parse_ints, read_int_lines
from pyasr.io.text import read_lines
from pyasr.model.alignment import PhoneSegments

_POSITIONS = ("begin", "internal", "end", "singleton", "nonword")
_UNFINISHED_WORDS = 2
_MISMATCH = "its phones do not spell its words; are the model and the lang or graph folder those that it was made with?"


@dataclass(frozen=True)
class WordBoundaries:
    """Each phone's place in a word or, where phones are not marked by position, each word's pronunciations.

    The pronunciations of word 0 are the pauses.
    """

    places: dict[int, str]
    pronunciations: dict[int, list[list[int]]]


def read_word_boundaries(folder: Path) -> WordBoundaries:
    """From a lang or graph folder's phones/word_boundary.int, or else its phones/align_lexicon.int."""
    marks, lexicon = folder / "phones/word_boundary.int", folder / "phones/align_lexicon.int"
    boundaries = WordBoundaries({}, {})
    if marks.exists():
        for number, line in read_lines(marks):
            phone, *place = line.split()
            if len(place) != 1 or place[0] not in _POSITIONS:
                raise InputError(f"{marks}, line {number}: expected a phone id and one of {', '.join(_POSITIONS)}")
            boundaries.places.update(dict.fromkeys(parse_ints(phone, f"{marks}, line {number}"), place[0]))
    elif lexicon.exists():
        for row in read_int_lines(lexicon):
            if len(row) < 3:
                raise InputError(f"{lexicon}: each line must have a word id, the same again, and its phone ids")
            boundaries.pronunciations.setdefault(row[0], []).append(row[2:])
    else:
        raise InputError(
            f"{folder} has neither {marks.name} nor {lexicon.name} in phones/; name a lang or graph folder"
        )
    return boundaries


def word_phones(boundaries: WordBoundaries, phones: list[int], words: list[int]) -> list[tuple[int, int]]:
    """The range of `phones` that each of `words` has. Pauses lie between the ranges.

    Where a search reached no final state, phones may be left over, or the last words be cut short or even empty.
    """
    spans = _by_positions(boundaries.places, phones) if boundaries.places else _by_lexicon(boundaries, phones, words)
    if abs(len(spans) - len(words)) > _UNFINISHED_WORDS:
        raise InputError(_MISMATCH)
    return spans[: len(words)] + [(len(phones), len(phones))] * (len(words) - len(spans))


def word_frames(boundaries: WordBoundaries, segments: PhoneSegments, words: np.ndarray) -> np.ndarray:
    """For each of `words`, its first frame and the one after its last. `segments` are the phones of its alignment."""
    edges = np.append(segments.starts, segments.lengths.sum())
    return edges[np.array(word_phones(boundaries, segments.phones.tolist(), words.tolist()), int).reshape(-1, 2)]


def _by_positions(places: dict[int, str], phones: list[int]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    in_word = False
    for index, place in enumerate(map(places.get, phones)):
        if place is None or in_word != (place in ("internal", "end")):
            raise InputError(_MISMATCH)
        if in_word:
            spans[-1] = (spans[-1][0], index + 1)
        elif place != "nonword":
            spans.append((index, index + 1))
        in_word = place in ("begin", "internal")
    return spans


def _by_lexicon(boundaries: WordBoundaries, phones: list[int], words: list[int]) -> list[tuple[int, int]]:
    """Search the states (phones used, words used). Prefer a path that uses all of both and cuts no word short."""
    came_from: dict[tuple[int, int], tuple[int, int]] = {}
    stack, endings = [(0, 0)], []
    while stack:
        position, count = state = stack.pop()
        if position >= len(phones):
            endings.append((position > len(phones) or count < len(words), -count, 0, state))
            continue
        if count == len(words):  # The phones that are left may start a word whose label the search never reached.
            endings.append((True, -count, len(phones) - position, state))
        for word in [0, *words[count : count + 1]]:
            for pronunciation in boundaries.pronunciations.get(word, []):
                after = (position + len(pronunciation), count + bool(word))
                if after not in came_from and phones[position : after[0]] == pronunciation[: len(phones) - position]:
                    came_from[after] = state
                    stack.append(after)
    if not endings:
        raise InputError(_MISMATCH)
    spans, state = [], min(endings)[-1]
    while state in came_from:
        before = came_from[state]
        spans += [(before[0], min(state[0], len(phones)))] * (state[1] - before[1])
        state = before
    return spans[::-1]
