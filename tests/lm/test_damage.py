"""Cut and corrupted ARPA and grammar files give a sound graph or a clear error."""

import gzip
import random

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.lm.arpa import read_arpa
from pyasr.lm.grammar import grammar_to_fst, read_grammar
from pyasr.lm.ngram_fst import ngram_to_fst
from pyasr.lm.perplexity import score_text
from pyasr.lm.query import NgramScorer
from tests.damage import check_damaged
from tests.lm.support import SYMBOLS, arpa_text, random_table

pytestmark = pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning", "error::RuntimeWarning")

ARPA = arpa_text(random_table(0, 3), 3).encode()
JSGF = b"""#JSGF V1.0 UTF-8;
grammar g; // comment
public <s> = /2/ <t>+ [A {tag}] | /0.5/ ("B C" | <NULL>)* <g.t>;
/* comment */ <t> = D <t> | C | <VOID>;
"""
PIECES = [b"", b"\n", b"\0", b"\xff", b"\xc2\xa0", b"\\", b"nan", b"e999", b"9" * 30, b" <s> ", b" </s> ", b" A "]


def damaged(data, count):
    rng = random.Random(0)
    for _ in range(count):
        changed = data
        for _ in range(rng.randint(1, 2)):
            at, source = rng.randrange(len(changed)), rng.randrange(len(data))
            piece = rng.choice([rng.choice(PIECES), rng.randbytes(1), data[source : source + rng.choice([1, 9])]])
            changed = changed[:at] + piece + changed[at + rng.choice([0, 1, 1, 12]) :]
        yield changed


def check(graph):
    assert np.isfinite(graph.arcs["weight"]).all()
    assert graph.arcs["target"].max() < graph.num_states
    assert np.isfinite(graph.finals.min())


@pytest.mark.parametrize("data", [ARPA.rstrip(), gzip.compress(ARPA, mtime=0)], ids=["plain", "gzip"])
def test_a_cut_arpa_file_is_always_refused(tmp_path, data):
    for size in [*range(0, len(data), 13), *range(len(data) - 9, len(data))]:
        (tmp_path / "lm").write_bytes(data[:size])
        with pytest.raises(InputError, match=str(tmp_path)):
            read_arpa(tmp_path / "lm")


def test_corrupt_arpa_files(tmp_path):
    def read(data):
        (tmp_path / "lm").write_bytes(data)
        model = read_arpa(tmp_path / "lm")
        check(ngram_to_fst(model, SYMBOLS))
        scorer = NgramScorer(model, SYMBOLS)
        assert np.isfinite([scorer.final_cost(scorer.start), score_text(model, [list("ABCD")]).log_prob]).all()

    check_damaged(read, ARPA, damaged(ARPA, 500))
    packed = gzip.compress(ARPA, mtime=0)
    check_damaged(read, packed, damaged(packed, 50), min_accepted=0)


def test_cut_and_corrupt_grammars(tmp_path):
    def read(data):
        (tmp_path / "g").write_bytes(data)
        check(grammar_to_fst(read_grammar(tmp_path / "g"), SYMBOLS))

    check_damaged(read, JSGF, [*(JSGF[:size] for size in range(len(JSGF))), *damaged(JSGF, 800)])
