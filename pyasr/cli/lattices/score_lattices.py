"""The score-lattices tool."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from pyasr.cli.command import option, tool
from pyasr.cli.lattices._lattices import penalty_option, read_lattices, weights_option
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError, note
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.io.text import write_lines
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.mbr import consensus
from pyasr.lattice.sweep import MAX_WEIGHT, Weights, best_words, read_weights, steadiest_minimum, write_weights
from pyasr.scoring.transcripts import pair_transcripts, read_transcripts
from pyasr.scoring.wer import count_errors


@tool
@option("--tune-on", None, "Transcripts of these utterances, to choose the weights by. Never those of a test set.")
@option("--min-lm-weight", 4, "The lowest weight to try.", minimum=1, maximum=1000)
@option("--max-lm-weight", 26, "The highest weight to try.", minimum=1, maximum=1000)
@option("--penalties", "-1,-0.5,0,0.5,1,1.5,2", "The insertion penalties to try.")
@option("--lm-weight", 15.0, "What acoustic costs are divided by.", minimum=1 / MAX_WEIGHT, maximum=MAX_WEIGHT)
@penalty_option
@weights_option
@option(
    "--mbr", False, "Write the words with the fewest expected errors, not the best path. The tables are read twice."
)
@encoding_option
def main(
    words_txt: str,
    lat_rspec: tuple[str, ...],
    out_dir: str,
    *,
    tune_on: str | None,
    min_lm_weight: int,
    max_lm_weight: int,
    penalties: str,
    lm_weight: float,
    word_ins_penalty: float,
    weights: str | None,
    mbr: bool,
    encoding: str | None,
) -> None:
    """Turn lattices into transcripts, at weights that are given or swept.

    OUT-DIR gets hyp.txt, and the file `weights` with the weight and penalty that it was made at. With --tune-on they
    are chosen from the middle of the best region, and the file `sweep` has the word error rate at each pair.

    Example:
      score-lattices --tune-on=data/dev/text graph/words.txt decode_dev/lat.*.gz decode_dev
      score-lattices --weights=decode_dev/weights graph/words.txt decode_test/lat.*.gz decode_test
    """
    symbols, out = read_symbols(words_txt), Path(out_dir)
    grid = [read_weights(weights) if weights else Weights(lm_weight, word_ins_penalty)]
    if tune_on:
        if weights or min_lm_weight > max_lm_weight:
            raise InputError("--tune-on needs --min-lm-weight to be at most --max-lm-weight, and no --weights")
        rows, columns = range(min_lm_weight, max_lm_weight + 1), _parse_penalties(penalties)
        grid, references = (
            [Weights(row, column) for row in rows for column in columns],
            read_transcripts(tune_on, encoding),
        )
    with Tally("scored", "lattices") as tally:
        heard, chosen = {}, 0
        for key, lattice in read_lattices(tally, *lat_rspec):
            if key in heard:
                raise InputError(f"{key} has two lattices; name each table once")
            sequences, choices = best_words(lattice, grid)
            heard[key] = [symbols.spell(words) for words in sequences], choices
        if not heard:
            return
        if tune_on:
            with about(tune_on):
                pairs = pair_transcripts(references, {key: options[0] for key, (options, _) in heard.items()}, "all")
            errors = np.zeros(len(grid), int)
            for key, (said, _) in pairs.items():
                options, choices = heard.get(key, ([[]], [0]))
                errors += np.array([count_errors(said, option).total for option in options])[choices]
            table, length = errors.reshape(len(rows), -1), sum(len(said) for said, _ in pairs.values())
            row, column = steadiest_minimum(table)
            chosen = row * len(columns) + column
            write_lines(out / "sweep", _sweep_lines(rows, columns, 100 * table / length))
            if len(rows) > 1 and row in (0, len(rows) - 1):
                note(f"the best weight, {rows[row]}, is at the edge of those tried; widen them")
        written = {key: options[choices[chosen]] for key, (options, choices) in heard.items()}
        if mbr:
            for key, lattice in (
                entry for name in lat_rspec for entry in read_table(name, LATTICE) if entry[0] in heard
            ):
                with about(key):
                    written[key] = symbols.spell(consensus(lattice, lattice.costs(grid[chosen].scales)).words.tolist())
        write_lines(out / "hyp.txt", (" ".join([key, *words]) for key, words in sorted(written.items())))
        write_weights(out / "weights", grid[chosen])
        tally.detail = f"weight {grid[chosen].lm_weight:g}, penalty {grid[chosen].word_ins_penalty:g}"


def _parse_penalties(text: str) -> list[float]:
    try:
        values = sorted({float(field) for field in text.replace(",", " ").split()})
    except ValueError:
        values = []
    if not values or not all(abs(value) <= MAX_WEIGHT for value in values):
        raise InputError(f"--penalties must be numbers with commas between them, such as 0,0.5,1, not {text[:30]!r}")
    return values


def _sweep_lines(lm_weights: Sequence[int], penalties: Sequence[float], rates: np.ndarray) -> Iterator[str]:
    yield "# WER % by language-model weight (rows) and insertion penalty (columns)"
    yield "weight" + "".join(f" {penalty:7g}" for penalty in penalties)
    for lm_weight, row in zip(lm_weights, rates, strict=True):
        yield f"{lm_weight:6d}" + "".join(f" {rate:7.2f}" for rate in row)
