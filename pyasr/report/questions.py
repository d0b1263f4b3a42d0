"""A tree's questions in words, and the list of the splits that grew it."""

import collections
import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pyasr.io.symbols import Symbols
from pyasr.io.tsv import tsv_line
from pyasr.lang.directory import base_phone
from pyasr.tree.build import MadeSplit, Root
from pyasr.tree.stats import TreeStats
from pyasr.tree.tree import PDF_CLASS, Tree

Possible = dict[int, frozenset[int]]
"""The values that each key can still have at a node. A key that is missing can have any."""


def any_event(tree: Tree, phones: Symbols) -> Possible:
    """What is possible at the root. Only a neighbour can be phone 0, the edge of the utterance."""
    real = frozenset(phone for phone, name in phones.names.items() if not name.startswith("#"))
    return dict.fromkeys(range(tree.context_width), real) | {tree.central_position: real - {0}}


def split_lines(
    tree: Tree,
    stats: TreeStats,
    roots: Sequence[Root],
    splits: Sequence[MadeSplit],
    phones: Symbols,
    question_names: Mapping[frozenset[int], str],
) -> Iterator[str]:
    """A TSV. Of the leaf that was split, `phone` is the root, `state` the pdf classes and `frames` the occupancy."""
    possible, centre = any_event(tree, phones), tree.central_position
    root_of = {phone: frozenset(root.phones) for root in roots for phone in root.phones}
    spelled = functools.cache(lambda key, values: value_names(key, values, possible, phones))
    yield tsv_line("phone", "state", "side", "question", "gain", "frames")
    for split in splits:
        states = frozenset(np.unique(stats.events[split.rows, PDF_CLASS]).tolist())
        if split.key == PDF_CLASS:
            question = spelled(PDF_CLASS, split.values & states)
        else:
            question = question_names.get(split.values) or spelled(split.key, split.values)
        yield tsv_line(
            spelled(centre, root_of[stats.events[split.rows[0], centre]]),
            spelled(PDF_CLASS, states),
            key_name(tree, split.key),
            question,
            split.gain,
            round(stats.moments[split.rows, 0].sum()),
        )


def key_name(tree: Tree, key: int) -> str:
    if key == PDF_CLASS:
        return "state"
    if not (offset := key - tree.central_position):
        return "phone"
    return ("left" if offset < 0 else "right") + (f" {abs(offset)}" if abs(offset) > 1 else "")


def value_names(key: int, values: frozenset[int], possible: Possible, phones: Symbols) -> str:
    """AA stands for that phone in all positions that are possible here, and *_B for all phones in that position."""
    if key == PDF_CLASS:
        return " ".join(map(str, sorted(values)))
    groups: dict[str, set[int]] = collections.defaultdict(set)
    positions: dict[str, set[int]] = collections.defaultdict(set)
    for phone in sorted(possible[key]):
        name = phones.names[phone]
        groups[base_phone(name) if phone else "(edge)"].add(phone)
        positions[name.removeprefix(base_phone(name))].add(phone)
    whole = {label: group for label, group in groups.items() if group <= values}
    spellings = [[*whole, *phones.spell(sorted(values.difference(*whole.values())))]]
    for mark, group in positions.items():
        if mark and values <= group:
            others = phones.spell(sorted(group - values))
            spellings.append([f"*{mark}", *(["except"] if others else []), *others])
    shortest = min(spellings, key=len)
    return " ".join(shortest)
