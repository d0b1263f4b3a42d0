"""Recognise speech by Viterbi beam search.

The words are written as ids, which int2sym spells out. With lattices, WORDS-WSPEC may be "".

A lattice is determinized on words in one pass, where Kaldi first does so on phones. A cycle of epsilons in HCLG is an
error.

Example:
  decode --beam=13 --acoustic-scale=0.0667 final.mdl graph/HCLG.fst ark:feats.ark ark:- | int2sym graph/words.txt
"""

import sys
from typing import Any

from pyasr.cli.command import option, take, tool
from pyasr.cli.decoding._shifting import load_shifted_scorers
from pyasr.cli.matching import ModelFile
from pyasr.cli.searching import loglikes_option, read_scorer
from pyasr.cli.tables import optional_writer
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError, note
from pyasr.io import provenance
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.facts import FRAME_SHIFT
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.symbols import WORD_IDS, read_words
from pyasr.io.tables import read_table
from pyasr.lattice.determinize import MAX_MEM
from pyasr.lattice.formats import LATTICE
from pyasr.search.lattices import word_lattice
from pyasr.search.viterbi import UNLIMITED, Decoder, SearchOptions, with_costs


@tool
@option("--beam", 16.0, "Drop paths this much worse than the best.", above=0)
@option("--max-active", UNLIMITED, "The most states to keep in a frame.", minimum=1, maximum=UNLIMITED)
@option("--min-active", 20, "The fewest states to keep in a frame.", minimum=0, maximum=UNLIMITED)
@option("--acoustic-scale", 0.1, "Weight of the acoustic log-likelihoods: 1 / language-model weight.", above=0)
@option("--word-ins-penalty", 0.0, "Cost of each word. Lattices are written without it.", minimum=-1e6, maximum=1e6)
@option("--write-lattices", None, "Also write word lattices to this table.")
@option(
    "--lattice-beam", 6.0, "Lattices hold the word sequences that are at most this much worse.", above=0, maximum=1e6
)
@option("--max-mem", MAX_MEM, "Narrow a lattice that takes more bytes than this to make.", minimum=0, maximum=2**31 - 1)
@option("--allow-partial", True, "Write the best path even if it reaches no final state.")
@option("--word-symbol-table", None, "words.txt, to show the words on standard error as they are found.")
@option("--residuals", None, "From adapt-speakers: shift the means to fit the speaker's other utterances.")
@option("--utt2spk", None, "The speaker of each utterance, for --residuals.")
@loglikes_option
def main(
    model: str,
    hclg: str,
    feats_rspec: str,
    words_wspec: str,
    ali_wspec: str = "",
    *,
    word_ins_penalty: float,
    write_lattices: str | None,
    lattice_beam: float,
    max_mem: int,
    allow_partial: bool,
    word_symbol_table: str | None,
    residuals: str | None,
    utt2spk: str | None,
    loglikes: bool,
    **settings: Any,
) -> None:
    if bool(residuals) != bool(utt2spk) or (residuals and loglikes):
        raise InputError("--residuals and --utt2spk go together, and not with --loglikes")
    if residuals and utt2spk:
        transitions, scorer, scorer_of = load_shifted_scorers(model, residuals, utt2spk)
    else:
        transitions, scorer = read_scorer(model, loglikes)
    owner = ModelFile(model, transitions)
    graph = with_costs(read_object(hclg, owner.checking(hclg, FST)), word_penalty=word_ins_penalty)
    with about(hclg):
        decoder = Decoder(graph, transitions)
    symbols, search = read_words(word_symbol_table) if word_symbol_table else None, take(SearchOptions, settings)
    provenance.declare(weights=[1 / search.acoustic_scale, word_ins_penalty])
    provenance.derive(FRAME_SHIFT, feats_rspec, lambda shift: shift or owner.frame_shift)
    log_likelihood, frames, lattice_beam = 0.0, 0, lattice_beam if write_lattices else 0.0
    with (
        optional_writer(words_wspec, WORD_IDS) as write_words,
        optional_writer(ali_wspec, INT_VECTOR) as write_alignment,
        optional_writer(write_lattices, LATTICE) as write_lattice,
        Tally("decoded") as tally,
        owner.features(feats_rspec, scorer) as feats_codec,
    ):
        for key, features in tally.over(read_table(feats_rspec, feats_codec)):
            with about(key):
                own = scorer_of(key) if residuals else scorer
                path = decoder.decode(own.scores(features), search, lattice_beam) if len(features) else None
            if not path or not (path.complete or allow_partial):
                tally.skip(key, f"no path through the graph fits its {len(features)} frames within the beam")
                continue
            if not path.complete:
                note(f"{key} reached no final state, so its last words may be cut off")
            write_words(key, path.words)
            write_alignment(key, path.alignment)
            if write_lattices:
                with about(key):
                    lattice, kept = word_lattice(
                        decoder, search.acoustic_scale, lattice_beam, word_ins_penalty, max_mem
                    )
                if kept < lattice_beam:
                    note(f"the lattice of {key} outgrew --max-mem, so its beam is {kept:.1f}")
                write_lattice(key, lattice)
            if symbols:
                print(key, *symbols.spell(path.words.tolist()), file=sys.stderr)
            log_likelihood, frames = log_likelihood + path.log_likelihood, frames + len(features)
        tally.detail = f"log-likelihood {log_likelihood / (frames or 1):.4f} per frame over {frames} frames"
