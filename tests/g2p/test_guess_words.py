"""guess-words, on a language whose letters are its phones."""

import itertools
from dataclasses import replace

import pytest

from pyasr.lang.dictionary import EdgeSilence, imply_dictionary, read_dictionary, write_dictionary
from pyasr.lang.lexicon import Pronunciation
from tests.support import call

WORDS = ["".join(letters) for letters in itertools.product("mns", "aio", "mns", "ao")]


@pytest.fixture
def arpa(tmp_path):
    (tmp_path / "text").write_text("mama <unk> nisi nisi nisi\nsomi mama zulu\n")
    assert not call("train-lm", "--order=1", tmp_path / "text", tmp_path / "lm.arpa")
    return tmp_path / "lm.arpa"


@pytest.mark.parametrize("pause", [None, 0.25])
def test_the_entries_stay_and_the_new_words_follow_by_probability(arpa, tmp_path, capsys, pause):
    lexicon = [Pronunciation(word, tuple(word.upper()), silence_after=pause and 0.5) for word in WORDS]
    unknown = Pronunciation("<UNK>", ("SPN",), silence_after=pause and 0.5)
    dictionary = imply_dictionary([*lexicon, unknown], "<UNK>")
    write_dictionary(tmp_path / "old", replace(dictionary, edge_silence=pause and EdgeSilence(0.9, 1, 1, pause)))
    assert not call("guess-words", tmp_path / "old", arpa, tmp_path / "new")
    assert "guessed 2 of the 3 words" in capsys.readouterr().err  # No word of the lexicon has the letters of zulu.

    old, new = (read_dictionary(tmp_path / name, "<UNK>") for name in ("old", "new"))
    added = [Pronunciation(word, tuple(word.upper()), silence_after=pause) for word in ("nisi", "somi")]
    assert new == replace(old, lexicon=[*old.lexicon, *added])


def test_a_lexicon_that_lacks_nothing_is_kept_as_it_is(arpa, tmp_path):
    (tmp_path / "lexicon").write_text("mama M A\nnisi N I\nsomi S O\nzulu Z U\n")
    assert not call("guess-words", tmp_path / "lexicon", arpa, tmp_path / "new")
    assert read_dictionary(tmp_path / "new", "<UNK>") == read_dictionary(tmp_path / "lexicon", "<UNK>")
