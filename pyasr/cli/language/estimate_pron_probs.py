"""The estimate-pron-probs tool."""

from pathlib import Path

from pyasr.cli.command import tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally
from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import read_table
from pyasr.io.text import read_lines
from pyasr.lang.dictionary import read_dictionary, write_dictionary
from pyasr.lang.directory import base_phone
from pyasr.lang.probabilities import Spoken, with_probabilities
from pyasr.lattice.boundaries import read_word_boundaries, word_phones
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TRANSITIONS
from pyasr.scoring.transcripts import read_transcripts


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
    """Count pronunciations and pauses in alignments, for a better lexicon.

    LEXICON is the file or dict directory that LANG-DIR was made from, and TEXT has the transcripts that were aligned.
    From DICT-DIR, prepare-lang makes a lang directory with the same ids, whose L has the probabilities.

    Example:
      estimate-pron-probs lexicon.txt data/lang exp/tri/final.mdl data/train/text exp/tri/ali.*.gz data/dict_probs
    """
    lang, transitions = Path(lang_dir), read_object(model, TRANSITIONS)
    unknown_word = "".join(line for _, line in read_lines(lang / "oov.txt"))
    dictionary, transcripts = read_dictionary(Path(lexicon), unknown_word, encoding), read_transcripts(text, encoding)
    word_ids, phone_symbols = read_symbols(lang / "words.txt").ids, read_symbols(lang / "phones.txt")
    entries = {(entry.word, entry.phones): index for index, entry in enumerate(dictionary.lexicon)}
    boundaries, known, utterances = read_word_boundaries(lang), {word for word, _ in entries}, []
    if not known <= word_ids.keys():
        raise InputError(f"{lang} was not made from {lexicon}: it lacks the word {min(known - word_ids.keys())}")
    owner = ModelFile(model, transitions)
    tables = (read_table(name, owner.checking(name, INT_VECTOR)) for name in ali_rspec)
    with Tally("counted") as tally:
        for key, alignment in tally.over(entry for table in tables for entry in table):
            with tally.skipping(key):
                if key not in transcripts:
                    raise InputError(f"it is not in {text}")
                words = [word if word in known else unknown_word for word in transcripts[key]]
                phones = phone_segments(transitions, alignment).phones.tolist()
                spans = word_phones(boundaries, phones, [word_ids[word] for word in words])
                names = tuple(map(base_phone, phone_symbols.spell(phones)))
                said = [(word, names[start:stop]) for word, (start, stop) in zip(words, spans, strict=True)]
                if odd := [word for word, spelling in said if (word, spelling) not in entries]:
                    raise InputError(f"its alignment does not say {odd[0]} as {lexicon} does")
                edges = [0, *(edge for span in spans for edge in span), len(phones)]
                pauses = [stop < start for stop, start in zip(edges[::2], edges[1::2], strict=True)]
                utterances.append(Spoken([entries[one] for one in said], pauses))
        if utterances:
            write_dictionary(Path(dict_dir), with_probabilities(dictionary, utterances))
        pauses = [pause for utterance in utterances for pause in utterance.pauses]
        tally.detail = f"{sum(pauses)} of the {len(pauses)} gaps around their words are pauses"
