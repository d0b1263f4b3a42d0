"""Write each utterance's i-vector.

An i-vector is of one whole utterance, and is not estimated online or across a speaker. Kaldi's extractors cannot be
read.

Example:
  ivector-extract final.ie ark:feats.ark ark,t:ivectors.txt
"""

from pyasr.cli.command import option, tool
from pyasr.cli.features._tables import read_feats
from pyasr.cli.tally import Tally, about
from pyasr.io.arrays import MATRIX, VECTOR
from pyasr.io.objects import read_object
from pyasr.io.tables import TableWriter
from pyasr.transform.ivector import EXTRACTOR, utterance_stats


@tool
@option("--append", False, "Write the features instead, with the i-vector after each frame, as a network reads them.")
def main(extractor_in: str, feats_rspec: str, ivectors_wspec: str, *, append: bool) -> None:
    extractor = read_object(extractor_in, EXTRACTOR)
    with TableWriter(ivectors_wspec, MATRIX if append else VECTOR) as out, Tally("extracted", "i-vectors") as tally:
        for key, features in read_feats(feats_rspec, tally):
            with about(key):
                if append:
                    out.write(key, extractor.appended(features))
                else:
                    out.write(key, extractor.ivector(utterance_stats(extractor.background, features)))
