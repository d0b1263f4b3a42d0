"""What the lattice tools share."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pyasr.cli.command import option, options
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import Tally
from pyasr.errors import InputError
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.lattice.compact import Lattice, Scales
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.sweep import MAX_WEIGHT, read_weights

penalty_option = option("--word-ins-penalty", 0.0, "Cost of each word.", minimum=-MAX_WEIGHT, maximum=MAX_WEIGHT)
echo_option = option("--word-symbol-table", None, "words.txt, to show the words on standard error.")
weights_option = option("--weights", None, "A decode folder's file of weights, in place of the options for them.")
scale_options = options(
    option("--acoustic-scale", 1.0, "Weight of the acoustic costs.", minimum=0, maximum=MAX_WEIGHT),
    option("--inv-acoustic-scale", 1.0, "Its inverse, the language-model weight.", minimum=1 / MAX_WEIGHT),
    option("--lm-scale", 1.0, "Weight of the graph costs.", minimum=0, maximum=MAX_WEIGHT),
    penalty_option,
    weights_option,
)


def take_scales(settings: dict[str, Any]) -> Scales:
    """The scales that `scale_options` give."""
    if settings["weights"]:
        return read_weights(settings["weights"]).scales
    if settings["acoustic_scale"] != 1 and settings["inv_acoustic_scale"] != 1:
        raise InputError("give --acoustic-scale or --inv-acoustic-scale, not both")
    acoustic_scale = settings["acoustic_scale"] / settings["inv_acoustic_scale"]
    return Scales(acoustic_scale, settings["lm_scale"], settings["word_ins_penalty"])


def read_lattices(tally: Tally, *rspecifiers: str, model: ModelFile | None = None) -> Iterator[tuple[str, Lattice]]:
    """Count the lattices of some tables as they pass, and skip the empty ones. They must be `model`'s, if given."""
    tables = (read_table(name, model.checking(name, LATTICE) if model else LATTICE) for name in rspecifiers)
    for key, lattice in tally.over(entry for table in tables for entry in table):
        if len(lattice.arcs):
            yield key, lattice
        else:
            tally.skip(key, "its lattice has no path")


def word_echo(word_symbol_table: str | None) -> Callable[[str, np.ndarray], None]:
    """A function that prints an utterance's words on standard error, if `echo_option` was given."""
    if not word_symbol_table:
        return lambda key, words: None
    symbols = read_symbols(word_symbol_table)
    return lambda key, words: print(key, *symbols.spell(words.tolist()), file=sys.stderr)
