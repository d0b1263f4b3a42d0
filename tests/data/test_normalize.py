"""Case, punctuation and letters."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyasr.data.grammar_words import respell_grammar
from pyasr.data.normalize import letters, normalize, normalize_word, trace_words
from pyasr.errors import InputError
from tests.data.helpers import write

GRAMMAR = """#JSGF V1.0 ISO8859-1;
grammar My.Home;

/* Turn = "On"; */
public <Command> = /2.5/ Turn (ON | "Off, Now") {Tag} <Place>+ [Please!] ... ; // Keep
<Place> = L\u2019Été;
"""


@pytest.mark.parametrize(
    ("written", "normal"),
    [
        ("¿Qué TAL?—¡Bien!", "qué tal bien"),
        ("Cafe\u0301\u00a0l\u2019été, 'well-known' yes/no", "café l'été well-known yes no"),
        ("[door slams] <s> hello...world <unk>, {breath} (aside)", "hello world <UNK> aside"),
        ("«ПРИВЕТ», ΦΩΣ \u0130yi", "привет φως iyi"),
        ("नमस्ते। 你好。", "नमस्ते 你好"),
        ("#0 <eps> $5 co\u00adop", "0 5 coop"),
    ],
)
def test_normalize(written, normal):
    assert normalize(written) == normal


@given(st.text() | st.text("aÉ'-.[]<>{} \u0301\u200dUNK/"))
def test_normal_words_are_fixed_points_and_trace_back_to_their_spelling(text):
    assert normalize(normalize(text)) == normalize(text)
    for word in trace_words(text):
        assert normalize_word(word.normal) == word.normal
        assert text.split()[word.position] == word.written
        assert letters(word.normal)


def test_letters_in_several_scripts():
    assert letters("l'été") == ["l", "é", "t", "é"]
    assert letters("한") == ["\u1112", "\u1161", "\u11ab"]
    assert letters("कि9") == ["क", "devanagari-vowel-sign-i", "digit-nine"]


def test_a_grammar_keeps_its_syntax_and_its_line_numbers(tmp_path):
    lines, words = respell_grammar(write(tmp_path / "g", GRAMMAR), normalize)
    assert lines[1:4] == GRAMMAR.splitlines()[1:4]
    assert lines[4] == "public <Command> = /2.5/ turn (on | (off now)) {Tag} <Place>+ [please] <NULL> ; // Keep"
    assert words == {"turn", "on", "off", "now", "please", "l'été"}


def test_a_list_of_sentences_becomes_a_grammar(tmp_path):
    lines, _ = respell_grammar(write(tmp_path / "g", "Lights on!\n\nStop.\n"), normalize)
    assert " ".join(lines).endswith("public <sentence> = (lights on) | stop;")


def test_a_cut_grammar_gives_at_worst_a_clear_error(tmp_path):
    for end in range(len(GRAMMAR)):
        with contextlib.suppress(InputError):
            assert respell_grammar(write(tmp_path / "g", GRAMMAR[:end]), normalize)[1]
