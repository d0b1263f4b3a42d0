"""ARPA files as they really come, and the graphs made from them."""

import gzip
import subprocess
import sys

import numpy as np
import pytest

from pyasr.errors import InputError, InputWarning
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.symbols import numbered, read_symbols, write_symbols
from pyasr.lm.arpa import read_arpa, write_arpa
from pyasr.lm.ngram_fst import ngram_to_fst
from tests.lm.support import SENTENCES, SYMBOLS, arpa_text, fst_cost, random_table, sentence_cost
from tests.support import refusal, run

CLEAN = (
    "\\data\\\nngram 1=4\nngram 2=2\n\n\\1-grams:\n-99\t<s>\t-0.5\n-0.5\t</s>\n-0.25\tA\t-0.125\n-1\tB\n\n"
    "\\2-grams:\n-0.75\t<s> A\n-0.0625\tA B\n\n\\end\\\n"
)
FORMS = {
    "gzip": gzip.compress(CLEAN.encode()),
    "prose": "Format:\n\\data\\\nngram 1=nr\n\\1-grams:\np wd\n\\end\\\n" + CLEAN + "Made on Monday\n",
    "padded counts": CLEAN.replace("ngram 1=", "ngram  1 =     "),
    "spaces and CRLF": CLEAN.replace("\t", "  ").replace("\n", " \r\n"),
    "utf-16": CLEAN.encode("utf-16"),
    "zero weights": CLEAN.replace("\tB\n", "\tB\t0.0\n").replace("A B", "A B -0.3"),
    "empty top order": CLEAN.replace("2=2", "2=2\nngram 3=0").replace("\\end", "\\3-grams:\n\\end"),
    "absent top order": CLEAN.replace("2=2", "2=2\nngram 3=0"),
    "infinity and exponents": CLEAN.replace("-99", "-inf").replace("-0.25", "-2.5E-01"),
    "doubled markers": CLEAN.replace("2=2", "2=4").replace("A B\n", "A B\n-1 <s> <s>\n-1 </s> A\n"),
    "capital markers": CLEAN.replace("s>", "S>"),
    "repeated n-gram": CLEAN.replace("2=2", "2=3").replace("A B\n", "A B\n-3 A B\n"),
}


def load(tmp_path, content, **settings):
    (tmp_path / "lm.arpa").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_arpa(tmp_path / "lm.arpa", **settings)


def labels(sentence, symbols=SYMBOLS):
    return [symbols.ids[word] for word in sentence]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_written_back_as_the_clean_file(tmp_path, form):
    write_arpa(tmp_path / "out.arpa", load(tmp_path, FORMS[form]))
    assert (tmp_path / "out.arpa").read_text() == CLEAN


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\end\\", "", "cut off"),
        ("\\data\\", "", "not a whole ARPA"),
        ("-0.25", "nan", "line 8: expected a log probability"),
        ("A B", "A", "line 13: expected a log probability, 2 words"),
        ("\\2-grams", "\\3-grams", "line 11: expected"),
        ("ngram 2", "ngram 9", "line 3: the orders"),
        ("</s>", "C", "no sentence could end"),
    ],
)
def test_refusals_name_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2=2", "2=999999999999", "promises"), ("A B", "A Z", "dropped 1 n-grams"), ("-1\t", "1\t", "above one")],
)
def test_doubtful_files_get_a_note(tmp_path, old, new, message):
    with pytest.warns(InputWarning, match=message):
        load(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize("word", ["B\xa0C", "\u3000", "\xa0", "B\u3000"])
def test_a_word_may_hold_or_be_a_unicode_space(tmp_path, word):
    model = load(tmp_path, CLEAN.replace("B", word))
    assert (model.words[3], model.sizes) == (word, load(tmp_path, CLEAN).sizes)


def test_respelled_words_merge_and_keep_the_likelier_entry(tmp_path):
    model = load(tmp_path, CLEAN.replace("B", "a"), normalize=str.upper)
    assert model.words == ["<s>", "</s>", "A"]
    assert model.log_probs[1:].tolist() == [-99, -0.5, -0.25, -0.75, -0.0625]


@pytest.mark.parametrize(("seed", "order"), [(0, 1), (1, 2), (2, 3), (3, 3), (4, 4), (5, 5)])
def test_graph_scores_follow_the_definition_even_with_missing_histories(tmp_path, seed, order):
    table = random_table(seed, order)
    write_arpa(tmp_path / "copy.arpa", load(tmp_path, arpa_text(table, order)))
    graph = ngram_to_fst(read_arpa(tmp_path / "copy.arpa"), SYMBOLS)
    for sentence in SENTENCES[::3]:
        cost = fst_cost(graph, labels(sentence), SYMBOLS.ids["#0"], exact=True)
        assert cost == pytest.approx(sentence_cost(table, sentence), abs=1e-4)
    assert (np.diff(graph.sources().astype(np.int64) << 32 | graph.arcs["ilabel"]) > 0).all()
    assert set(graph.arcs["olabel"]) <= {0, *labels("ABCD")}
    only_backs_off = (np.diff(graph.offsets) == 1) & np.isinf(graph.finals)
    assert set(np.flatnonzero(only_backs_off)) <= {graph.start}


def kaldilm_graph(arpa, words, output):
    """kaldilm runs in a process of its own, since its OpenFst and kaldifst's clash."""
    code = "import kaldilm, sys; kaldilm.arpa2fst(*sys.argv[1:3], disambig_symbol='#0', read_symbol_table=sys.argv[3])"
    subprocess.run([sys.executable, "-c", code, arpa, output, words], check=True, capture_output=True)
    return read_object(output, FST)


def test_best_paths_equal_kaldilms(tmp_path):
    write_symbols(tmp_path / "words.txt", SYMBOLS)
    ours = ngram_to_fst(load(tmp_path, arpa_text(random_table(7, 3, closed=True), 3)), SYMBOLS)
    theirs = kaldilm_graph(tmp_path / "lm.arpa", tmp_path / "words.txt", tmp_path / "G.fst")
    assert ours.num_states <= theirs.num_states
    for sentence in SENTENCES[::3]:
        costs = [fst_cost(graph, labels(sentence), SYMBOLS.ids["#0"]) for graph in (ours, theirs)]
        assert costs[0] == pytest.approx(costs[1], abs=1e-4)


@pytest.mark.corpus
@pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning")
def test_best_paths_equal_kaldilms_on_a_real_trigram(corpora, tmp_path):
    folder = corpora / "librispeech-mini"
    known = sorted({line.split()[0] for line in (folder / "lm/lexicon.txt").read_text().splitlines()})
    symbols = numbered(["<eps>", *known, "#0", "<s>", "</s>"])
    write_symbols(tmp_path / "words.txt", symbols)
    ours = ngram_to_fst(load(tmp_path, gzip.decompress((folder / "lm/trigram.arpa.gz").read_bytes())), symbols)
    theirs = kaldilm_graph(tmp_path / "lm.arpa", tmp_path / "words.txt", tmp_path / "G.fst")
    lines = [line for path in (folder / "dev").rglob("*.trans.txt") for line in path.read_text().splitlines()]
    assert len(lines) == 168
    assert ours.num_states <= theirs.num_states
    for line in lines:
        sentence = labels([word for word in line.split()[1:] if word in symbols.ids], symbols)
        costs = [fst_cost(graph, sentence, symbols.ids["#0"]) for graph in (ours, theirs)]
        assert costs[0] == pytest.approx(costs[1], abs=1e-3)


def test_dropping_words_leaves_other_sentences_alone(tmp_path):
    table, symbols = random_table(8, 3), numbered(["<eps>", "A", "C"])
    with pytest.warns(InputWarning, match="dropped 2 of 4 words"):
        late = ngram_to_fst(load(tmp_path, arpa_text(table, 3)), symbols)
    early = ngram_to_fst(read_arpa(tmp_path / "lm.arpa", {"A", "C"}), symbols)
    for sentence in (sentence for sentence in SENTENCES if set(sentence) <= {"A", "C"}):
        for graph in (early, late):
            cost = fst_cost(graph, labels(sentence, symbols), 0, exact=True)
            assert cost == pytest.approx(sentence_cost(table, sentence), abs=1e-4)


def test_tool_gives_kaldis_scores_for_an4(reference, corpora, tmp_path):
    words = reference / "lang/words.txt"
    done = run("arpa-to-fst", f"--read-symbol-table={words}", corpora / "an4/etc/an4.lm", tmp_path / "G.fst")
    assert "dropped 5 of 104 words" in done.stderr
    symbols, graphs = read_symbols(words), [read_object(at / "G.fst", FST) for at in (tmp_path, reference / "lang")]
    for line in (reference / "test/text").read_text().splitlines()[:30]:
        ours, theirs = (fst_cost(graph, labels(line.split()[1:], symbols), symbols.ids["#0"]) for graph in graphs)
        assert ours == pytest.approx(theirs, abs=1e-4)


def test_an_empty_graph_is_refused(tmp_path):
    load(tmp_path, CLEAN.lower())
    write_symbols(tmp_path / "words.txt", SYMBOLS)
    assert "would be empty" in refusal("arpa-to-fst", "--read-symbol-table=words.txt", "lm.arpa", "G.fst", cwd=tmp_path)
    assert not (tmp_path / "G.fst").exists()
