"""Exchange the language model of lattices for an ARPA model.

OLD-G-FST is the G that they were decoded with, and ARPA may be the output of compile-lm. Then come a table to read
and a table to write, and any more such pairs: a large model takes longer to load than to apply.

This does the work of Kaldi's lattice-lmrescore and lattice-lmrescore-const-arpa together.

Example:
  lattice-rescore data/lang/words.txt data/lang/G.fst 4gram.arpa.gz ark:lat.1.gz ark:rescored.1.gz
"""

from pyasr.cli.command import option, tool
from pyasr.cli.lattices._lattices import read_lattices
from pyasr.cli.matching import read_grammar_fst
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError, note
from pyasr.io.symbols import read_words
from pyasr.io.tables import TableWriter
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.rescore import UNKNOWN_COST, GrammarScorer, rescore
from pyasr.lm.compiled import read_compiled
from pyasr.lm.ngram import is_unknown
from pyasr.lm.query import NgramScorer


@tool
@option("--unknown-cost", UNKNOWN_COST, "Cost of a word that ARPA lacks, if it has no <unk>.", minimum=0, maximum=1e6)
@encoding_option
def main(
    words_txt: str,
    old_g_fst: str,
    arpa: str,
    rspec_wspec: tuple[str, ...],
    *,
    unknown_cost: float,
    encoding: str | None,
) -> None:
    if len(rspec_wspec) % 2:
        raise InputError("each table to read needs a table to write after it")
    symbols = read_words(words_txt)
    grammar = read_grammar_fst(old_g_fst, symbols)
    with about(old_g_fst):
        old = GrammarScorer(grammar)
    model = read_compiled(arpa, symbols, encoding)
    new, lattice_words = NgramScorer(model, symbols, unknown_cost), set()
    for rspecifier, wspecifier in zip(rspec_wspec[::2], rspec_wspec[1::2], strict=True):
        with TableWriter(wspecifier, LATTICE) as out, Tally("rescored", "lattices") as tally:
            for key, lattice in read_lattices(tally, rspecifier):
                with about(key):
                    lattice_words.update(symbols.spell(set(lattice.arcs["word"].tolist()) - {0}))
                    rescored = rescore(lattice, old, new)
                out.write(key, rescored)
    if missing := sorted(word for word in lattice_words - set(model.words) if not is_unknown(word)):
        note(f"{len(missing)} words of the lattices are not in {arpa}, such as {', '.join(missing[:5])}")
