"""The decoding graph: HCLG = loops(min(det(H o C o min(det(L o G)))))."""

from collections.abc import Sequence

from pyasr.errors import InputError
from pyasr.graph.hmms import add_self_loops, expand_hmms
from pyasr.graph.openfst import OpenFst, from_openfst, library, to_openfst, with_context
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
    kaldifst = library()
    left = to_openfst(lexicon)
    kaldifst.arcsort(left, sort_type="olabel")
    graph = kaldifst.compose(left, to_openfst(grammar))
    if graph.start < 0:
        raise InputError("the graph is empty: no sentence of the grammar can be said with this lexicon")
    _optimize(graph)
    graph, windows = with_context(graph, list(disambiguation), tree.context_width, tree.central_position)
    graph = to_openfst(expand_hmms(graph, windows, hmms, transitions.costs(transition_scale, 0)))
    _optimize(graph)
    graph = from_openfst(graph)
    labels = graph.arcs["ilabel"]
    labels[labels > transitions.num_ids] = 0
    return add_self_loops(graph, transitions, transitions.costs(0, self_loop_scale))


def _optimize(graph: OpenFst) -> None:
    """Determinize and minimize in place. The log semiring leaves each state's arcs summing to what they did."""
    try:
        library().determinize_star(graph, use_log=True, max_states=1_000_000 + 10 * graph.num_states)
    except RuntimeError:
        raise InputError(
            "the graph cannot be determinized; G must be deterministic, and L must be L_disambig.fst"
        ) from None
    library().minimize_encoded(graph)
