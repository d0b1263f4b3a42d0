"""Refusing graphs, alignments, posteriors, lattices and statistics that were made with another model's tree.

A file whose tree is on record is judged by that. Any other is judged by its structure, an entry at a time.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn, TypeVar

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.objects import Codec, Reader, read_object
from pyasr.io.posteriors import Posteriors
from pyasr.io.streams import Source
from pyasr.io.tables import parse_specifier
from pyasr.lattice.compact import Lattice
from pyasr.model.context import ContextHmms
from pyasr.model.identity import WrongModel, check_alignment, check_graph, check_posteriors, identity
from pyasr.model.provenance import record_identity, recorded_identity
from pyasr.model.transitions import TRANSITIONS, TransitionModel
from pyasr.tree.tree import TREE

T = TypeVar("T", Fst, np.ndarray, Posteriors, Lattice)


@dataclass(frozen=True)
class ModelFile:
    """The model that a tool was given, to check the tool's other inputs against."""

    name: Source
    transitions: TransitionModel

    @classmethod
    def read(cls, name: Source) -> "ModelFile":
        return cls(name, read_object(name, TRANSITIONS))

    @functools.cached_property
    def identity(self) -> str:
        return identity(self.transitions)

    def checking(self, specifier: Source, codec: Codec[T]) -> Codec[T]:
        """What to read `specifier` with: `codec`, made to refuse what another model's transition ids are in."""
        if self.check_record(specifier):
            return codec

        def read(reader: Reader) -> T:
            value = codec.read(reader)
            try:
                _check_structure(value, self.transitions)
            except WrongModel as error:
                self.refuse(reader.place, error)
            return value

        return replace(codec, read=read)

    def check_record(self, specifier: Source) -> bool:
        """Whether the file is on record as this model's. One that is on record as another's is refused."""
        recorded = recorded_identity(specifier)
        if recorded not in (None, self.identity):
            self.refuse(parse_specifier(specifier)[1], f"its tree is {recorded} and the model's is {self.identity}")
        return recorded is not None

    def record(self, *specifiers: Source | None) -> None:
        """Put outputs on record as this model's, once they are closed."""
        for specifier in specifiers:
            record_identity(specifier, self.identity)

    def with_tree(self, tree: Source) -> ContextHmms:
        try:
            hmms = ContextHmms(read_object(tree, TREE), self.transitions)
            hmms.check_tree()
        except WrongModel as error:
            raise InputError(f"{tree} and {self.name}: {error}") from None
        return hmms

    def refuse(self, place: object, reason: object) -> NoReturn:
        raise InputError(
            f"{place} was made with another model than {self.name}: {reason}. Give the model that it was made with, "
            "or make it again with this one (make-graph makes graphs, and convert-ali converts alignments)"
        ) from None


def common_identity(names: Sequence[str]) -> str | None:
    """For files that are to be summed: the identity that those on record share."""
    files = {recorded: name for name in names if (recorded := recorded_identity(name))}
    if len(files) > 1:
        first, second, *_ = files.values()
        raise InputError(f"{second} was made with another model than {first}; gather them all with one model")
    return next(iter(files), None)


def _check_structure(value: Fst | np.ndarray | Posteriors | Lattice, transitions: TransitionModel) -> None:
    if isinstance(value, Fst):
        check_graph(value, transitions)
    elif isinstance(value, Posteriors):
        check_posteriors(value, transitions)
    elif isinstance(value, np.ndarray):
        check_alignment(value, transitions)
    elif len(value.arcs):
        # Any one path through a lattice will do.
        check_alignment(value.alignment(value.paths.best(np.zeros(len(value.arcs)))), transitions)
