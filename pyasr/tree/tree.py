"""The decision tree that gives each phone in context its pdfs, and Kaldi's format for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyasr.io.facts import PHONES, QUESTIONS
from pyasr.io.objects import Codec, Reader, Writer

PDF_CLASS = -1
"""The key that asks about the HMM state. Keys from 0 up ask about a position in the window of phones."""

MAX_DEPTH = 400
MAX_CONTEXT_WIDTH = 9
MAX_PDFS = 1_000_000


@dataclass(frozen=True)
class Split:
    """Is the value of `key` among `values`?"""

    key: int
    values: frozenset[int]
    yes: "Node"
    no: "Node"


@dataclass(frozen=True)
class Table:
    """The value of `key` chooses a child."""

    key: int
    children: tuple["Node", ...]


Node = Split | Table | int | None
"""An int is a leaf, and names its pdf. None is a case that the tree has no answer for."""


@dataclass(frozen=True)
class Tree:
    """A window is `context_width` phones, the modelled one at `central_position`. Phone 0 is an utterance's edge."""

    context_width: int
    central_position: int
    root: Node

    @property
    def num_pdfs(self) -> int:
        return max(leaves(self.root, {})) + 1

    def possible_pdfs(self, phone: int, pdf_class: int) -> list[int]:
        """The pdfs that one state of a phone has in any context, in order."""
        return sorted(set(leaves(self.root, {self.central_position: phone, PDF_CLASS: pdf_class})))

    def possible_pdf_pairs(self, phone: int, first: int, second: int, phones: Sequence[int]) -> list[tuple[int, int]]:
        """The pdfs that two pdf classes of a phone have together, in any one context of `phones`, in order."""
        contexts = dict.fromkeys(range(self.context_width), frozenset([0, *phones]))
        contexts |= {self.central_position: frozenset([phone]), PDF_CLASS: frozenset([first])}
        pairs = {
            (pdf, other)
            for pdf, narrowed in _leaves_with_contexts(self.root, contexts)
            for other, _ in _leaves_with_contexts(self.root, narrowed | {PDF_CLASS: frozenset([second])})
        }
        return sorted(pairs)


_Contexts = dict[int, frozenset[int]]
"""The values that each key may have."""


def _leaves_with_contexts(root: Node, contexts: _Contexts) -> Iterator[tuple[int, _Contexts]]:
    """The leaves that `contexts` can reach, each with the part of them that leads there."""
    pending = [(root, contexts)]
    while pending:
        node, contexts = pending.pop()
        if isinstance(node, int):
            yield node, contexts
        elif node is not None:
            values = contexts[node.key]
            if isinstance(node, Split):
                branches = [(node.yes, values & node.values), (node.no, values - node.values)]
            else:
                branches = [(child, values & {value}) for value, child in enumerate(node.children)]
            pending += [(child, contexts | {node.key: left}) for child, left in branches if left]


def leaves(root: Node, known: dict[int, int]) -> Iterator[int]:
    """The leaves that can be reached when only the keys in `known` have a value."""
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, int):
            yield node
        elif isinstance(node, Split):
            answers = (node.no, node.yes)
            pending += [answers[known[node.key] in node.values]] if node.key in known else answers
        elif node is not None:
            pending += node.children[known[node.key] : known[node.key] + 1] if node.key in known else node.children


def choose(key: int, value_sets: Sequence[Sequence[int]], nodes: Sequence[Node]) -> Node:
    """A balanced tree that leads to `nodes[i]` when the value of `key` is in `value_sets[i]`."""
    if len(nodes) == 1:
        return nodes[0]
    half = len(nodes) // 2
    values = frozenset(value for values in value_sets[:half] for value in values)
    return Split(
        key, values, choose(key, value_sets[:half], nodes[:half]), choose(key, value_sets[half:], nodes[half:])
    )


def monophone_tree(phone_sets: Sequence[Sequence[int]], num_pdf_classes: Sequence[int]) -> Tree:
    """A pdf for each state of each set of phones, whatever the context."""
    pdfs = iter(range(sum(num_pdf_classes)))
    tables = [Table(PDF_CLASS, tuple(next(pdfs) for _ in range(count))) for count in num_pdf_classes]
    return Tree(1, 0, choose(0, phone_sets, tables))


def _read_node(reader: Reader, context_width: int, depth: int) -> Node:
    if depth > MAX_DEPTH:
        reader.fail(f"the tree is more than {MAX_DEPTH} levels deep")
    kind = reader.token()
    if kind == "NULL":
        return None
    if kind not in ("CE", "SE", "TE"):
        reader.unexpected("a node of a tree", kind)
    number = reader.integer()
    if kind == "CE" and number >= MAX_PDFS:
        reader.fail(f"the tree has pdf {number}, and the limit is {MAX_PDFS:,} pdfs")
    if not (number >= 0 if kind == "CE" else PDF_CLASS <= number < context_width):
        reader.fail(f"a node has the impossible pdf or key {number}; the tree is corrupt")
    if kind == "CE":
        return number
    values = frozenset(reader.integer_list().tolist()) if kind == "SE" else frozenset()
    count, brackets = (2, "{}") if kind == "SE" else (reader.count(), "()")
    reader.expect(brackets[0])
    children = [_read_node(reader, context_width, depth + 1) for _ in range(count)]
    reader.expect(brackets[1])
    return Split(number, values, *children) if kind == "SE" else Table(number, tuple(children))


def _write_node(writer: Writer, node: Node) -> None:
    if node is None:
        return writer.token("NULL")
    if isinstance(node, int):
        writer.token("CE")
        return writer.integer(node)
    writer.token("SE" if isinstance(node, Split) else "TE")
    writer.integer(node.key)
    children: tuple[Node, ...]
    if isinstance(node, Split):
        writer.integer_list(sorted(node.values))
        children, brackets = (node.yes, node.no), "{}"
    else:
        writer.integer(len(node.children), signed=False)
        children, brackets = node.children, "()"
    writer.token(brackets[0])
    for child in children:
        _write_node(writer, child)
    writer.token(brackets[1])
    return writer.layout()


def _read(reader: Reader) -> Tree:
    reader.expect("ContextDependency")
    width, central = reader.integer(), reader.integer()
    if width > MAX_CONTEXT_WIDTH:
        reader.fail(f"the tree has a window of {width} phones, and the limit is {MAX_CONTEXT_WIDTH}")
    if not 0 <= central < width:
        reader.fail(f"position {central} in a window of {width} phones is impossible; the tree is corrupt")
    reader.expect("ToPdf")
    root = _read_node(reader, width, 0)
    reader.expect("EndContextDependency")
    if next(leaves(root, {}), None) is None:
        reader.fail("the tree has no leaves")
    return Tree(width, central, root)


def _write(writer: Writer, tree: Tree) -> None:
    writer.token("ContextDependency")
    writer.integers([tree.context_width, tree.central_position])
    writer.token("ToPdf")
    _write_node(writer, tree.root)
    writer.token("EndContextDependency")


TREE = Codec(_read, _write, carries=(PHONES, QUESTIONS))
