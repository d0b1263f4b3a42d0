"""Grammars: JSGF, lists of sentences and word loops."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyasr.errors import InputError, InputWarning
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.symbols import write_symbols
from pyasr.lm import automaton, grammar
from pyasr.lm.grammar import grammar_to_fst, grammar_words, read_grammar
from pyasr.lm.jsgf import parse_jsgf
from pyasr.lm.rules import sentence_list, word_loop
from tests.lm.support import SENTENCES, SYMBOLS, fst_cost
from tests.support import run


def compiled(text, **settings):
    return grammar_to_fst(parse_jsgf(text), SYMBOLS, **settings)


def language(graph):
    """The probability of each sentence of up to four words that the graph accepts."""
    assert (np.diff(graph.sources().astype(np.int64) << 32 | graph.arcs["ilabel"]) > 0).all()
    assert graph.arcs["ilabel"].all()
    found, paths = {}, [("", graph.start, 0.0)]
    for words, state, cost in paths:
        arcs = graph.arcs[graph.offsets[state] : graph.offsets[state + 1]].tolist()
        assert arcs or graph.finals[state] < np.inf
        if graph.finals[state] < np.inf:
            found[words] = math.exp(-cost - graph.finals[state])
        paths += [(words + SYMBOLS.names[label], to, cost + weight) for label, _, weight, to in arcs if len(words) < 4]
    return found


def combined(parts):
    """Pairs of a JSGF expansion and the same as a regular expression."""
    forms = [("({} {})", "({}{})"), ("({} | {})", "({}|{})"), ("(/1/ {} | /3/ {})", "({}|{})")]
    forms += [("[{}]", "({})?"), ("({})*", "({})*"), ("({})+", "({})+")]
    return st.builds(lambda form, a, b: [*map(str.format, form, a, b)], st.sampled_from(forms), parts, parts)


LEAVES = [("A", "A"), ("B", "B"), ('"C A"', "CA"), ("<NULL>", "()"), ("<VOID>", "(?!)"), ("<r>", "(B*C)")]


@pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning")
@given(st.recursive(st.sampled_from(LEAVES), combined, max_leaves=10))
def test_sentences_are_those_of_the_regular_expression(pair):
    graph = compiled(f"public <s> = {pair[0]} | D; <r> = B <r> | C;")
    assert set(language(graph)) == {
        "".join(words) for words in SENTENCES if re.fullmatch(f"{pair[1]}|D", "".join(words))
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("public <s> = /3/ A [B] | /1e0f/ C | /0/ D;", {"A": 3 / 8, "AB": 3 / 8, "C": 1 / 4}),
        ("public <s> = A A B+;", {"AAB": 1 / 2, "AABB": 1 / 4}),
        ("public <s> = A; public <t> = B | C; <u> = D;", {"A": 1 / 2, "B": 1 / 4, "C": 1 / 4}),
        ("public <s> = /1/ A B | /2/ A (B | C) | /5/ A C;", {"AB": 1 / 8, "AC": 5 / 8}),
        ("public <s> = A <t>; <t> = B <s> | <NULL>;", {"A": 1 / 2, "ABA": 1 / 4}),
        (
            '#JSGF V1.0 UTF-8 en;\n/** doc; */ grammar a.g; // <x> = "\npublic <s> = <g.t>{a\\};}{b}<a.g.t>;<t>=A;',
            {"AA": 1},
        ),
    ],
)
def test_probabilities(text, expected):
    assert language(compiled(text)) == pytest.approx(expected)


def test_an_undeterminizable_grammar_keeps_its_sentences():
    with pytest.warns(InputWarning, match="approximate"):
        graph = compiled("public <s> = (/1/ A | /9/ <VOID>)* B | A* C;")
    assert language(graph)["AAB"] == pytest.approx(0.1**2 / 16)
    assert fst_cost(graph, [SYMBOLS.ids[word] for word in "A" * 99 + "B"]) < math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("public <s> = A\n<t> = B;", "line 2: expected ; to end the rule <s> of line 1"),
        ("public <s> =\n(A | );", "line 2: expected a word"),
        ("public <s> = [A);", r"expected \] to close"),
        ("public <s> = /1/ A | B;", "every alternative"),
        ("public <s> = /-1/ A;", "not a number of zero or more"),
        ("public <s> = /0/ A;", "above zero"),
        ("public <s> = A;\n/* open", "line 2: this comment"),
        ("\npublic <s> = <t>;", "line 2: the rule <t> is not defined"),
        ("public <s> = A;\n<s> = B;", "line 2: <s> is already defined"),
        ("<s> = A;", "no public rule"),
        ("import <a.*>;", "line 1: imports"),
        ("public <s> = A |\n<s> B;", "line 2: <s> is used within itself"),
        ("public <s> = A [<s>] B;", "only right recursion"),
        ("public <s> = A <s>;", "no sentence"),
        ("public <s> = X A\nY #0;", r"lacks: X \(line 1\), #0 \(line 2\), Y \(line 2\); add"),
        ("public <s> = a;", "the lexicon's case"),
        ("public <s> = " + "(" * 5000, "nested more than"),
        ("public " + "".join(f"<{n}> = <{n + 1}> A;" for n in range(999)) + "<999> = A;", "nested more than"),
        ("public " + "".join(f"<{n}> = <{n + 1}> <{n + 1}>;" for n in range(60)) + "<60> = A;", "too large"),
        ("public <s> = (A | B)* A" + " (A | B)" * 40 + ";", "too ambiguous"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(monkeypatch, text, message):
    monkeypatch.setattr(grammar, "MAX_PARTS", 5000)
    monkeypatch.setattr(automaton, "MAX_STEPS", 5000)
    with pytest.raises(InputError, match=message):
        compiled(text)


def test_lists_and_loops():
    listed = grammar_to_fst(sentence_list(["A B", "A", "<s> A  B </s>", "C"]), SYMBOLS)
    assert language(listed) == pytest.approx({"AB": 1 / 2, "A": 1 / 4, "C": 1 / 4})
    loop = grammar_to_fst(word_loop("ABCDA"), SYMBOLS)
    assert loop.num_states == 1
    assert language(loop) == pytest.approx({"".join(words): 0.5 / 8 ** len(words) for words in SENTENCES}, rel=1e-5)


def test_normalising_may_split_or_remove_a_word():
    assert language(compiled("public <s> = a-b - c;", normalize=lambda text: text.upper().replace("-", " "))) == {
        "ABC": 1
    }


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_the_headers_code_page_is_a_fallback(tmp_path, encoding):
    (tmp_path / "g").write_text("#JSGF V1.0 ISO8859-1;\npublic <s> = café | thé;", encoding)
    assert grammar_words(read_grammar(tmp_path / "g")) == ["café", "thé"]


@pytest.mark.parametrize(
    ("text", "option"), [("public <s> = a; <t> = b c;", "--rule=t"), ("\nb c\r\n", "--format=auto")]
)
def test_tool(tmp_path, text, option):
    write_symbols(tmp_path / "words.txt", SYMBOLS)
    run(
        "compile-grammar",
        "--read-symbol-table=words.txt",
        "--case=upper",
        option,
        "-",
        "G.fst",
        input=text,
        cwd=tmp_path,
    )
    assert language(read_object(tmp_path / "G.fst", FST)) == {"BC": 1}
