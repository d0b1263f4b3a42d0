"""Make one transcript from several systems' lattices or CTMs.

A system is a decode folder, a table of lattices, or a file that ends in .ctm. Lattices are joined, and the words
with the fewest expected errors are taken; a folder's are scaled by its own file of weights. CTMs vote on each word.

The systems may have different trees and word lists. All their lattices are held in memory.

Example:
  combine-systems exp/tdnn/decode_test exp/lstm/decode_test combined.txt
  combine-systems --system-weights=2,1,1 tdnn.ctm lstm.ctm sat.ctm combined.txt
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.lattices._lattices import scale_options, take_scales
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError
from pyasr.io import provenance
from pyasr.io.symbols import read_words
from pyasr.io.tables import read_table
from pyasr.io.text import write_lines
from pyasr.lattice.combine import SystemLattices, all_utterances, combine_lattices
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.joining import PieceJoiner
from pyasr.lattice.sweep import read_weights
from pyasr.recipe.decodes import read_decoding
from pyasr.scoring.ctm import read_ctm
from pyasr.scoring.voting import vote


@tool
@option("--system-weights", None, "How much each system counts, such as 2,1.  [default: equally]")
@option("--null-confidence", 0.7, "With CTMs, how sure a system is of having no word.", minimum=0, maximum=1)
@option("--word-symbol-table", None, "With lattices, their words.txt.  [default: that of a folder's graph]")
@scale_options
@encoding_option
def main(system: tuple[str, ...], text_out: str, *, system_weights: str | None, **settings: Any) -> None:
    if len(system) < 2 or _is_ctm(text_out):
        raise InputError("name two or more systems, and then the text file to write")
    if len(set(map(_is_ctm, system))) > 1:
        raise InputError("the systems must be all lattices or all CTMs; lattice-to-ctm-conf makes a CTM")
    combine = _vote if _is_ctm(system[0]) else _decode
    with Tally("combined") as tally:
        combined = tally.over(combine(system, _parse_weights(system_weights, len(system)), settings))
        lines = [" ".join([key, *words]) for key, words in combined]
    write_lines(text_out, lines)


def _is_ctm(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith(".ctm")


def _parse_weights(text: str | None, count: int) -> list[float]:
    try:
        weights = [float(field) for field in text.replace(",", " ").split()] if text else [1.0] * count
    except ValueError:
        weights = []
    if len(weights) != count or not (min(weights) > 0 and math.isfinite(sum(weights))):
        raise InputError(f"--system-weights must be {count} numbers above 0, with commas between them")
    return weights


def _vote(names: tuple[str, ...], weights: list[float], settings: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    systems = [read_ctm(name, settings["encoding"]) for name in names]
    for key in all_utterances(zip(names, systems, strict=True)):
        yield key, vote([system.get(key, []) for system in systems], weights, settings["null_confidence"])


def _decode(names: tuple[str, ...], weights: list[float], settings: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    systems = [_read_system(name, weight, settings) for name, weight in zip(names, weights, strict=True)]
    for key in all_utterances((name, system.lattices) for name, system in zip(names, systems, strict=True)):
        with about(key):
            yield key, combine_lattices(systems, key)


def _read_system(name: str, weight: float, settings: dict[str, Any]) -> SystemLattices:
    folder, words_txt = Path(name), settings["word_symbol_table"]
    tables: list[Path] | list[str] = [name]
    if folder.is_dir() and not (tables := sorted(folder.glob("lat.*.gz"))):
        raise InputError(f"{name} has no lattices, such as lat.1.gz")
    if not (words_txt or folder.is_dir()):
        raise InputError(f"{name} is no decode folder and no .ctm file; a table of lattices needs --word-symbol-table")
    if not (words_txt or (graph := read_decoding(folder).graph)):
        raise InputError(
            f"{name} does not say which graph it was decoded with; name its words.txt with --word-symbol-table"
        )
    with provenance.following(map(str, tables)):  # Each system has its own tree and words.
        symbols = read_words(words_txt or f"{graph}/words.txt")
        entries = (entry for table in tables for entry in read_table(table, LATTICE))
        lattices = {key: lattice.without_alignments() for key, lattice in entries if len(lattice.arcs)}
        is_scored = (folder / "weights").is_file()
        scales = read_weights(folder / "weights").scales if is_scored else take_scales(settings, tables[0])
    return SystemLattices(lattices, PieceJoiner(symbols), scales, weight)
