"""Write a network's log-posteriors minus the log-priors, for every frame.

decode and gmm-align take them with --loglikes.

This tool shares only its name and its arguments with Kaldi's, and cannot read Kaldi's networks.

Example:
  nnet-forward final.nnet ark:feats.ark ark:- | decode --loglikes final.mdl graph/HCLG.fst ark:- ark,t:words.txt
"""

from typing import Any

from pyasr.cli.command import option, take, tool
from pyasr.cli.nnet._hardware import runtime_options
from pyasr.cli.nnet._networks import open_network
from pyasr.cli.tally import Tally, about
from pyasr.io import provenance
from pyasr.io.arrays import MATRIX
from pyasr.io.facts import FRAME_SHIFT, TREE
from pyasr.io.tables import TableWriter, read_table
from pyasr.neural.scorer import NeuralScorer
from pyasr.neural.session import Runtime


@tool
@option("--prior-scale", 1.0, "The power of the priors to divide by; 0 writes log-posteriors.", minimum=0, maximum=10)
@option("--chunk-frames", 3000, "Work through a long utterance this many frames at a time.", minimum=1)
@runtime_options
def main(
    nnet: str, feats_rspec: str, loglikes_wspec: str, *, prior_scale: float, chunk_frames: int, **settings: Any
) -> None:
    network = open_network(nnet)
    scorer = NeuralScorer(network, take(Runtime, settings), prior_scale, chunk_frames)
    provenance.derive(FRAME_SHIFT, feats_rspec, lambda shift: shift and round(shift * network.shape.subsampling, 9))
    with TableWriter(loglikes_wspec, MATRIX.carrying(TREE, FRAME_SHIFT)) as out, Tally("scored") as tally:
        for key, features in tally.over(read_table(feats_rspec, MATRIX)):
            with about(key):
                out.write(key, scorer.log_likelihoods(features))
