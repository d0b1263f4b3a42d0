"""Count pronunciations and pauses in alignments, for a better lexicon.

LEXICON is the file or dict directory that LANG-DIR was made from, and TEXT has the transcripts that were aligned.
From DICT-DIR, prepare-lang makes a lang directory with the same ids, whose L has the probabilities.

Example:
  estimate-pron-probs lexicon.txt data/lang exp/tri/final.mdl data/train/text exp/tri/ali.*.gz data/dict_probs
"""

from collections.abc import Iterator
from pathlib import Path

from pyasr.cli.command import tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.tables import read_table
from pyasr.io.text import read_lines
from pyasr.lang.dictionary import read_dictionary, write_dictionary
from pyasr.lang.probabilities import Spoken, with_probabilities
from pyasr.scoring.transcripts import read_transcripts
from pyasr.train.pronunciations import PronunciationFinder


@tool
@encoding_option
def main(
    lexicon: str,
    lang_dir: str,
    model: str,
    text: str,
    ali_rspec: tuple[str, ...],
    dict_dir: str,
    *,
    encoding: str | None,
) -> None:
    lang, owner = Path(lang_dir), ModelFile.read(model)
    unknown_word = "".join(line for _, line in read_lines(lang / "oov.txt"))
    dictionary, transcripts = read_dictionary(Path(lexicon), unknown_word, encoding), read_transcripts(text, encoding)
    with about(lexicon):
        finder = PronunciationFinder(dictionary, lang, unknown_word, owner.transitions)
    tables = (read_table(name, owner.checking(name, INT_VECTOR)) for name in ali_rspec)

    def utterances() -> Iterator[Spoken]:
        for key, alignment in tally.over(entry for table in tables for entry in table):
            with tally.skipping(key):
                if key not in transcripts:
                    raise InputError(f"it is not in {text}")
                yield finder.find(transcripts[key], alignment)

    with Tally("counted") as tally:
        estimated = with_probabilities(dictionary, utterances())
        write_dictionary(Path(dict_dir), estimated)
        assert estimated.edge_silence
        tally.detail = f"{estimated.edge_silence.overall:.1%} of the gaps around their words are pauses"
