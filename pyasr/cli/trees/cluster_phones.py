"""Find questions for a tree by clustering phones that sound alike.

The phones on a line of PHONE-SETS always stay together. Each line written is one question: a set of phone ids.
A phone that lacks a state of --pdf-class-list is compared by its last.

Example:
  cluster-phones tree.acc data/lang/phones/sets.int questions.int
"""

from pyasr.cli.command import option, say, tool
from pyasr.cli.trees._context import central_option, check_window
from pyasr.io.objects import read_object
from pyasr.io.symbols import parse_ints, read_int_lines
from pyasr.io.text import write_lines
from pyasr.tree.cluster import find_questions
from pyasr.tree.stats import TREE_STATS


@tool
@option("--pdf-class-list", "1", "HMM states to compare phones by, as in 0:1. Commas separate several clusterings.")
@central_option
def main(tree_stats: str, phone_sets: str, questions_out: str, *, pdf_class_list: str, central_position: int) -> None:
    stats, sets = read_object(tree_stats, TREE_STATS), read_int_lines(phone_sets)
    check_window(stats.context_width, central_position)
    questions = dict.fromkeys(
        " ".join(map(str, question))
        for classes in pdf_class_list.split(",")
        for question in find_questions(stats, sets, parse_ints(classes, "--pdf-class-list"), central_position)
    )
    write_lines(questions_out, questions)
    say(f"wrote {len(questions)} questions about {len(sets)} sets of phones")
