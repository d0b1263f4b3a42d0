"""Moving graphs to and from OpenFst, in bulk through their binary form."""

import tempfile
from pathlib import Path
from typing import Any

from pyasr.io.fst import FST, Fst
from pyasr.io.objects import Writer, read_object

OpenFst = Any
"""A kaldifst.StdVectorFst, which has no type annotations."""


def library() -> Any:
    """kaldifst, imported on first use because that takes half as long as a tool's whole start."""
    import kaldifst

    return kaldifst


def to_openfst(fst: Fst) -> OpenFst:
    with tempfile.NamedTemporaryFile() as file:
        FST.dump(Writer(file.file, binary=True), fst)  # type: ignore[arg-type]
        file.flush()
        return library().StdVectorFst.read(file.name)


def from_openfst(fst: OpenFst) -> Fst:
    with tempfile.NamedTemporaryFile() as file:
        if not fst.write(file.name):
            raise OSError(f"cannot write a graph to {file.name}; free some space there, or set TMPDIR")
        return read_object(Path(file.name), FST)


def with_context(
    fst: OpenFst, disambiguation: list[int], context_width: int, central_position: int
) -> tuple[Fst, list[list[int]]]:
    """Compose C with a graph that reads phones. Input label i of the result stands for the i-th returned list.

    That is a window of phones, or else: [] for epsilon, [-N] for disambiguation symbol N, [0] for the start marker.
    """
    composed, windows = library().compose_context(disambiguation, context_width, central_position, fst)
    return from_openfst(composed), windows
