"""Write a decision tree for Graphviz, with its questions by phone name.

A whole tree of triphones makes a huge picture, so choose a part with --phone. A question that had a name in
build-tree keeps it.

A question lists only the phones that can still reach it. AA stands for that phone in all such positions, *_E for all
such phones at the end of a word, and (edge) for the start or the end of the utterance.

Example:
  draw-tree --phone=AY data/lang/phones.txt exp/tri/tree | dot -Tsvg > tree.svg
"""

from pyasr.cli.command import option, tool
from pyasr.errors import InputError
from pyasr.io import provenance
from pyasr.io.facts import QUESTIONS
from pyasr.io.objects import read_object
from pyasr.io.symbols import Symbols, parse_ints, read_phones
from pyasr.io.text import write_lines
from pyasr.report.dot import phones_named, tree_dot
from pyasr.tree.tree import PDF_CLASS, TREE


@tool
@option("--phone", None, "Draw only this phone's part of the tree. AA stands for AA_B, AA_E, AA_I and AA_S.")
@option("--state", None, "Draw only the part for this HMM state's pdf class, from 0.", type=int, minimum=0)
@option("--query", None, "Mark the path of one state in context, such as 1/K_B/AE_I/T_E.")
@option("--use-tooltips", False, "Keep the questions' phones for the tooltips of an SVG file.")
def main(
    phones_txt: str, tree: str, *, phone: str | None, state: int | None, query: str | None, use_tooltips: bool
) -> None:
    symbols, whole = read_phones(phones_txt), read_object(tree, TREE)
    only = {whole.central_position: phones_named(phone, symbols)} if phone else {}
    if state is not None:
        only[PDF_CLASS] = frozenset([state])
    event = _parse_query(query, whole.context_width, symbols) if query else None
    names = {frozenset(ids): name for name, ids in provenance.input_facts(tree).get(QUESTIONS, {}).items()}
    write_lines("-", list(tree_dot(whole, symbols, only, event, use_tooltips, names)))


def _parse_query(query: str, context_width: int, phones: Symbols) -> dict[int, int]:
    state, *window = query.split("/")
    pdf_classes = parse_ints(state, "--query")
    if len(window) != context_width or len(pdf_classes) != 1:
        raise InputError(f"--query={query}: this tree needs a state and {context_width} phones, with / between them")
    for name in window:
        if name not in phones.ids:
            raise InputError(f"--query={query}: {phones.source} has no phone '{name}'")
    return {PDF_CLASS: pdf_classes[0]} | {key: phones.ids[name] for key, name in enumerate(window)}
