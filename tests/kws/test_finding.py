"""find-words, on synthetic speech whose words and times are known."""

import csv
import io
import itertools
import re
import shutil

import numpy as np
import pytest

from pyasr.corpus.annotation.transcript import read_tiers, read_transcript
from pyasr.corpus.published.synthesis import RATE, random_voice, speak
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.kws.finding import find
from pyasr.kws.index import Index
from pyasr.kws.queries import symbols_of, text_query
from pyasr.kws.sausages import Alphabet
from pyasr.lang.lexicon import Pronunciation
from pyasr.model_folder.folder import CONFUSIONS
from tests.recognizer.helpers import save, text_of
from tests.support import call

ALPHABET = Alphabet(["", "#", "a", "b", "á"], None, None)


@pytest.fixture
def table(capsys):
    def run(*arguments):
        capsys.readouterr()
        assert call("find-words", *arguments) == 0
        return list(csv.DictReader(io.StringIO(capsys.readouterr().out), delimiter="\t"))

    return run


def places(said, *words):
    """The id, start and end of each time that these words were said in a row."""
    return [
        (key, own[at][1], own[at + len(words) - 1][2])
        for key, own in ((key, sentence.speech.words) for key, sentence in said.items())
        for at in range(len(own))
        if tuple(word for word, _, _ in own[at : at + len(words)]) == words
    ]


def assert_first(rows, wanted, slack=0.08):
    found = sorted((row["id"], float(row["start"]), float(row["end"])) for row in rows[: len(wanted)])
    assert wanted and [key for key, _, _ in found] == [key for key, _, _ in sorted(wanted)]
    assert [one[1:] for one in found] == [pytest.approx(one[1:], abs=slack) for one in sorted(wanted)]


def longest_word(said):
    return max(text_of(*said.values()).split(), key=lambda word: (len(word), len(places(said, word))))


def test_words_phrases_parts_and_phones_are_found_where_they_were_said(index, said, table):
    word, phrase = longest_word(said), text_of(said["take3"]).split()[:2]
    rows = table(index, word.upper())
    assert list(rows[0]) == ["query", "id", "start", "end", "score", "context"] and f"[{word}]" in rows[0]["context"]
    assert_first(rows, places(said, word))
    scores, count = [float(row["score"]) for row in rows], len(places(said, word))
    assert scores == sorted(scores, reverse=True) and 1 >= scores[count - 1] > 0.5 > max(scores[count:], default=0)
    assert_first(table(index, " ".join(phrase)), places(said, *phrase))
    assert_first(table(index, f"/# {' '.join(word)} #/"), places(said, word))
    assert_first(table(index, f"{word[:-1]}*"), places(said, word), slack=0.25)
    assert_first(table(index, f"*{word[1:]}"), places(said, word), slack=0.25)
    assert not table("--min-score=0.5", index, word[1:])


def test_a_list_that_is_cut_says_so(index, table, capsys):
    every = table("--max-hits=0", index, "*a*")
    assert len(every) > 3 and table("--max-hits=3", index, "*a*") == every[:3]
    assert call("find-words", "--max-hits=3", index, "*a*") == 0 and "--max-hits=0" in capsys.readouterr().err


def test_a_word_that_the_model_lacks_is_found(index, said, table):
    """To the model, it is two words."""
    first, second = text_of(said["take3"]).split()[:2]
    assert_first(table(index, first + second), places(said, first, second))


def test_a_closed_vocabulary_says_how_to_find_a_new_word(kept, table, tmp_path, capsys):
    rng = np.random.default_rng(0)
    samples, words = speak(["sal", "ume", "zuri", "mon"], random_voice(rng, 0.5), rng)
    write_wav(audio := tmp_path / "a.wav", Audio(samples, RATE))
    (tmp_path / "new.txt").write_text("zuri z u r i\n")

    def notes(*options):
        assert call("index-speech", "--nj=1", *options, kept, audio, tmp_path / "index") == 0
        assert call("find-words", tmp_path / "index", "sal", "zu*", "/z u/", "ume zuri") == 0
        return re.findall("lacks '(.*)'.*--lexicon", capsys.readouterr().err)

    assert notes() == ["zuri"]
    assert notes(f"--lexicon={tmp_path / 'new.txt'}") == []
    assert_first(table("--min-score=0.5", tmp_path / "index", "zuri"), [("a", *words[2][1:])])


def test_a_stretch_of_audio_finds_the_same_word_elsewhere(index, said, table, tmp_path):
    words = text_of(*said.values()).split()
    word = max(words, key=lambda word: (words.count(word) > 1, len(word)))
    (key, start, end), *_ = wanted = places(said, word)
    assert_first(table(index, f"{key}@{start:.2f}-{end:.2f}"), wanted)
    assert_first(table(index, f"{save(tmp_path / 'other.wav', said[key])}@{start:.2f}-{end:.2f}"), wanted)


class Letters:
    """A vocabulary in which a word may also be said backwards, or without its last letter."""

    def __init__(self, has_variants=False):
        self.words_of, self.has_variants = str.split, has_variants

    def guess(self, words, quietly):
        pass

    def pronunciations(self, word):
        return [Pronunciation(word, tuple(said)) for said in [word, word[::-1], word[:-1]][: 1 + 2 * self.has_variants]]


def test_a_phrase_is_found_in_any_of_its_words_pronunciations():
    query = text_query("ab abb", Letters(has_variants=True), ALPHABET)
    for said in itertools.product(("ab", "ba", "a"), ("abb", "bba", "ab")):
        symbols = symbols_of(said, ALPHABET)
        weights = (one.weights for one in query.patterns if len(one.weights) == len(symbols))
        assert any(own[range(len(symbols)), symbols].all() for own in weights)


def test_tone_marks_may_be_left_out():
    bare, marked = (text_query(text, Letters(), ALPHABET) for text in ("baa", "báa"))
    assert bare.patterns[0].weights[2, [2, 4]].all() and bare.weight_of(0, "baa") > bare.weight_of(0, "báá") > 0
    assert marked.patterns[0].weights[2:4].tolist() == [[0, 0, 0, 0, 1], [0, 0, 1, 0, 0]]
    assert not marked.weight_of(0, "baa") and not bare.weight_of(0, "bab")


def test_a_bad_query_costs_only_itself(index, said, tmp_path, capsys):
    queries = ["", "s*l", "/q q/", "...", "nobody@1-2", "take0@2-1", "sol " * 80, "=" + longest_word(said)]
    (tmp_path / "queries.txt").write_bytes("\r\n".join(queries).encode("utf-16"))
    assert call("find-words", f"--queries={tmp_path / 'queries.txt'}", index) == 0
    printed = capsys.readouterr()
    for cause in ("start or the end", "no phone q", "no words", "neither a file", "must end after", "longer than"):
        assert cause in printed.err
    assert "skipped 6" in printed.err and printed.out.splitlines()[1].startswith("'=")
    assert call("find-words", tmp_path, "sol") == 1 and "index-speech makes one" in capsys.readouterr().err


def test_hits_become_clips_and_tiers_that_nothing_trains_on(index, said, table, tmp_path):
    word = longest_word(said)
    rows = table("--min-score=0.5", f"--output-dir={tmp_path / 'clips'}", index, word)
    clips = sorted((tmp_path / "clips").glob("*.wav"))
    assert len(clips) == len(rows) == len(places(said, word))
    start, end = float(rows[0]["start"]), float(rows[0]["end"])
    clip, whole = read_audio(clips[0]), read_audio(next(index.parent.glob(f"*/*/{rows[0]['id']}.wav")))
    assert end - start < clip.duration < end - start + 0.62 and clip.samples.tobytes() in whole.samples.tobytes()
    for format, suffix in (("eaf", ".eaf"), ("textgrid", ".TextGrid")):
        table("--max-hits=1", f"--output-dir={tmp_path}", f"--format={format}", index, word)
        file = tmp_path / f"{rows[0]['id']}.hits{suffix}"
        tier = read_tiers(file)[0]
        assert tier.name == word and tier.annotations[0][:2] == pytest.approx((start, end), abs=0.006)
        assert all(one.by_machine for one in read_transcript(file).supervisions)


def test_an_index_needs_neither_its_model_nor_its_audio(model, said, tmp_path):
    audio = save(tmp_path / "audio/a.wav", said["take3"])
    assert call("index-speech", "--nj=1", model, audio, tmp_path / "index") == 0
    for folder in (model, audio.parent):
        shutil.rmtree(folder)
    index, (word, start, end) = Index((tmp_path / "index").rename(tmp_path / "moved")), said["take3"].speech.words[0]
    assert find(index, word)[0].text == word
    assert index.alternatives("a", (start + end) / 2)[0].text == word and not index.alternatives("b", 1)


def test_a_recipes_model_has_learned_its_confusions(trained, said, collection, table, tmp_path):
    assert call("index-speech", "--nj=1", trained / "model", collection / "speaker0", tmp_path / "index") == 0
    (copy,) = tmp_path.glob(f"index/models/*/{CONFUSIONS}")
    assert copy.read_bytes() == (trained / "model" / CONFUSIONS).read_bytes()
    own = {key: said[key] for key in list(said)[:5]}
    rows = table("--min-score=0.5", tmp_path / "index", word := longest_word(own))
    assert len(rows) == len(places(own, word))
    assert_first(rows, places(own, word))
