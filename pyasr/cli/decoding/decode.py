"""The decode tool."""

import contextlib
import sys
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.searching import load_scorer, loglikes_option
from pyasr.cli.tally import Tally, about
from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import TableWriter, read_table
from pyasr.search.viterbi import UNLIMITED, Decoder, SearchOptions, with_costs


@tool
@option("--beam", 16.0, "Drop paths this much worse than the best.", above=0)
@option("--max-active", UNLIMITED, "The most states to keep in a frame.", minimum=1, maximum=UNLIMITED)
@option("--min-active", 20, "The fewest states to keep in a frame.", minimum=0, maximum=UNLIMITED)
@option("--acoustic-scale", 0.1, "Weight of the acoustic log-likelihoods: 1 / language-model weight.", above=0)
@option("--word-ins-penalty", 0.0, "Cost of each word.")
@option("--allow-partial", True, "Write the best path even if it reaches no final state.")
@option("--word-symbol-table", None, "words.txt, to show the words on standard error as they are found.")
@loglikes_option
def main(
    model: str,
    hclg: str,
    feats_rspec: str,
    words_wspec: str,
    ali_wspec: str = "",
    *,
    word_ins_penalty: float,
    allow_partial: bool,
    word_symbol_table: str | None,
    loglikes: bool,
    **settings: Any,
) -> None:
    """Recognise speech by Viterbi beam search.

    The words are written as ids, which int2sym spells out.

    Example:
      decode --beam=13 --acoustic-scale=0.0667 final.mdl graph/HCLG.fst ark:feats.ark ark:- | int2sym graph/words.txt
    """
    transitions, scorer = load_scorer(model, loglikes)
    graph = with_costs(read_object(hclg, FST), word_penalty=word_ins_penalty)
    with about(hclg):
        decoder = Decoder(graph, transitions)
    symbols, search = read_symbols(word_symbol_table) if word_symbol_table else None, take(SearchOptions, settings)
    log_likelihood, frames = 0.0, 0
    with contextlib.ExitStack() as stack:
        words = stack.enter_context(TableWriter(words_wspec, INT_VECTOR))
        alignments = stack.enter_context(TableWriter(ali_wspec, INT_VECTOR)) if ali_wspec else None
        tally = stack.enter_context(Tally("decoded"))
        for key, features in tally.over(read_table(feats_rspec, MATRIX)):
            with about(key):
                path = decoder.decode(scorer(features), search) if len(features) else None
            if not path or not (path.complete or allow_partial):
                tally.skip(key, f"no path through the graph fits its {len(features)} frames within the beam")
                continue
            if not path.complete:
                say(f"note: {key} reached no final state, so its last words may be cut off")
            words.write(key, path.words)
            if alignments:
                alignments.write(key, path.alignment)
            if symbols:
                print(key, *symbols.spell(path.words.tolist()), file=sys.stderr)
            log_likelihood, frames = log_likelihood + path.log_likelihood, frames + len(features)
        tally.detail = f"log-likelihood {log_likelihood / (frames or 1):.4f} per frame over {frames} frames"
