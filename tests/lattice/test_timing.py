"""Word times, against Kaldi's phone times and small cases."""

import shutil

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.lattice.boundaries import WordBoundaries, read_word_boundaries, word_phones
from pyasr.lattice.timing import WordTimer, aligned_words, disjoint
from pyasr.model.transitions import TRANSITIONS
from tests.support import transcripts

BY_PLACE = WordBoundaries({1: "nonword", 2: "begin", 3: "internal", 4: "end", 5: "singleton"}, {})
BY_LEXICON = WordBoundaries({}, {0: [[1]], 7: [[2, 4], [2, 3, 4]], 8: [[5]]})


@pytest.mark.parametrize("file", ["word_boundary.int", "align_lexicon.int"])
def test_words_lie_where_kaldi_has_their_phones(reference, tmp_path, file):
    (tmp_path / "phones").mkdir()
    shutil.copy(reference / "lang/phones" / file, tmp_path / "phones")
    timer = WordTimer(read_object(reference / "tri1/final.mdl", TRANSITIONS), read_word_boundaries(tmp_path))
    ids = read_symbols(reference / "lang/words.txt").ids
    edges, said = {}, transcripts(reference / "test/text")
    for key, _, start, length, phone in map(str.split, (reference / "tri1/phones.ctm").read_text().splitlines()):
        mark, start = phone[-2:], round(100 * float(start))
        edges.setdefault(key, []).extend([start] * (mark in ("_B", "_S")))
        edges[key].extend([start + round(100 * float(length))] * (mark in ("_E", "_S")))
    for key, alignment in read_table(reference / "tri1/ali.ark", INT_VECTOR):
        words = np.array([ids.get(word, ids["<UNK>"]) for word in said[key]])
        assert [
            edge for word in aligned_words(timer, alignment, words) for edge in (word.start, word.end)
        ] == edges.pop(key)
    assert not edges


@pytest.mark.parametrize("boundaries", [BY_PLACE, BY_LEXICON])
@pytest.mark.parametrize(
    ("phones", "words", "spans"),
    [
        ([1, 2, 3, 4, 5, 1, 2, 4, 1], [7, 8, 7], [(1, 4), (4, 5), (6, 8)]),
        ([1], [], []),
        ([], [], []),
        ([5, 2, 3], [8, 7], [(0, 1), (1, 3)]),
        ([5, 1], [8, 7], [(0, 1), (2, 2)]),
        ([5, 2], [8], [(0, 1)]),
    ],
)
def test_pauses_are_left_out_and_an_unfinished_end_is_borne(boundaries, phones, words, spans):
    assert word_phones(boundaries, phones, words) == spans


@pytest.mark.parametrize("boundaries", [BY_PLACE, BY_LEXICON])
@pytest.mark.parametrize(("phones", "words"), [([2, 1, 4], [7]), ([9], [8]), ([5], [8, 8, 8, 8, 8])])
def test_phones_that_do_not_spell_the_words_are_refused(boundaries, phones, words):
    with pytest.raises(InputError, match="do not spell"):
        word_phones(boundaries, phones, words)


def test_a_pronunciation_that_fits_at_first_is_given_up():
    boundaries = WordBoundaries({}, {0: [[1]], 7: [[2], [2, 3]], 8: [[3, 4], [3]]})
    assert word_phones(boundaries, [2, 3, 4], [7, 8]) == [(0, 1), (1, 3)]
    assert word_phones(boundaries, [2, 3, 3], [7, 8]) == [(0, 2), (2, 3)]


def test_words_that_overlap_share_their_frames_and_none_vanishes():
    spans = [[0, 10], [10, 20], [40, 50], [20, 50], [60, 72], [68, 80]]
    assert disjoint(spans) == [(0, 10), (10, 20), (20, 27), (27, 50), (60, 70), (70, 80)]
