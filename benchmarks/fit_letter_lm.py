"""WER and CER with an open vocabulary, for each weight of the recurrent model of letters.

usage: .venv/bin/python benchmarks/fit_letter_lm.py LETTER-LM DECODE-DIR

DECODE-DIR is a decode of dev by steps/decode.sh with --lang, and without --letter-lm. The language-model weight and
the penalty are chosen anew each time, as score-lattices does.
"""

import sys
from pathlib import Path

from pyasr.io.facts import LETTER_BONUS
from pyasr.io.fst import FST
from pyasr.io.identity_lists import read_facts
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_words
from pyasr.io.tables import read_table
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.joining import PieceJoiner
from pyasr.lattice.sweep import Axis, decode_lattice, read_weights, sweep_weights
from pyasr.neural.rnnlm.letters import LetterInterpolation, LetterLm, read_letter_lm
from pyasr.recipe.decodes import read_decoding
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import wer

WEIGHTS = (0, 0.3, 0.45, 0.6)
BEAM = 5.0


def measure(model: LetterLm, folder: Path) -> None:
    decoding = read_decoding(folder)
    assert decoding.lang and decoding.weights
    units, said = read_words(decoding.lang / "words.txt"), read_transcripts(decoding.data / "text")
    grammar, bonus = read_object(decoding.lang / "G.fst", FST), read_facts(decoding.lang / "G.fst")[LETTER_BONUS]
    searched = dict(entry for file in folder.glob("lat.*.gz") for entry in read_table(f"ark:{file}", LATTICE))
    joiner, scales = PieceJoiner(units), read_weights(decoding.weights).scales
    references = [" ".join(said[key]) for key in searched]
    for weight in WEIGHTS:
        both = LetterInterpolation(model, grammar, bonus, units, weight=weight)
        lattices = {key: both.rescore(lattice, lattice.costs(scales), BEAM) for key, lattice in searched.items()}
        best = sweep_weights(lattices, joiner, said, Axis(range(4, 27)), Axis((-1, -0.5, 0, 0.5, 1, 1.5, 2))).best
        heard = [" ".join(decode_lattice(lattice, joiner, best, mbr=True)) for lattice in lattices.values()]
        print(f"{weight:<5} WER {wer(references, heard):.1%}  CER {wer(references, heard, characters=True):.1%}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    measure(read_letter_lm(sys.argv[1]), Path(sys.argv[2]))
