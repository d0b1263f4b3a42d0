"""Prepare any subsets of LibriSpeech.

CORPUS holds folders SUBSET/READER/CHAPTER. A set for which there is no subset is held out from training.
Writes OUT/train, OUT/dev, OUT/test and OUT/local.

Example:
    prepare-librispeech --train-subsets=train-clean-100 LibriSpeech data
"""

from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.cli.data._prepare import save
from pyasr.corpus.published import librispeech


@tool
@option("--train-subsets", None, "Folders to train on, with commas between. By default, every train*.")
@option("--dev-subsets", None, "Folders for dev. By default, the first dev*.")
@option("--test-subsets", None, "Folders for test. By default the first test*, or else half of dev's readers.")
@option("--lexicon", None, "A lexicon in upper case. By default that in the corpus's lm/, or else cmudict.")
@option("--stress", False, "The default lexicon is all of cmudict, with the stress of vowels and with weak forms.")
@option("--lm", None, "An ARPA model in upper case. By default that in lm/, or else one is to be trained.")
def main(corpus: str, out: str, *, lexicon: str | None, lm: str | None, stress: bool, **subsets: str | None) -> None:
    chosen = {
        name.removesuffix("_subsets"): value.replace(",", " ").split() for name, value in subsets.items() if value
    }
    prepared = librispeech.prepare(
        Path(corpus), chosen, Path(lexicon) if lexicon else None, Path(lm) if lm else None, stress
    )
    save(prepared, corpus, out)
