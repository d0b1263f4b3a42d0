"""The gmm-acc-stats-ali tool."""

from pyasr.cli.command import binary_option, tool
from pyasr.cli.training._gathering import gather
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.objects import Codec
from pyasr.io.posteriors import POSTERIORS, certain


@tool
@binary_option
def main(model_in: str, feats_rspec: str, ali_rspec: str, accs_out: str, *, binary: bool) -> None:
    """Gather the statistics that gmm-est needs from aligned features.

    Example:
      gmm-acc-stats-ali 1.mdl ark:feats.ark ark:ali.ark 1.acc
    """
    as_posteriors = Codec(lambda reader: certain(INT_VECTOR.read(reader)), POSTERIORS.write)
    gather(model_in, feats_rspec, ali_rspec, as_posteriors, accs_out, binary)
