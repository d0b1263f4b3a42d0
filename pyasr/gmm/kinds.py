"""Updating, reading and writing mixtures of any kind: diagonal, full or tied."""

from collections.abc import Callable

import numpy as np

from pyasr.gmm.diagonal import DiagonalGmms, read_gmms, write_gmms
from pyasr.gmm.estimate import UpdateOptions, update_gmms
from pyasr.gmm.full import FullGmms, read_full, update_full, write_full
from pyasr.gmm.tied import TiedGmms, read_tied, update_tied, write_tied
from pyasr.io.objects import Reader, Writer

Gmms = DiagonalGmms | FullGmms | TiedGmms

_READERS: dict[str, Callable[[Reader], Gmms]] = {
    "<DIMENSION>": read_gmms,
    "<FullCovariances>": read_full,
    "<TiedMixtures>": read_tied,
}


def update_any(gmms: Gmms, moments: np.ndarray, options: UpdateOptions) -> Gmms:
    if isinstance(gmms, FullGmms):
        return update_full(gmms, moments, options)
    if isinstance(gmms, TiedGmms):
        return update_tied(gmms, moments, options)
    return update_gmms(gmms, moments, options)


def read_any(reader: Reader) -> Gmms:
    token = reader.token()
    if token not in _READERS:
        reader.unexpected("Gaussian mixtures", token)
    return _READERS[token](reader)


def write_any(writer: Writer, gmms: Gmms) -> None:
    if isinstance(gmms, FullGmms):
        writer.token("<FullCovariances>")
        write_full(writer, gmms)
    elif isinstance(gmms, TiedGmms):
        writer.token("<TiedMixtures>")
        write_tied(writer, gmms)
    else:
        write_gmms(writer, gmms)
