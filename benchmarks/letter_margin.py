"""WER and CER of minimum Bayes risk with an open vocabulary, for each margin that a rival needs for a letter.

usage: .venv/bin/python benchmarks/letter_margin.py DECODE-DIR...

Each is a recipe's exp/STAGE/decode_dev_open. The weights are chosen anew, as score-lattices does. A margin of 1 leaves
only words of the same length to choose from.
"""

import sys
from pathlib import Path

from pyasr.io.symbols import read_words
from pyasr.io.tables import read_table
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.joining import PieceJoiner
from pyasr.lattice.mbr import MARGIN_PER_LETTER, consensus
from pyasr.lattice.sweep import Axis, sweep_weights
from pyasr.recipe.decodes import read_decoding
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import wer

MARGINS = (0, 0.01, 0.03, 0.06, 0.12, 1)


def measure(folder: Path) -> None:
    decoding = read_decoding(folder)
    assert decoding.graph
    joiner, said = PieceJoiner(read_words(decoding.graph / "words.txt")), read_transcripts(decoding.data / "text")
    lattices = dict(entry for file in folder.glob("lat.*.gz") for entry in read_table(f"ark:{file}", LATTICE))
    weights = sweep_weights(lattices, joiner, said, Axis(range(4, 27)), Axis((-1, -0.5, 0, 0.5, 1, 1.5, 2))).best
    print(f"{folder}, at weight {weights.lm_weight:g} and penalty {weights.word_ins_penalty:g}")
    references = [" ".join(said[key]) for key in lattices]
    joined = [joiner.join(lattice, weights.scales) for lattice in lattices.values()]
    for margin in MARGINS:
        heard = []
        for one in joined:
            assert one.letters is not None, "the vocabulary is closed"
            letters = one.letters * margin / MARGIN_PER_LETTER
            words = consensus(one.lattice, one.lattice.costs(weights.scales), letters=letters).words
            heard.append(" ".join(one.words.spell(words.tolist())))
        print(f"  {margin:<5} WER {wer(references, heard):.1%}  CER {wer(references, heard, characters=True):.1%}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for name in sys.argv[1:]:
        measure(Path(name))
