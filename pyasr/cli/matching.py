"""Checking a tool's inputs against its model, where `pyasr.io.provenance` has no record to go by.

Such a file is judged by what lies beside it in Kaldi's layout, and by its content, an entry at a time.
"""

import contextlib
import functools
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from pyasr.errors import InputError
from pyasr.feat.identity import Chain, knows_cmvn
from pyasr.gmm.kinds import Gmms
from pyasr.io import facts, provenance
from pyasr.io.arrays import MATRIX
from pyasr.io.fst import FST, Fst
from pyasr.io.objects import Codec, Reader, read_object
from pyasr.io.posteriors import Posteriors
from pyasr.io.streams import Source
from pyasr.io.symbols import Symbols, read_phones, read_words
from pyasr.io.tables import parse_specifier
from pyasr.lattice.compact import Lattice
from pyasr.model.context import ContextHmms
from pyasr.model.identity import WrongModel, check_alignment, check_graph, check_posteriors, identity
from pyasr.model.likeness import Likeness
from pyasr.model.transitions import TRANSITIONS, TransitionModel
from pyasr.tree.tree import TREE

if TYPE_CHECKING:
    from pyasr.system.folder import SystemFolder

T = TypeVar("T", Fst, np.ndarray, Posteriors, Lattice)

_TABLE_READERS = {facts.WORDS: read_words, facts.PHONES: read_phones}


@dataclass(frozen=True)
class ModelFile:
    """The model that a tool was given. From its making on, the tool's other inputs must agree with its tree."""

    name: Source
    transitions: TransitionModel

    def __post_init__(self) -> None:
        provenance.add_input(self.name, {facts.TREE: self.identity})
        add_tables_beside(self.name, facts.PHONES)

    @classmethod
    def read(cls, name: Source) -> "ModelFile":
        provenance.follow(name)
        return cls(name, read_object(name, TRANSITIONS))

    @functools.cached_property
    def identity(self) -> str:
        return identity(self.transitions)

    def checking(self, specifier: Source, codec: Codec[T]) -> Codec[T]:
        """What to read `specifier` with: `codec`, made to refuse what another model's transition ids are in."""
        provenance.follow(specifier)

        def read(reader: Reader) -> T:
            value, tree = codec.read(reader), provenance.input_facts(specifier).get(facts.TREE)
            if tree not in (None, self.identity):  # Only a tool that mixes trees has let it get this far.
                name = parse_specifier(specifier)[1]
                raise facts.another_model(name, self.name, f"its tree is {tree}, not {self.identity}")
            try:
                if tree is None:
                    _check_structure(value, self.transitions)
            except WrongModel as error:
                raise facts.another_model(reader.place, self.name, error) from None
            if os.path.basename(specifier) == "HCLG.fst":
                add_tables_beside(specifier, facts.WORDS)
            return value

        return replace(codec, read=read)

    @contextlib.contextmanager
    def features(self, rspecifier: Source, scorer: object) -> Iterator[Codec[np.ndarray]]:
        """What to read the model's features with in the block. Unless `scorer` is its mixtures, they are scores."""
        if not isinstance(scorer, Gmms):
            yield MATRIX.carrying(facts.TREE, facts.FRAME_SHIFT)
            return
        chain = provenance.input_facts(self.name).get(facts.FEATURES) or self._described_features()
        provenance.add_input(self.name, {facts.FEATURES: chain})
        likeness = functools.cache(lambda: Likeness(scorer))

        def is_on_record() -> bool:
            return knows_cmvn(chain) and knows_cmvn(provenance.input_facts(rspecifier).get(facts.FEATURES, {}))

        def judge() -> None:
            if not is_on_record() and (difference := likeness().difference()):
                raise InputError(
                    f"the features of {rspecifier} are not like those that {self.name} was trained on: {difference}. "
                    "Make them in the same way; apply-system makes those of a model's folder"
                )

        def read(reader: Reader) -> np.ndarray:
            features = MATRIX.read(reader)
            if not (is_on_record() or likeness().has_seen_enough):
                likeness().add(features)
                if likeness().has_seen_enough:
                    judge()
            return features

        yield replace(MATRIX, read=read)
        judge()

    @functools.cached_property
    def described(self) -> "SystemFolder | None":
        """The folder that the model is in, if that has a description for the model's tree."""
        folder = description_of(Path(self.name).parent) if os.path.isfile(self.name) else None
        return folder if folder and folder.system.identity == self.identity else None

    @property
    def frame_shift(self) -> float | None:
        """Seconds from one frame of scores to the next, by the description in its folder."""
        return self.described.system.frame_shift if self.described else None

    def _described_features(self) -> Chain:
        """Beside a network, the description is of the network's features."""
        if not (self.described and self.described.system.has_gaussians):
            return {}
        from pyasr.system.features import FeatureChain

        return FeatureChain.of_folder(self.described).settings

    def with_tree(self, tree: Source) -> ContextHmms:
        try:
            hmms = ContextHmms(read_object(tree, TREE), self.transitions)
            hmms.check_tree()
        except WrongModel as error:
            raise InputError(f"{tree} and {self.name}: {error}") from None
        return hmms


def add_tables_beside(name: Source, *wanted: str) -> None:
    """For an input that has been read: where its words or phones are not on record, take the table in its folder."""
    for fact in wanted:
        table = Path(name).parent / f"{fact}.txt"
        if fact not in provenance.input_facts(name) and os.path.isfile(name) and table.is_file():
            _TABLE_READERS[fact](table)


def read_grammar_fst(name: Source, words: Symbols) -> Fst:
    """A G.fst for `words`. Its back-off arcs have #0, which comes after the words and so moves when they change."""
    provenance.follow(name)
    grammar = read_object(name, FST)
    labels, outputs = grammar.arcs["ilabel"], grammar.arcs["olabel"]
    highest = int(labels.max(initial=0))
    is_backoff = highest > outputs.max(initial=0)
    if highest not in words.names or (is_backoff and not words.names[highest].startswith("#")):
        raise facts.other_symbols(name, words.source, facts.WORDS)
    return grammar


def description_of(folder: Path) -> "SystemFolder | None":
    """The system in a folder. This is imported late, as most models are on record and need none."""
    from pyasr.system.folder import described

    with contextlib.suppress(InputError):  # A single tool needs none, and a model.json may be another program's.
        return described(folder)
    return None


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
