"""What a transcript leaves open: optional spans, and the readings of numerals."""

# ruff: noqa: RUF001

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyasr.lang.spelling.lookup import WordFinder
from pyasr.lang.spelling.rules import Spelling
from pyasr.lang.spelling.spans import bracketed_tokens, find_spans, first_unsaid, optional


def readings(token, words=(), **rules):
    (found,) = WordFinder(Spelling(**rules), words).read(token)
    return [" ".join(reading) for reading in found.readings]


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("a (b c) [d] {e f} <g h>, *i j*.", ["(b c)", "[d]", "{e f}", "<g h>", "*i j*"]),
        ("好（笑）【音乐】 ⌈so⌉", ["（笑）", "【音乐】", "⌈so⌉"]),
        ("[a (b) c]", ["[a (b) c]", "(b)"]),
        ("1) a [b (c] d", ["[b (c]"]),
        ("<unk> s<um>ulat a < b > c 2*3*4 *wug *wog «d» 「e」", []),
    ],
)
def test_brackets_of_any_kind_make_a_span(text, spans):
    assert [span.text for span in find_spans(text)] == spans


def test_a_token_knows_its_spans_and_is_written_without_a_readers_marks():
    tokens = list(bracketed_tokens(f"{optional('Tape one')} [so ((rit))], no"))
    assert [token.written for token in tokens] == ["Tape", "one", "[so", "((rit))],", "no"]
    assert [len(token.spans) for token in tokens] == [1, 1, 1, 2, 0]


def test_the_marks_of_pauses_and_sentence_ends_leave_nothing_open():
    assert WordFinder(Spelling()).read("<s> !SIL so </s>") == [("so", [("so",)], ())]


def test_a_bracket_that_the_orthography_lists_is_a_letter():
    finder = WordFinder(Spelling(orthography=(("{", ("æ",)), ("}", ("ʉ",)))))
    assert [(token.readings, token.spans) for token in finder.read("k{t t}")] == [([("k{t",)], ()), ([("t}",)], ())]


def test_brackets_inside_a_word_give_it_with_and_without_their_letters():
    assert {"cause", "because"} < set(readings("(be)cause"))
    assert {"well okay", "well laughs okay"} < set(readings("well[laughs]okay"))


def test_only_long_parentheses_are_guessed_to_be_said():
    text = f"(as we saw before) (clears his throat) [as we saw before] ((as we saw before)) {optional('a b c d e')}"
    said = [token.written for token in bracketed_tokens(text) if not first_unsaid(token.spans)]
    assert said == ["(as", "we", "saw", "before)"]


@pytest.mark.parametrize(
    ("language", "written", "said"),
    [
        ("en", "$40,", ["forty dollars", "forty"]),
        ("en", "$1", ["one dollar", "one"]),
        ("en", "$1.50", ["one dollar fifty"]),
        ("en", "$1m", ["one million dollars"]),
        ("en", "£2.50", ["two pounds fifty", "two fifty", "two pounds and fifty pence"]),
        ("en", "€3m", ["three million euros"]),
        ("en", "8:00", ["eight o'clock", "eight"]),
        ("en", "6:05", ["six oh five", "five past six"]),
        ("en", "17:45", ["seventeen forty five", "quarter to six", "five forty five"]),
        ("en", "11.30", ["eleven point three zero", "eleven thirty", "half past eleven"]),
        ("en", "4pm", ["four o'clock p m", "four p m"]),
        ("en", "−12", ["minus twelve", "negative twelve"]),
        ("en", "1905", ["nineteen oh five", "nineteen hundred and five", "one nine oh five"]),
        ("en", "2010", ["twenty ten", "two thousand and ten", "two thousand ten"]),
        ("en", "120", ["one hundred and twenty", "a hundred twenty", "one twenty", "one two zero"]),
        ("en", "4", ["four", "fourth", "the fourth of", ""]),
        ("en", "22nd", ["twenty second", "the twenty second"]),
        ("en", "1960s", ["nineteen sixties"]),
        ("en", "0.5", ["zero point five", "point five"]),
        ("en", "3/4", ["three quarters", "three over four"]),
        ("en", "2½", ["two and a half"]),
        ("en", "15%", ["fifteen percent"]),
        ("en", "3-5", ["three five", "three to five"]),
        ("en", "55-01", ["fifty five zero one", "five five oh one"]),
        ("en", "XIV", ["xiv", "fourteen", "the fourteenth"]),
        ("en", "&", ["", "and"]),
        ("en", "१२", ["twelve"]),
        ("fr", "9h15", ["neuf heures quinze"]),
        ("fr", "000", ["zéro zéro zéro", "mille"]),
        ("de", "3.", ["drei", "dritten"]),
        ("de", "1914", ["eintausendneunhundertvierzehn", "neunzehnhundertvierzehn"]),
        ("es", "5€", ["cinco euros"]),
        ("tr", "%5", ["beş", "<UNK> beş"]),
    ],
)
def test_a_numeral_has_its_usual_readings_and_the_plainest_first(language, written, said):
    found = readings(written, language=language)
    assert found[0] == said[0]
    assert set(said) <= set(found)


def test_what_is_spelling_or_in_the_lexicon_has_one_reading():
    assert readings("12") == ["12"]
    assert readings("12", ["12"], language="en") == ["12"]
    assert readings("ma3", language="vi", tone_digits=True) == ["ma3"]
    assert readings("7a", language="en", orthography=(("7", ("ʔ",)),)) == ["7a"]
    assert readings("na=bura", language="fr") == ["na bura"]
    assert readings("X", language="en") == ["x"]


@given(
    st.text("0123456789.,:-/$€%½hpmsXI()[]<>* a", max_size=24),
    st.sampled_from(["en", "am", "ar", "cs", "de", "fa", "he", "ja", "kn", "ru", "sl", "th", "tr", "vi", "xx"]),
)
def test_any_text_is_read_and_keeps_every_token_that_has_a_letter(text, language):
    tokens = WordFinder(Spelling(language=language)).read(text)
    assert [one.written for one in tokens if "a" in one.written] == [one for one in text.split() if "a" in one]
