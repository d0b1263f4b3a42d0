"""Reading off an alignment which pronunciation each word had, and where the speaker paused."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pyasr.errors import InputError
from pyasr.io.symbols import read_symbols
from pyasr.lang.dictionary import Dictionary
from pyasr.lang.directory import base_phone
from pyasr.lang.probabilities import Spoken
from pyasr.lattice.boundaries import read_word_boundaries, word_phones
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TransitionModel


class PronunciationFinder:
    """For alignments that were made with the lang directory `lang`, which was made from `dictionary`."""

    def __init__(self, dictionary: Dictionary, lang: Path, unknown_word: str, transitions: TransitionModel) -> None:
        self._unknown_word, self._transitions, self._boundaries = unknown_word, transitions, read_word_boundaries(lang)
        self._word_ids, self._phones = read_symbols(lang / "words.txt").ids, read_symbols(lang / "phones.txt")
        self._entries = {(entry.word, entry.phones): index for index, entry in enumerate(dictionary.lexicon)}
        self._known = {entry.word for entry in dictionary.lexicon}
        if missing := self._known - self._word_ids.keys():
            raise InputError(f"{lang} was not made from this lexicon: it lacks the word {min(missing)}")

    def find(self, transcript: Sequence[str], alignment: np.ndarray) -> Spoken:
        words = [word if word in self._known else self._unknown_word for word in transcript]
        phones = phone_segments(self._transitions, alignment).phones.tolist()
        spans = word_phones(self._boundaries, phones, [self._word_ids[word] for word in words])
        names = tuple(map(base_phone, self._phones.spell(phones)))
        said = [(word, names[start:stop]) for word, (start, stop) in zip(words, spans, strict=True)]
        if unlisted := [entry[0] for entry in said if entry not in self._entries]:
            raise InputError(f"its alignment does not say {unlisted[0]} as the lexicon does")
        edges = [0, *(edge for span in spans for edge in span), len(phones)]
        pauses = [stop < start for stop, start in zip(edges[::2], edges[1::2], strict=True)]
        return Spoken([self._entries[entry] for entry in said], pauses)
