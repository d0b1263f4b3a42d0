"""Rescoring, against each path's costs worked out alone."""

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.fst import FST, fst_from_rows
from pyasr.io.objects import write_object
from pyasr.io.symbols import numbered, write_symbols
from pyasr.io.tables import TableWriter, read_table
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.rescore import GrammarScorer, rescore
from pyasr.lm.arpa import read_arpa, write_arpa
from pyasr.lm.corpus import read_sentences
from pyasr.lm.kneser_ney import train_ngram
from pyasr.lm.ngram_fst import ngram_to_fst
from pyasr.lm.query import NgramScorer
from tests.lattice.support import every_path, lattice_of, random_lattice
from tests.support import refusal_here, run_here

SYMBOLS = numbered(["<eps>", "a", "b", "c", "d", "#0"])


def random_model(random, order, folder):
    """Its back-off weights are raised, so that backing off is often cheaper than the n-gram."""
    text, arpa = folder / "text", folder / f"{order}.arpa"
    text.write_text("".join(" ".join(random.choice(list("aaabbcd"), random.integers(1, 7))) + "\n" for _ in range(30)))
    write_arpa(arpa, train_ngram(read_sentences(text), order))
    rows = [line.split("\t") for line in arpa.read_text().splitlines()]
    arpa.write_text("".join("\t".join([*row[:2], "-0.05"] if len(row) == 3 else row) + "\n" for row in rows))
    return read_arpa(arpa)


def cheapest(grammar, words, state):
    costs = [np.inf if words else grammar.finals[state]]
    for _, word, weight, target in grammar.arcs[grammar.offsets[state] : grammar.offsets[state + 1]].tolist():
        if not word or words[:1] == (word,):
            costs.append(weight + cheapest(grammar, words[bool(word) :], target))
    return min(costs)


def exact(scorer, words):
    state, total = scorer.start, 0.0
    for word in words:
        state, cost = scorer.advance(state, word)
        total += cost
    return total + scorer.final_cost(state)


@pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning")
def test_each_path_loses_what_g_charged_and_gains_the_new_cost(tmp_path):
    random = np.random.default_rng(0)
    old, new = random_model(random, 3, tmp_path), NgramScorer(random_model(random, 4, tmp_path), SYMBOLS)
    grammar, lattices = ngram_to_fst(old, SYMBOLS), [random_lattice(random) for _ in range(10)]
    write_symbols(tmp_path / "words.txt", SYMBOLS)
    write_object(tmp_path / "G.fst", FST, grammar)
    with TableWriter(tmp_path / "in.ark", LATTICE) as out:
        for number, lattice in enumerate(lattices):
            out.write(str(number), lattice)
    run_here(
        "lattice-rescore", "words.txt", "G.fst", "4.arpa", "in.ark", "out.ark", "in.ark", "again.ark", cwd=tmp_path
    )
    assert (tmp_path / "out.ark").read_bytes() == (tmp_path / "again.ark").read_bytes()
    assert "table to write" in refusal_here("lattice-rescore", "words.txt", "G.fst", "4.arpa", "in.ark", cwd=tmp_path)

    shortcuts, old_scorer = 0, NgramScorer(old, SYMBOLS)
    for lattice, (_, rescored) in zip(lattices, read_table(tmp_path / "out.ark", LATTICE), strict=True):
        both = (sorted(every_path(one), key=lambda path: path.acoustic_cost) for one in (lattice, rescored))
        for before, after in zip(*both, strict=True):
            charged = cheapest(grammar, before.words, grammar.start)
            assert (after.words, after.alignment) == (before.words, before.alignment)
            assert after.graph_cost == pytest.approx(before.graph_cost - charged + exact(new, before.words), abs=2e-3)
            shortcuts += charged < exact(old_scorer, before.words) - 0.1
    assert shortcuts > 20


@pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning")
@pytest.mark.parametrize(
    ("rows", "cause"), [([(0, 0, 2, 2, 1)], "decoded with another"), ([(0, 1, 0, 0, -1), (1, 0, 0, 0, 0)], "cycle")]
)
def test_an_unfit_grammar_is_refused(rows, cause, tmp_path):
    lattice = lattice_of([(0, 1, 1, 0, 0, []), (1, 2, 0, 0, 0, [])], 2)
    new = NgramScorer(random_model(np.random.default_rng(0), 2, tmp_path), SYMBOLS)
    with pytest.raises(InputError, match=cause):
        rescore(lattice, GrammarScorer(fst_from_rows(rows, {0: 0})), new)
