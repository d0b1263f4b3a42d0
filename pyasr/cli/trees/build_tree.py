"""Grow the decision tree that ties HMM states across contexts.

QUESTIONS is a text file with a set of phones on each line: their ids, as cluster-phones writes them, or
[NAME:] PHONE... The names are kept for --write-splits and draw-tree.

In the list of splits, the side is left, right, phone or state. The gain is the rise in log-likelihood, of which merging
leaves afterwards gives some back. A recipe leaves that list in splits.tsv.

Example:
  build-tree --max-leaves=2000 tree.acc data/lang/phones/roots.int questions.int data/lang/topo tree
"""

from pathlib import Path
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.options import binary_option, encoding_option, field_options
from pyasr.cli.trees._context import check_window, window_options, within_words, word_internal_option
from pyasr.errors import InputError
from pyasr.hmm.topology import TOPOLOGY
from pyasr.io import provenance
from pyasr.io.objects import read_object, write_object
from pyasr.io.symbols import Symbols, parse_ints, read_int_lines, read_phones
from pyasr.io.text import read_lines, write_lines
from pyasr.lang.phone_files import phonetic_classes, read_roots
from pyasr.report.questions import split_lines
from pyasr.tree.build import TreeOptions, build_tree
from pyasr.tree.stats import TREE_STATS
from pyasr.tree.tree import TREE


@tool
@field_options(TreeOptions)
@option("--phone-symbol-table", None, "The phones' names.  [default: the phones.txt beside TOPO]")
@option("--write-splits", None, "Write a TSV of the splits in their order: phone, state, side, question, gain, frames.")
@option("--extra-questions", None, "More questions, as lines of phone ids.")
@word_internal_option
@window_options
@encoding_option
@binary_option
def main(
    tree_stats: str,
    roots: str,
    questions: str,
    topo: str,
    tree_out: str,
    *,
    phone_symbol_table: str | None,
    write_splits: str | None,
    extra_questions: str | None,
    word_internal: str | None,
    context_width: int,
    encoding: str | None,
    binary: bool,
    **settings: Any,
) -> None:
    check_window(context_width, settings["central_position"])
    stats = read_object(tree_stats, TREE_STATS)
    if stats.context_width != context_width:
        raise InputError(f"{tree_stats} was gathered with --context-width={stats.context_width}; give that here too")
    topology, table = read_object(topo, TOPOLOGY), Path(topo).parent / "phones.txt"
    phones = read_phones(phone_symbol_table or table) if phone_symbol_table or table.is_file() else None
    classes = _read_questions(questions, phones, bool(phone_symbol_table), encoding)
    names = {frozenset(members): name for name, members in reversed(classes) if name}
    sets = [members for _, members in classes] + (read_int_lines(extra_questions) if extra_questions else [])
    stats, finish = within_words(stats, word_internal)
    tree_roots = read_roots(roots, topology)
    tree, splits = build_tree(stats, tree_roots, sets, take(TreeOptions, settings))
    if write_splits:
        phones = phones or Symbols({str(phone): phone for phone in [0, *topology.phones]})
        write_lines(write_splits, list(split_lines(tree, stats, tree_roots, splits, phones, names)))
    provenance.declare(questions={name: sorted(members) for members, name in names.items()})
    write_object(tree_out, TREE, finish(tree), binary)
    gain = sum(split.gain for split in splits)
    say(f"grew {tree.num_pdfs} leaves; splitting gained {gain / stats.moments[:, 0].sum():.4f} per frame")


def _read_questions(
    name: str, phones: Symbols | None, prefers_names: bool, encoding: str | None
) -> list[tuple[str, list[int]]]:
    """The name and phone ids of each. Numbers are ids, unless they are phones of a table that the user named."""
    lines = list(read_lines(name, encoding))
    fields = {field for _, line in lines for field in line.replace(":", " ").split()}
    if phones and (not all(map(str.isdecimal, fields)) or (prefers_names and not fields.isdisjoint(phones.ids))):
        return phonetic_classes(name, lines, phones)
    try:
        return [("", parse_ints(line, f"{name}, line {number}")) for number, line in lines]
    except InputError as error:
        raise InputError(f"{error}; phones by name need --phone-symbol-table") from None
