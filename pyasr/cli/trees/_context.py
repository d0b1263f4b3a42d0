"""The options that say how much context a tree looks at."""

from collections.abc import Callable

from pyasr.cli.command import option, options
from pyasr.errors import InputError
from pyasr.lang.phone_files import read_word_edges
from pyasr.tree.stats import TreeStats
from pyasr.tree.tree import MAX_CONTEXT_WIDTH, Tree

word_internal_option = option("--word-internal", None, "phones/word_boundary.int, to ignore phones in other words.")

central_option = option("--central-position", 1, "Place of the modelled phone in the window, from 0.", minimum=0)
window_options = options(
    option("--context-width", 3, "Phones in the window.", minimum=1, maximum=MAX_CONTEXT_WIDTH), central_option
)


def within_words(stats: TreeStats, word_boundaries: str | None) -> tuple[TreeStats, Callable[[Tree], Tree]]:
    """The statistics to grow a tree on, and what to do to that tree, for `word_internal_option`."""
    if not word_boundaries:
        return stats, lambda tree: tree
    edges = read_word_edges(word_boundaries)
    return edges.hide_in_stats(stats), edges.hide_in_tree


def check_window(context_width: int, central_position: int) -> None:
    if central_position >= context_width:
        raise InputError(f"--central-position={central_position} is outside a window of {context_width} phones")
