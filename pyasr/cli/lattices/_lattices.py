"""What the lattice tools share."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import astuple, replace
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from pyasr.cli.command import option, options
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import Tally
from pyasr.errors import InputError, note
from pyasr.io import provenance
from pyasr.io.facts import WEIGHTS
from pyasr.io.outputs import tracking
from pyasr.io.streams import Source
from pyasr.io.symbols import read_words
from pyasr.io.tables import parse_specifier, read_table
from pyasr.lattice.compact import Lattice, Scales, Weights
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.sweep import MAX_WEIGHT, read_weights

penalty_option = option("--word-ins-penalty", 0.0, "Cost of each word.", minimum=-MAX_WEIGHT, maximum=MAX_WEIGHT)
echo_option = option("--word-symbol-table", None, "words.txt, to show the words on standard error.")
weights_option = option("--weights", None, "A decode folder's file of weights, in place of the options for them.")
scale_options = options(
    option(
        "--acoustic-scale",
        1.0,
        "Weight of the acoustic costs; with no scale given, the decode's own.",
        minimum=0,
        maximum=MAX_WEIGHT,
    ),
    option("--inv-acoustic-scale", 1.0, "The language-model weight: 1 / --acoustic-scale.", minimum=1 / MAX_WEIGHT),
    option("--lm-scale", 1.0, "Weight of the graph costs.", minimum=0, maximum=MAX_WEIGHT),
    penalty_option,
    weights_option,
)


def is_given(*names: str) -> bool:
    """Whether the user set any of these options."""
    context = click.get_current_context()
    return any(context.get_parameter_source(name) is not ParameterSource.DEFAULT for name in names)


def folder_weights(rspecifier: Source) -> Weights | None:
    """Those of the decode folder that a table of lattices is in, if it has been scored."""
    for lattices in provenance.files_behind(parse_specifier(rspecifier)[1]):
        if (file := lattices.parent / "weights").is_file():
            with tracking(nested=False):  # As an input of score-lattices, it would be backed up at each rerun.
                return read_weights(file)
    return None


def pass_on_weights(rspecifier: Source) -> None:
    """Put the lattices that a tool writes on record with the `folder_weights` of those that it reads."""
    if weights := folder_weights(rspecifier):
        provenance.declare(weights=astuple(weights))


def take_scales(settings: dict[str, Any], rspecifier: Source = "-") -> Scales:
    """The scales that `scale_options` give. Where they give none, those of the lattices, which have been opened."""
    if settings["weights"]:
        return read_weights(settings["weights"]).scales
    if not is_given("acoustic_scale", "inv_acoustic_scale", "lm_scale"):
        recorded = provenance.input_facts(rspecifier).get(WEIGHTS)
        if own := folder_weights(rspecifier) or (recorded and Weights(*recorded)):
            if is_given("word_ins_penalty"):
                own = replace(own, word_ins_penalty=settings["word_ins_penalty"])
            note(f"took the weight {own.lm_weight:g} and the penalty {own.word_ins_penalty:g} of the lattices' decode")
            return own.scales
    if settings["acoustic_scale"] != 1 and settings["inv_acoustic_scale"] != 1:
        raise InputError("give --acoustic-scale or --inv-acoustic-scale, not both")
    acoustic_scale = settings["acoustic_scale"] / settings["inv_acoustic_scale"]
    return Scales(acoustic_scale, settings["lm_scale"], settings["word_ins_penalty"])


def read_lattices(tally: Tally, *rspecifiers: str, model: ModelFile | None = None) -> Iterator[tuple[str, Lattice]]:
    """Count the lattices of some tables as they pass, and skip the empty ones. They must be `model`'s, if given."""
    pass_on_weights(rspecifiers[0])
    tables = (read_table(name, model.checking(name, LATTICE) if model else LATTICE) for name in rspecifiers)
    for key, lattice in tally.over(entry for table in tables for entry in table):
        if len(lattice.arcs):
            yield key, lattice
        else:
            tally.skip(key, "its lattice has no path")


def read_scaled(
    tally: Tally, rspecifier: str, settings: dict[str, Any], model: ModelFile | None = None
) -> Iterator[tuple[str, Lattice, Scales]]:
    """Like `read_lattices`, with the result of `take_scales`."""
    scales = None
    for key, lattice in read_lattices(tally, rspecifier, model=model):
        scales = scales or take_scales(settings, rspecifier)
        yield key, lattice, scales


def word_echo(word_symbol_table: str | None) -> Callable[[str, np.ndarray], None]:
    """A function that prints an utterance's words on standard error, if `echo_option` was given."""
    if not word_symbol_table:
        return lambda key, words: None
    symbols = read_words(word_symbol_table)
    return lambda key, words: print(key, *symbols.spell(words.tolist()), file=sys.stderr)
