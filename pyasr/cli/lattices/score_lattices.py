"""Turn lattices into transcripts, at weights that are given or swept.

OUT-DIR gets hyp.txt, and the file `weights` with the weight and penalty that it was made at. With --tune-on they
are chosen from the middle of the best region, and the file `sweep` has the word error rate at each pair. The sweep
starts with weights from 4 to 26 and penalties from -1 to 2. It grows past an edge that has the best pair, unless an
option set that edge. Pieces of words are joined, and the sweep then goes by the mean of WER and CER.

Example:
  score-lattices --tune-on=data/dev/text graph/words.txt decode_dev/lat.*.gz decode_dev
  score-lattices --weights=decode_dev/weights graph/words.txt decode_test/lat.*.gz decode_test
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.cli.lattices._lattices import folder_weights, is_given, penalty_option, read_lattices, weights_option
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError, note
from pyasr.io.symbols import read_words
from pyasr.io.text import write_lines
from pyasr.lattice.compact import Lattice, Weights
from pyasr.lattice.joining import PieceJoiner
from pyasr.lattice.sweep import MAX_WEIGHT, Axis, decode_lattice, read_weights, sweep_weights, write_weights
from pyasr.scoring.transcripts import read_transcripts

_LOWEST, _HIGHEST, _MOST = 4, 26, 100
_PENALTIES = Axis((-1, -0.5, 0, 0.5, 1, 1.5, 2), (-10, 10), 0.5)


@tool
@option("--tune-on", None, "Transcripts of these utterances, to choose the weights by. Never those of a test set.")
@option("--min-lm-weight", None, "The lowest weight to try.", type=int, minimum=1, maximum=1000)
@option("--max-lm-weight", None, "The highest weight to try.", type=int, minimum=1, maximum=1000)
@option("--penalties", None, "The insertion penalties to try, such as 0,0.5,1.")
@option(
    "--lm-weight",
    15.0,
    "What acoustic costs are divided by, unless the lattices' folder has weights.",
    minimum=1 / MAX_WEIGHT,
    maximum=MAX_WEIGHT,
)
@penalty_option
@weights_option
@option("--mbr", False, "Write the words with the fewest expected errors, not the best path.")
@encoding_option
def main(
    words_txt: str,
    lat_rspec: tuple[str, ...],
    out_dir: str,
    *,
    tune_on: str | None,
    min_lm_weight: int | None,
    max_lm_weight: int | None,
    penalties: str | None,
    lm_weight: float,
    word_ins_penalty: float,
    weights: str | None,
    mbr: bool,
    encoding: str | None,
) -> None:
    joiner, out = PieceJoiner(read_words(words_txt)), Path(out_dir)
    chosen = read_weights(weights) if weights else Weights(lm_weight, word_ins_penalty)
    if not (weights or tune_on or is_given("lm_weight")) and (own := folder_weights(lat_rspec[0])):
        chosen = Weights(own.lm_weight, word_ins_penalty) if is_given("word_ins_penalty") else own
    lm_weights = _weight_axis(min_lm_weight, max_lm_weight)
    if tune_on and (weights or not lm_weights.values):
        raise InputError("--tune-on needs --min-lm-weight to be at most --max-lm-weight, and no --weights")
    with Tally("scored", "lattices") as tally:
        lattices: Iterable[tuple[str, Lattice]] = _each_once(read_lattices(tally, *lat_rspec))
        if tune_on:
            references = read_transcripts(tune_on, encoding)
            penalty_axis = _PENALTIES if penalties is None else Axis(_parse_penalties(penalties))
            if not (lattices := [(key, lattice.without_alignments()) for key, lattice in lattices]):
                return
            with about(tune_on):
                sweep = sweep_weights(dict(lattices), joiner, references, lm_weights, penalty_axis)
            write_lines(out / "sweep", sweep.lines())
            chosen = sweep.best
            if len(sweep.lm_weights) > 1 and chosen.lm_weight in lm_weights.limits:
                note(f"the best weight, {chosen.lm_weight:g}, is at the edge of those that may be tried")
        hypotheses = {}
        for key, lattice in lattices:
            with about(key):
                hypotheses[key] = decode_lattice(lattice.without_alignments(), joiner, chosen, mbr)
        if hypotheses:
            write_lines(out / "hyp.txt", (" ".join([key, *words]) for key, words in sorted(hypotheses.items())))
            write_weights(out / "weights", chosen)
        tally.detail = f"weight {chosen.lm_weight:g}, penalty {chosen.word_ins_penalty:g}"


def _each_once(lattices: Iterable[tuple[str, Lattice]]) -> Iterator[tuple[str, Lattice]]:
    seen = set()
    for key, lattice in lattices:
        if key in seen:
            raise InputError(f"{key} has two lattices; name each table once")
        seen.add(key)
        yield key, lattice


def _weight_axis(lowest: int | None, highest: int | None) -> Axis:
    first, last = lowest or min(_LOWEST, highest or _LOWEST), highest or max(_HIGHEST, lowest or _HIGHEST)
    return Axis(range(first, last + 1), (lowest or 1, highest or max(_MOST, last)), 1)


def _parse_penalties(text: str) -> list[float]:
    try:
        values = sorted({float(field) for field in text.replace(",", " ").split()})
    except ValueError:
        values = []
    if not values or not all(abs(value) <= MAX_WEIGHT for value in values):
        raise InputError(f"--penalties must be numbers with commas between them, such as 0,0.5,1, not {text[:30]!r}")
    return values
