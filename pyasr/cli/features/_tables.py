"""What the tools that read and write tables of features share."""

from collections.abc import Callable

import numpy as np

from pyasr.cli.command import option, options
from pyasr.cli.tally import Tally
from pyasr.io.arrays import MATRIX
from pyasr.io.compression import Method, compressed_matrix
from pyasr.io.objects import Codec
from pyasr.io.tables import TableWriter, read_table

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


def feats_codec(compress: bool, method: int) -> Codec[np.ndarray]:
    return compressed_matrix(method) if compress else MATRIX


def map_feats(rspecifier: str, wspecifier: str, verb: str, change: Callable[[np.ndarray], np.ndarray]) -> None:
    """Write `change(feats)` for each utterance that has frames."""
    with TableWriter(wspecifier, MATRIX) as writer, Tally(verb) as tally:
        for key, feats in tally.over(read_table(rspecifier, MATRIX)):
            if feats.size:
                writer.write(key, change(feats))
            else:
                tally.skip(key, "it has no frames")
