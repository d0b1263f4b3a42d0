import math

import pytest

from pyasr.errors import InputError
from pyasr.io.symbols import numbered
from pyasr.lang.dictionary import imply_dictionary, read_dictionary, write_dictionary
from pyasr.lang.directory import make_lang
from pyasr.lang.lexicon import Pronunciation, read_lexicon
from pyasr.lang.phone_files import phonetic_classes
from pyasr.lang.transducer import disambiguation_numbers
from tests.toys import all_paths


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "lexicon.txt").write_bytes(text.encode(encoding))
    return read_lexicon(tmp_path / "lexicon.txt")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_variants_comments_and_duplicates(tmp_path, encoding):
    text = ";;; top\r\n# more\r\nREAD  R IY1 D\r\nREAD(2)\tR EH1 D # past\r\n\r\nREAD R IY1 D\r\nne\u0301\u00a0n e\r\n"
    assert read(tmp_path, text, encoding) == [
        Pronunciation("READ", ("R", "IY1", "D")),
        Pronunciation("READ", ("R", "EH1", "D")),
        Pronunciation("né", ("n", "e")),
    ]


def test_a_phone_named_by_a_digit_is_not_a_probability(tmp_path):
    assert [entry.phones for entry in read(tmp_path, "oeuf 9 f\nun 1 n\n")] == [("9", "f"), ("1", "n")]
    assert read(tmp_path, "oeuf 0.5 9 f\nun 1 9~\n") == [
        Pronunciation("oeuf", ("9", "f"), 0.5),
        Pronunciation("un", ("9~",)),
    ]


@pytest.mark.parametrize("line", ["<s> a", "<eps> a", "#0 a", "b #1", "b <eps>", "b a_B", "b", "b 1.5 a"])
def test_bad_lines_are_named(tmp_path, line):
    with pytest.raises(InputError, match="line 2"):
        read(tmp_path, f"a a\n{line}\n")


def test_stresses_share_a_tree_and_can_be_asked_about(tmp_path):
    dictionary = imply_dictionary(read(tmp_path, "A AH0\nA EY1\nUP AH1 P\n"), "<UNK>")
    assert dictionary.speech_sets == [["AH0", "AH1"], ["EY1"], ["P"]]
    assert dictionary.extra_questions == [["AH0"], ["AH1", "EY1"]]
    write_dictionary(tmp_path, dictionary)
    assert read_dictionary(tmp_path, "<UNK>") == dictionary


def test_homophones_and_prefixes_are_disambiguated(tmp_path):
    assert disambiguation_numbers(read(tmp_path, "to t u\ntwo t u\ntool t u l\nt t\nx a\n")) == [1, 2, 0, 1, 0]


def test_l_charges_for_pronunciations_and_pauses(tmp_path):
    lang = make_lang(imply_dictionary(read(tmp_path, "ab 0.4 a b\nab 1.0 b\n"), "ab"), "ab", True, 0.2)
    graph = lang.lexicon_fst(disambiguate=False)
    found = {" ".join(lang.phones.spell(phones)): math.exp(-cost) for phones, _, cost in all_paths(graph, 2)}
    expected = {"a_B b_E": 0.8 * 0.4 * 0.8, "SIL b_S": 0.2 * 0.8, "b_S SIL": 0.8 * 0.2, "b_S b_S": 0.8**3}
    assert found == pytest.approx(expected)


def test_named_classes_cover_positions_and_stresses():
    lines = enumerate(["# broad classes", "vowel: AH EY1", "nasal M NG"])
    phones = numbered(["<eps>", "AH0_B", "AH1_E", "EY1_S", "EY2_S", "M_I"])
    with pytest.warns(UserWarning, match="NG"):
        assert phonetic_classes("classes", lines, phones) == [("vowel", [1, 2, 3]), ("nasal", [5])]


def test_a_class_needs_no_name_and_a_colon_marks_one_that_is_a_phone():
    lines = enumerate(["M N", "N: M AH", "N", "low vowel: AH"])
    classes = phonetic_classes("classes", lines, numbered(["<eps>", "AH", "M", "N"]))
    assert classes == [("", [2, 3]), ("N", [1, 2]), ("", [3]), ("low vowel", [1])]
