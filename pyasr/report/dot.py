"""Decision trees, lattices and FSTs in Graphviz's DOT language."""

import itertools
import textwrap
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.symbols import Symbols
from pyasr.lang.directory import base_phone
from pyasr.lattice.compact import Lattice
from pyasr.lattice.posteriors import arc_posteriors
from pyasr.report.labels import shortened, showable
from pyasr.report.questions import Possible, any_event, key_name, value_names
from pyasr.tree.tree import PDF_CLASS, Node, Split, Table, Tree

_BLUE, _PALE, _GREY, _RED = "#1f5fa8", "#e8f0fa", "#7a8594", "#c2410c"
_LONGEST_LABEL = 1000  # Graphviz refuses a string of over 16 kB.
_ROUNDING = 1e-3
_MAX_PDF_CLASSES = 100  # A tree does not say how many there are.


def tree_dot(
    tree: Tree,
    phones: Symbols,
    only: Possible,
    query: Mapping[int, int] | None = None,
    tooltips: bool = False,
    question_names: Mapping[frozenset[int], str] | None = None,
) -> Iterator[str]:
    """The part of a tree that `only` can reach, with the path of the event `query` marked.

    A question lists just the phones that can still come to it, and is left out if they all answer alike.
    """
    possible = any_event(tree, phones)
    if not possible[tree.central_position] | {0} >= set(_phones_asked(tree.root)):
        raise InputError(f"the tree asks about phones that {phones.source} lacks; it belongs to another model")
    numbers = itertools.count(1)
    pending = [(0, tree.root, possible | only, query is not None)]
    yield from _opening("tree", 'shape=box, style="rounded,filled", fillcolor=white, margin="0.12,0.06", height=0.3')
    while pending:
        number, node, possible, is_marked = pending.pop()
        while len(branches := _branches(node, possible)) == 1:
            _, node, possible = branches[0]
        colour = _RED if is_marked else _GREY
        if not branches:
            label = f"pdf {node}" if isinstance(node, int) else "no pdf"
            yield _statement(number, label=label, fillcolor=_PALE, color=colour, penwidth=1 + is_marked)
            continue
        assert isinstance(node, Split | Table)
        label, names = key_name(tree, node.key), ""
        if isinstance(node, Split):
            names = value_names(node.key, branches[0][2][node.key], possible, phones)
            listed = textwrap.fill(names, 32, break_long_words=False)
            if node.key != PDF_CLASS and (name := (question_names or {}).get(node.values)):
                label += f" is {name}?" if tooltips else f" is {name}?\n({listed})"
            else:
                label += "?" if tooltips else f" in\n{listed}?"
        tooltip = (names or label).replace("\\", "\\\\")  # Graphviz takes the backslashes out of a tooltip twice.
        yield _statement(number, label=label, tooltip=tooltip, color=colour, penwidth=1 + is_marked)
        for answer, child, left in branches:
            is_taken = is_marked and query is not None and _is_taken(node, answer, query[node.key])
            label = answer if isinstance(answer, str) else value_names(node.key, left[node.key], possible, phones)
            pending.append((next(numbers), child, left, is_taken))
            colour = _RED if is_taken else _GREY
            yield _statement(number, pending[-1][0], label=label, color=colour, penwidth=1 + is_taken)
    yield "}"


def phones_named(name: str, phones: Symbols) -> frozenset[int]:
    """One phone such as AA_B or, for AA, that phone in every position."""
    found = frozenset(id for symbol, id in phones.ids.items() if name in (symbol, base_phone(symbol)))
    if not found:
        raise InputError(f"{phones.source} has no phone '{name}'")
    return found


def lattice_dot(lattice: Lattice, costs: np.ndarray, words: Symbols, title: str, max_arcs: int) -> Iterator[str]:
    """The best path, and as many of the next best as `max_arcs` allows. An arc shows its word and its posterior."""
    arcs, posteriors = lattice.arcs, arc_posteriors(lattice, costs)[0]
    forward, backward = lattice.paths.forward_backward(costs, False)
    excess = forward[arcs["source"]] + costs + backward[arcs["target"]] - backward[lattice.start]
    is_best = np.isin(np.arange(len(arcs)), lattice.paths.best(costs))
    is_shown = is_best | (excess < (np.sort(excess)[max_arcs] - _ROUNDING if len(arcs) > max_arcs else np.inf))
    yield from _opening("lattice", f'shape=circle, label="", width=0.14, style=filled, color="{_GREY}"')
    caption = title if is_shown.all() else f"{title}: the best {is_shown.sum()} of {len(arcs)} arcs"
    yield _statement("graph", label=caption, labelloc="t", labeljust="l")
    yield _statement(lattice.end, shape="doublecircle")
    for index in np.flatnonzero(is_shown):
        source, target, word = (int(arcs[column][index]) for column in ("source", "target", "word"))
        yield _statement(
            source,
            target,
            label=f"{words.spell([word])[0]} {posteriors[index]:.2f}" if word else "",
            tooltip=f"graph {arcs['graph_cost'][index]:.2f}, acoustic {arcs['acoustic_cost'][index]:.2f}",
            style="solid" if word else "dashed",
            color=_BLUE if is_best[index] else _GREY,
            fontcolor=_BLUE if is_best[index] else "black",
            penwidth=f"{0.6 + 2.4 * posteriors[index]:.2f}",
            weight=10 if is_best[index] else 1,
        )
    yield "}"


def fst_dot(fst: Fst, inputs: Sequence[str], outputs: Sequence[str]) -> Iterator[str]:
    """What can be reached from the start state, which is bold. Arcs with the same ends share an arrow.

    `inputs` and `outputs` name the labels of each arc, and are empty for epsilon.
    """

    def with_cost(label: str, cost: float) -> str:
        return f"{label}/{cost:.2f}" if abs(cost) >= 0.005 else label

    yield from _opening("fst", f'shape=circle, margin=0.02, width=0.3, style=filled, fillcolor="{_PALE}"')
    yield _statement("graph", ordering="", nodesep=0.3)
    reached = [fst.start] if fst.num_states else []
    for state in reached:
        cost = fst.finals[state]
        ending = {"shape": "doublecircle", "label": with_cost(str(state), cost)} if cost < np.inf else {}
        yield _statement(state, penwidth=2.5 if state == fst.start else 1, **ending)
        by_target: dict[int, list[int]] = {}
        for arc in range(*fst.offsets[state : state + 2]):
            by_target.setdefault(int(fst.arcs["target"][arc]), []).append(arc)
        for target, arcs in by_target.items():
            labels = (with_cost(f"{inputs[arc] or 'ε'}:{outputs[arc] or 'ε'}", fst.arcs["weight"][arc]) for arc in arcs)
            colour, width = (_BLUE, 1.8) if any(outputs[arc] for arc in arcs) else (_GREY, 1)
            yield _statement(state, target, label="\n".join(labels), color=colour, penwidth=width)
        reached += [target for target in by_target if target not in reached]
    yield "}"


def _phones_asked(root: Node) -> Iterator[int]:
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, Split):
            yield from node.values if node.key != PDF_CLASS else ()
            pending += [node.yes, node.no]
        elif isinstance(node, Table):
            pending += node.children


def _branches(node: Node, possible: Possible) -> list[tuple[str | int, Node, Possible]]:
    """Each answer that can be given at a node: `yes`, `no` or a table's index, its child, and what is left possible."""
    answers: list[tuple[str | int, Node, frozenset[int]]] = []
    if isinstance(node, Split):
        values = possible.get(node.key, node.values | frozenset(range(_MAX_PDF_CLASSES)))
        answers = [("yes", node.yes, values & node.values), ("no", node.no, values - node.values)]
    elif isinstance(node, Table):
        values = possible.get(node.key, frozenset(range(len(node.children))))
        answers = [(i, child, values & {i}) for i, child in enumerate(node.children) if child is not None]
    else:
        return []
    return [(answer, child, possible | {node.key: left}) for answer, child, left in answers if left]


def _is_taken(node: Split | Table, answer: str | int, value: int) -> bool:
    return answer == (value if isinstance(node, Table) else "yes" if value in node.values else "no")


def _opening(name: str, node_style: str) -> Iterator[str]:
    yield f"digraph {name} {{"
    yield '  graph [rankdir=LR, ordering=out, nodesep=0.15, ranksep=0.25, fontname="Helvetica", fontsize=13];'
    yield f'  node [fontname="Helvetica", fontsize=11, {node_style}];'
    yield '  edge [fontname="Helvetica", fontsize=11, arrowsize=0.6];'


def _statement(*nodes: int | str, **attributes: object) -> str:
    listed = (f'{name}="{_escaped(shortened(str(value), _LONGEST_LABEL))}"' for name, value in attributes.items())
    return f"  {' -> '.join(map(str, nodes))} [{', '.join(listed)}];"


def _escaped(text: str) -> str:
    """In a quoted string, Graphviz gives a meaning to backslashes and to HTML's entities."""
    return showable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n")
