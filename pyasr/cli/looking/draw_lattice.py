"""Write one lattice for Graphviz, with words and their posteriors.

The best path is blue, and is always whole.

Dashed arcs have no word. The posteriors are those of the whole lattice, even where paths are left out.

Example:
  draw-lattice --weights=decode/weights data/lang/words.txt ark:decode/lat.1.gz | dot -Tsvg > lattice.svg
"""

import unicodedata
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.lattices._lattices import scale_options, take_scales
from pyasr.errors import InputError
from pyasr.io.symbols import read_words
from pyasr.io.tables import read_table
from pyasr.io.text import write_lines
from pyasr.lattice.formats import LATTICE
from pyasr.report.dot import lattice_dot


@tool
@option("--key", None, "The utterance to draw; the first, if none is named.")
@option("--max-arcs", 60, "Leave out the worst paths until there are no more arcs than this.", minimum=1)
@scale_options
def main(words_txt: str, lat_rspec: str, *, key: str | None, max_arcs: int, **settings: Any) -> None:
    symbols = read_words(words_txt)
    for found, lattice in read_table(lat_rspec, LATTICE):
        if key is None or found == unicodedata.normalize("NFC", key):
            if not len(lattice.arcs):
                raise InputError(f"{lat_rspec}: the lattice of {found} has no path")
            costs = lattice.costs(take_scales(settings, lat_rspec))
            write_lines("-", list(lattice_dot(lattice, costs, symbols, found, max_arcs)))
            return
    raise InputError(f"{lat_rspec} has no lattice" + (f" for '{key}'; inspect lists its keys" if key else "s"))
