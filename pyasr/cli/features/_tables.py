"""What the tools that read and write tables of features share."""

from collections.abc import Callable

import numpy as np

from pyasr.cli.command import option, options
from pyasr.cli.tally import Tally
from pyasr.io.arrays import MATRIX
from pyasr.io.compression import Method, compressed_matrix
from pyasr.io.objects import Codec, Reader, Writer
from pyasr.io.tables import TableWriter, parse_specifier, read_table
from pyasr.io.text import read_keyed

compression_options = options(
    option("--compress", False, "Write compressed matrices: about a quarter of the size, with some rounding."),
    option(
        "--compression-method",
        int(Method.AUTOMATIC),
        ", ".join(f"{method.value} {method.name.lower().replace('_', '-')}" for method in Method) + ".",
        minimum=min(Method).value,
        maximum=max(Method).value,
    ),
)


def _write_integer(writer: Writer, value: int) -> None:
    writer.integer(value)
    writer.layout()


INTEGER: Codec[int] = Codec(Reader.integer, _write_integer)


def feats_codec(compress: bool, method: int) -> Codec[np.ndarray]:
    return compressed_matrix(method) if compress else MATRIX


def as_text(wspecifier: str) -> str:
    """Make a bare name such as data/utt2dur a text table."""
    return f"ark,t:{wspecifier}" if parse_specifier(wspecifier)[1] == wspecifier else wspecifier


def read_text_table(rspecifier: str | None, encoding: str | None) -> dict[str, str]:
    """A file such as utt2spk, with or without `ark:`. It is empty if the option was not given."""
    return read_keyed(parse_specifier(rspecifier)[1], encoding) if rspecifier else {}


def map_feats(rspecifier: str, wspecifier: str, verb: str, change: Callable[[np.ndarray], np.ndarray]) -> None:
    """Write `change(feats)` for each utterance that has frames."""
    with TableWriter(wspecifier, MATRIX) as writer, Tally(verb) as tally:
        for key, feats in tally.over(read_table(rspecifier, MATRIX)):
            if feats.size:
                writer.write(key, change(feats))
            else:
                tally.skip(key, "it has no frames")
