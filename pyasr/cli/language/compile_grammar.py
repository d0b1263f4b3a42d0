"""Turn a JSGF grammar, a list of sentences or a word loop into G.fst.

A list has a sentence on each line. With --format=words it is a word list, lexicon or words.txt, whose words
may be said in any number and order. Every word must be in the symbol table.

Example:
    compile-grammar --read-symbol-table=data/lang/words.txt commands.jsgf data/lang/G.fst
"""

from pyasr.cli.command import option, say, tool
from pyasr.cli.options import encoding_option
from pyasr.io.fst import GRAMMAR_FST
from pyasr.io.objects import write_object
from pyasr.io.symbols import read_words
from pyasr.lm.grammar import FORMATS, grammar_to_fst, read_grammar

_CASES = {"keep": None, "upper": str.upper, "lower": str.lower}


@tool
@option("--read-symbol-table", None, "The lang directory's words.txt.", required=True)
@option("--format", "auto", "What the file holds; auto tells JSGF from sentences.", choices=FORMATS)
@option("--rule", None, "The JSGF rule to compile, in place of all the public ones.")
@option("--case", "keep", "Change the words to the lexicon's case.", choices=list(_CASES))
@encoding_option
def main(
    grammar: str,
    fst_out: str,
    *,
    read_symbol_table: str,
    format: str,
    rule: str | None,
    case: str,
    encoding: str | None,
) -> None:
    rules = read_grammar(grammar, format, rule, encoding)
    graph = grammar_to_fst(rules, read_words(read_symbol_table), _CASES[case])
    write_object(fst_out, GRAMMAR_FST, graph)
    say(f"compiled {len(set(graph.arcs['ilabel']))} words into {graph.num_states} states and {len(graph.arcs)} arcs")
