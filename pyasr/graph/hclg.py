"""The decoding graph: HCLG = loops(min(det(H o C o min(det(L o G))))).

Mohri, Pereira and Riley 2002, "Weighted finite-state transducers in speech recognition".
"""

from collections.abc import Sequence

from pyasr.errors import InputError
from pyasr.graph.hmms import add_self_loops, expand_hmms
from pyasr.graph.operations import Composer, determinize, minimize, with_context
from pyasr.io.fst import Fst
from pyasr.model.context import ContextHmms


def make_hclg(
    lexicon: Fst,
    grammar: Fst,
    disambiguation: Sequence[int],
    hmms: ContextHmms,
    transition_scale: float = 1.0,
    self_loop_scale: float = 0.1,
) -> Fst:
    """A graph from transition ids to words. `lexicon` has the symbols `disambiguation`, and the result has none."""
    transitions, tree = hmms.transitions, hmms.tree
    graph = Composer(lexicon).compose(grammar)
    if graph.start < 0:
        raise InputError("the graph is empty: no sentence of the grammar can be said with this lexicon")
    # One name throughout, so that each large graph is freed as soon as the next one exists.
    graph = minimize(_determinized(graph))
    graph, windows = with_context(graph, disambiguation, tree.context_width, tree.central_position)
    graph = expand_hmms(graph, windows, hmms, transitions.costs(transition_scale, 0))
    graph = _determinized(graph)
    graph.arcs["ilabel"][graph.arcs["ilabel"] > transitions.num_ids] = 0
    graph = minimize(graph)
    return add_self_loops(graph, transitions, transitions.costs(0, self_loop_scale))


def _determinized(graph: Fst) -> Fst:
    try:
        return determinize(graph, max_states=1_000_000 + 10 * graph.num_states)
    except ValueError as error:
        raise InputError(
            f"the graph cannot be determinized, as {error}; G must be deterministic, and L must be L_disambig.fst"
        ) from None
