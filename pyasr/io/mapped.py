"""Large arrays of which little is used, mapped from their files so that only the parts in use are read."""

import mmap

import numpy as np
from numpy.typing import DTypeLike

from pyasr.errors import InputError
from pyasr.io.objects import Reader
from pyasr.io.streams import file_size

_LEAST_MAPPED_BYTES = 1 << 20


def mapped_array(reader: Reader, dtype: DTypeLike, count: int) -> np.ndarray:
    """As `reader.array`, but not to be written to. A small array is read, and so is one from a pipe."""
    stream, size = reader.stream, np.dtype(dtype).itemsize * count
    if (end := file_size(stream)) is None or not _LEAST_MAPPED_BYTES <= size <= end - stream.tell():
        return reader.array(dtype, count)
    try:
        mapping = mmap.mmap(stream.fileno(), end, access=mmap.ACCESS_READ)
    except (OSError, ValueError):  # Some file systems cannot map.
        return reader.array(dtype, count)
    return np.frombuffer(mapping, dtype, count, stream.seek(size, 1) - size)


def check_mapping(array: np.ndarray, name: object) -> None:
    """Call this before each use of a mapped array, as reading beyond the end of a file that shrank kills the process.

    A file that was deleted, or replaced by renaming as pyasr does it, stays whole for those that have mapped it.
    """
    mapping = array.base.obj if isinstance(array.base, memoryview) else None
    if isinstance(mapping, mmap.mmap) and mapping.size() != len(mapping):
        raise InputError(f"{name} was overwritten while it was in use; load the model again")
