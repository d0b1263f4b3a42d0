"""The rules of spelling on their way from a corpus to a lang directory."""

# ruff: noqa: RUF001

import pytest

from pyasr.lang.dictionary import read_dictionary, write_dictionary
from pyasr.lang.spelling.rules import read_spelling
from tests.data.helpers import lines, record, write
from tests.support import call


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    """Prepares six recordings of one sentence, and gives the sentence, the lexicon and the problems."""
    monkeypatch.chdir(tmp_path)

    def prepare(sentence, *options):
        for index in range(6):
            write(record(tmp_path / f"corpus/{index}.wav").with_suffix(".txt"), sentence)
        assert call("prepare-custom", *options, "corpus", "data") == 0
        local = tmp_path / "data/local"
        return (
            lines(local / "lm_text.txt")[0],
            lines(local / "lexicon.txt"),
            (local / "problems.txt").read_text("utf-8"),
        )

    return prepare


def test_the_lang_directory_keeps_the_rules_and_asks_about_tones(prepare, tmp_path):
    assert prepare("Ba˥ ba˩ ˈbo˥")[1] == ["ba˥ b a˥", "ba˩ b a˩", "ˈbo˥ b o˥"]
    assert call("prepare-lang", "--position-dependent-phones=false", "data/local/lexicon.txt", "<UNK>", "lang") == 0
    assert lines(tmp_path / "lang/phones/sets.txt")[2:] == ["a˥ a˩", "b", "o˥"]
    assert "a˥ o˥" in lines(tmp_path / "lang/phones/extra_questions.txt")
    spelling = read_spelling(tmp_path / "lang")
    assert spelling.phones_are_letters and spelling == read_spelling(tmp_path / "data/local")

    write_dictionary(tmp_path / "dict", read_dictionary(tmp_path / "data/local/lexicon.txt", "<UNK>"))
    assert read_dictionary(tmp_path / "dict", "<UNK>").spelling == spelling
    assert call("prepare-lang", write(tmp_path / "data/local/other.txt", "a a˥\nb a˩\n"), "<UNK>", "lang") == 0
    assert read_spelling(tmp_path / "lang") is None


def test_english_with_no_lexicon_is_pointed_to_its_model(prepare, tmp_path):
    english = "She said that it was the end of the road"
    write(tmp_path / "lexicon", "".join(f"{word} {' '.join(word)}\n" for word in english.lower().split()))
    assert "align english" in prepare(english)[2]
    assert "align english" not in prepare(english, "--lexicon=lexicon")[2]
    assert "align english" not in prepare("Was ist das of het was niet to jest")[2]


def test_what_is_dropped_or_merged_is_told_until_it_is_declared(prepare, tmp_path):
    sentence = "!o |o oTo Oto, [cough] t'o."
    text, _, problems = prepare(sentence)
    assert text == "o o oto oto t'o"
    assert all(case in problems for case in ("! (6): !o", "| (6): |o", "o: !o |o", "oto: oTo oto", "[cough]", "': t'o"))
    assert ", (" not in problems and ". (" not in problems

    table = write(tmp_path / "table", "! ǃ\n| ǀ\nT ʈ\nt' tʼ\nt t\no ɔ\n")
    text, lexicon, problems = prepare(sentence, f"--orthography={table}")
    assert text == "!o |o oTo oto t'o"
    assert lexicon == ["!o ǃ ɔ", "oTo ɔ ʈ ɔ", "oto ɔ t ɔ", "t'o tʼ ɔ", "|o ǀ ɔ"]
    assert "dropped" not in problems and "one word" not in problems


def test_words_outside_a_lexicon_are_parts_or_numerals_or_spelled(prepare, tmp_path):
    write(tmp_path / "lexicon", "d' d\neau o\ndeux d 2\n")
    write(tmp_path / "table", "ou o\n")
    text, lexicon, problems = prepare("D’eau 2 dou", "--lexicon=lexicon", "--language=fr", "--orthography=table")
    assert text == "d' eau deux dou"
    assert lexicon == ["d' d", "eau o", "deux d 2", "dou d o"]
    assert all(case in problems for case in ("d'eau: d' eau", "2: deux", "dou d o"))


@pytest.mark.parametrize(
    ("written", "guess"),
    [("ka *lacht* [mo] 2:00 (ta ma ka mo)", "ka zwei uhr ta ma ka mo"), ("[ka (lacht) mo]", "ka mo")],
)
def test_without_a_model_brackets_and_numerals_are_guessed(prepare, tmp_path, written, guess):
    text, _, problems = prepare(written, "--language=de")
    assert text == guess and "dropped" not in problems
    assert lines(tmp_path / "data/local/first_utterances.txt")


@pytest.mark.parametrize("numeral", ["12", "१२", "١٢"])
def test_numerals_of_any_script_are_pointed_out(prepare, numeral):
    assert f"or give --language (1)\n    {numeral}" in prepare(f"ka {numeral}")[2]
