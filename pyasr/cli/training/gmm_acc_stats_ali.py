"""The gmm-acc-stats-ali tool."""

from pyasr.cli.command import binary_option, tool
from pyasr.cli.tally import Tally, about
from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.objects import read_object, write_object
from pyasr.io.posteriors import certain
from pyasr.io.tables import read_table
from pyasr.model.acoustic import MODEL
from pyasr.train.accumulators import ACCUMULATORS, Accumulators


@tool
@binary_option
def main(model_in: str, feats_rspec: str, ali_rspec: str, accs_out: str, *, binary: bool) -> None:
    """Gather the statistics that gmm-est needs from aligned features.

    Example:
      gmm-acc-stats-ali 1.mdl ark:feats.ark ark:ali.ark 1.acc
    """
    model = read_object(model_in, MODEL)
    accumulators = Accumulators.empty(model)
    with Tally("gathered") as tally:
        for key, features, alignment in tally.joined(read_table(feats_rspec, MATRIX), ali_rspec, INT_VECTOR):
            with about(key):
                accumulators.add_utterance(model, features, certain(alignment))
        tally.detail = accumulators.summary()
    write_object(accs_out, ACCUMULATORS, accumulators, binary)
