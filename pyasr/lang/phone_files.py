"""The files about phones that tree building reads: roots, and named phonetic classes."""

import itertools
from collections.abc import Iterable

from pyasr.errors import InputError, note
from pyasr.hmm.topology import Topology
from pyasr.io.streams import Source
from pyasr.io.symbols import Symbols, parse_ints
from pyasr.io.text import read_keyed, read_lines
from pyasr.lang.directory import base_phone
from pyasr.tree.build import Root
from pyasr.tree.word_internal import WordEdges


def read_roots(name: Source, topology: Topology) -> list[Root]:
    """Lines of `shared|not-shared split|not-split PHONE-ID...`, which must cover each phone once."""
    roots = []
    for number, line in read_lines(name):
        fields = line.split(maxsplit=2)
        if len(fields) < 3 or fields[0] not in ("shared", "not-shared") or fields[1] not in ("split", "not-split"):
            raise InputError(f"{name}, line {number}: expected shared or not-shared, split or not-split, and phone ids")
        phones = tuple(parse_ints(fields[2], f"{name}, line {number}"))
        num_pdf_classes = max(map(topology.num_pdf_classes, phones), default=1)
        roots.append(Root(phones, num_pdf_classes, fields[0] == "shared", fields[1] == "split"))
    check_partition(name, [list(root.phones) for root in roots], topology)
    return roots


def check_partition(name: Source, phone_sets: list[list[int]], topology: Topology) -> None:
    if not all(phone_sets) or sorted(phone for phones in phone_sets for phone in phones) != topology.phones:
        raise InputError(f"{name} must list each phone of the topology exactly once")


def phonetic_classes(name: Source, lines: Iterable[tuple[int, str]], phones: Symbols) -> list[tuple[str, list[int]]]:
    """The name, which may be empty, and the phone ids of each of a file's lines of `[NAME] PHONE...`.

    A phone stands for all its positions and stresses. A name of several words, or one that is a phone, ends in a colon.
    `#` starts a comment.
    """
    variants: dict[str, list[int]] = {}
    for phone, number in phones.ids.items():
        for spelling in {phone, base_phone(phone), base_phone(phone).rstrip("012")}:
            variants.setdefault(spelling, []).append(number)
    classes: list[tuple[str, list[int]]] = []
    unknown: set[str] = set()
    for number, line in lines:
        if fields := line.partition("#")[0].split():
            words = list(itertools.takewhile(lambda field: field not in variants, fields))
            ends = (count for count, word in enumerate(words[: len(fields) - 1], 1) if word.endswith(":"))
            length = next(ends, min(len(words), 1))
            label, members = " ".join(fields[:length]).removesuffix(":").strip(), fields[length:]
            if not members or (label and any(label == other for other, _ in classes)):
                raise InputError(f"{name}, line {number}: expected a new name for a class, and then its phones")
            classes.append((label, sorted({id for member in members for id in variants.get(member, [])})))
            unknown.update(member for member in members if member not in variants)
    if not any(members for _, members in classes):
        raise InputError(f"{name}: none of its phones is in {phones.source}")
    if unknown:
        note(f"{name}: ignored phones that are not in {phones.source}: {' '.join(sorted(unknown))}")
    return [(label, members) for label, members in classes if members]


def read_word_edges(name: Source) -> WordEdges:
    """The phones at the edges of words, from a lang directory's phones/word_boundary.int."""
    places = {parse_ints(phone, str(name))[0]: place for phone, place in read_keyed(name).items() if phone.isdigit()}
    edges = [[phone for phone, place in places.items() if place in (edge, "singleton")] for edge in ("begin", "end")]
    if not all(edges):
        raise InputError(f"{name} does not list the phones that begin and end words")
    return WordEdges(*edges)
