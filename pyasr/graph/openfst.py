"""Moving graphs to and from OpenFst, in bulk through their binary form."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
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
    with _scratch_file() as name:
        with open(name, "wb") as file:
            FST.dump(Writer(file, binary=True), fst)
        return library().StdVectorFst.read(name)


def from_openfst(fst: OpenFst) -> Fst:
    with _scratch_file() as name:
        if not fst.write(name):
            raise MemoryError
        return read_object(Path(name), FST)


@contextlib.contextmanager
def _scratch_file() -> Iterator[str]:
    """kaldifst only reads and writes by name. Linux can name a file in memory, which is quicker to make."""
    if hasattr(os, "memfd_create"):
        with open(os.memfd_create("fst"), "rb") as memory:
            yield f"/proc/self/fd/{memory.fileno()}"
    else:
        with tempfile.NamedTemporaryFile() as file:
            yield file.name
