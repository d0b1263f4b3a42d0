"""Turn an ARPA n-gram model of any order into the graph G.fst.

The file may be compressed. Words that the symbol table lacks are dropped and counted.

Sentences score as they do with Kaldi's arpa2fst. Unlike that, it adds a history that the file lacks, never writes <s>
or </s> as labels, and stores no symbols in the FST.

Example:
    arpa-to-fst --read-symbol-table=data/lang/words.txt lm.arpa.gz data/lang/G.fst
"""

from pyasr.cli.command import option, say, tool
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import about
from pyasr.errors import InputError
from pyasr.io import provenance
from pyasr.io.facts import WORDS
from pyasr.io.fst import GRAMMAR_FST
from pyasr.io.objects import write_object
from pyasr.io.symbols import EPSILON, numbered, numbering, read_words, write_symbols
from pyasr.lang.pieces import with_letter_bonus
from pyasr.lm.arpa import read_arpa
from pyasr.lm.ngram import BOS, EOS
from pyasr.lm.ngram_fst import BACKOFF_SYMBOL, ngram_to_fst


@tool
@option("--read-symbol-table", None, "The lang directory's words.txt.")
@option("--write-symbol-table", None, "Write the symbol table, which is made from the model if none is read.")
@option("--disambig-symbol", None, "Input label of back-off arcs; empty for epsilon.  [default: #0, if in the table]")
@option("--bos-symbol", BOS, "The model's name for the start of a sentence.")
@option("--eos-symbol", EOS, "The model's name for the end of a sentence.")
@option("--letter-bonus", 0.0, "Take this off the cost of a word for each of its letters.", minimum=0, maximum=10)
@encoding_option
def main(
    arpa: str,
    fst_out: str = "-",
    *,
    read_symbol_table: str | None,
    write_symbol_table: str | None,
    disambig_symbol: str | None,
    bos_symbol: str,
    eos_symbol: str,
    letter_bonus: float,
    encoding: str | None,
) -> None:
    if not (read_symbol_table or write_symbol_table):
        raise InputError("the graph's labels need a symbol table; give --read-symbol-table=data/lang/words.txt")
    symbols = read_words(read_symbol_table) if read_symbol_table else None
    model = read_arpa(arpa, encoding=encoding, markers=(bos_symbol, eos_symbol))
    symbols = symbols or numbered(dict.fromkeys([EPSILON, disambig_symbol or BACKOFF_SYMBOL, *model.words]))
    with about(arpa):
        graph = ngram_to_fst(model, symbols, disambig_symbol)
    if letter_bonus:
        graph = with_letter_bonus(graph, symbols, letter_bonus)
    provenance.declare(words=numbering(symbols, WORDS), letter_bonus=letter_bonus)
    write_object(fst_out, GRAMMAR_FST, graph)
    if write_symbol_table:
        write_symbols(write_symbol_table, symbols)
    say(f"turned {sum(model.sizes)} n-grams into {graph.num_states} states and {len(graph.arcs)} arcs")
