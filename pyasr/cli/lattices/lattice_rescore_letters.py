"""Combine the n-gram costs in the lattices of an open vocabulary with those of a recurrent model of letters.

G-FST is the one that the graph was made from, and LETTER-LM is from train-letter-lm. The scales choose the paths to
keep, and by default are those of the lattices' decode. The costs are written unscaled.

Example:
  lattice-rescore-letters lang_open/words.txt lang_open/G.fst letters.npz ark:lat.1.gz ark:new.1.gz
"""

from pathlib import Path
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.lattices._lattices import read_scaled, scale_options
from pyasr.cli.tally import Tally, about
from pyasr.io.facts import LETTER_BONUS
from pyasr.io.fst import FST
from pyasr.io.identity_lists import read_facts
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_words
from pyasr.io.tables import TableWriter
from pyasr.lattice.formats import LATTICE
from pyasr.neural.rnnlm.letters import LetterInterpolation, read_letter_lm


@tool
@option("--beam", 6.0, "Keep only the paths that are at most this much worse than the best.", above=0, maximum=1e6)
@scale_options
def main(
    words_txt: str, g_fst: str, letter_lm: str, lat_rspec: str, lat_wspec: str, *, beam: float, **settings: Any
) -> None:
    symbols, grammar, letters = read_words(words_txt), read_object(g_fst, FST), read_letter_lm(letter_lm)
    with about(g_fst):
        model = LetterInterpolation(letters, grammar, read_facts(Path(g_fst)).get(LETTER_BONUS, 0.0), symbols)
    with TableWriter(lat_wspec, LATTICE) as out, Tally("rescored", "lattices") as tally:
        for key, lattice, scales in read_scaled(tally, lat_rspec, settings):
            with about(key):
                symbols.spell(set(lattice.arcs["word"].tolist()) - {0})  # This refuses an id that the table lacks.
                out.write(key, model.rescore(lattice, lattice.costs(scales), beam))
