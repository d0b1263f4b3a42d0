"""Align features to their training graphs: a transition id for each frame.

An utterance that cannot be aligned is named and left out. With --untranscribed-phone, a pause may hold speech that the
transcript lacks. It then becomes that phone, so that neither the words nor silence learn from it.

Example:
  gmm-align --acoustic-scale=0.1 --self-loop-scale=0.1 --beam=10 --retry-beam=40 \\
    final.mdl ark:graphs.ark ark:feats.ark ark:ali.ark
"""

from dataclasses import replace

from pyasr.cli.command import option, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import max_skipped_option
from pyasr.cli.searching import MAX_UNALIGNED, loglikes_option, read_scorer, transition_options
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.fst import FST
from pyasr.io.symbols import parse_ints
from pyasr.io.tables import TableWriter, read_table
from pyasr.search.filler import align_with_filler
from pyasr.search.viterbi import Decoder, SearchOptions, align, with_costs


@tool
@option("--beam", 200.0, "Drop paths this much worse than the best.", above=0)
@option("--retry-beam", 0.0, "A wider beam for a second try at an utterance that fails.", minimum=0)
@option("--acoustic-scale", 1.0, "Weight of the acoustic log-likelihoods.", above=0)
@transition_options(1.0, 1.0)
@option("--boost-silence", 1.0, "Multiply the likelihood of --silence-phones by this.", above=0)
@option("--silence-phones", "", "Phone ids, as in 1:2:3.")
@option("--untranscribed-phone", 0, "The id of spoken noise; --silence-phones must name the pause.", minimum=0)
@max_skipped_option(MAX_UNALIGNED)
@loglikes_option
def main(
    model: str,
    graphs_rspec: str,
    feats_rspec: str,
    ali_wspec: str,
    *,
    beam: float,
    retry_beam: float,
    acoustic_scale: float,
    transition_scale: float,
    self_loop_scale: float,
    boost_silence: float,
    silence_phones: str,
    untranscribed_phone: int,
    max_skipped: float,
    loglikes: bool,
) -> None:
    transitions, scorer = read_scorer(model, loglikes, boost_silence, silence_phones)
    owner = ModelFile(model, transitions)
    graphs = read_table(graphs_rspec, owner.checking(graphs_rspec, FST))
    costs = transitions.costs(transition_scale, self_loop_scale)
    # min_active makes the search 50% slower, and a retry with a wider beam guards better against failure.
    search = SearchOptions(acoustic_scale, beam, min_active=0 if retry_beam else SearchOptions.min_active)
    pauses = parse_ints(silence_phones, "--silence-phones")
    if untranscribed_phone and not pauses:
        raise InputError("--untranscribed-phone needs --silence-phones, to know where the pauses are")
    log_likelihood, frames = 0.0, 0
    with (
        TableWriter(ali_wspec, INT_VECTOR) as out,
        Tally("aligned", max_skipped=max_skipped) as tally,
        owner.features(feats_rspec, scorer) as feats_codec,
    ):
        for key, graph, features in tally.joined(graphs, feats_rspec, feats_codec):
            if graph.start < 0 or not len(features):
                tally.skip(key, "its graph or its features are empty")
                continue
            with about(key):
                weighted, scores = with_costs(graph, costs), scorer.scores(features)
                decoder = Decoder(weighted, transitions)
            with tally.skipping(key):
                path = None
                if untranscribed_phone:
                    wide = replace(search, beam=max(beam, retry_beam))
                    path = align_with_filler(weighted, transitions, scores, wide, pauses, untranscribed_phone)
                path = path or align(decoder, scores, search, retry_beam)
                out.write(key, path.alignment)
                log_likelihood, frames = log_likelihood + path.log_likelihood, frames + len(features)
        tally.detail = f"log-likelihood {log_likelihood / (frames or 1):.4f} per frame over {frames} frames"
