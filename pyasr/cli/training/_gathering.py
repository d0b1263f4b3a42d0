"""What the tools that gather a model's statistics have in common."""

from pyasr.cli.tally import Tally, about
from pyasr.io.arrays import MATRIX
from pyasr.io.objects import Codec, read_object, write_object
from pyasr.io.posteriors import Posteriors
from pyasr.io.tables import read_table
from pyasr.model.acoustic import ANY_MODEL
from pyasr.train.accumulators import ACCUMULATORS, Accumulators


def gather(model_in: str, feats_rspec: str, rspec: str, codec: Codec[Posteriors], accs_out: str, binary: bool) -> None:
    """Weigh features by the table `rspec`, whose entries `codec` reads as posteriors of transition ids."""
    model = read_object(model_in, ANY_MODEL)
    accumulators = Accumulators.empty(model)
    with Tally("gathered") as tally:
        for key, features, posteriors in tally.joined(read_table(feats_rspec, MATRIX), rspec, codec):
            with about(key):
                accumulators.add_utterance(model, features, posteriors)
        tally.detail = accumulators.summary()
    write_object(accs_out, ACCUMULATORS, accumulators, binary)
