"""Find the path of each lattice with the fewest word errors.

The closing line has their error rate, below which no rescoring of these lattices can get.

Example:
  lattice-oracle --spelled --word-symbol-table=graph/words.txt ark:lat.1.gz data/dev/text
"""

from pyasr.cli.command import option, tool
from pyasr.cli.lattices._lattices import read_lattices
from pyasr.cli.options import encoding_option
from pyasr.cli.tables import optional_writer
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError
from pyasr.io.arrays import INTEGER
from pyasr.io.symbols import WORD_IDS, parse_ints, read_words
from pyasr.io.tables import read_table
from pyasr.lang.pieces import is_piece
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.paths import oracle_path
from pyasr.lm.corpus import is_reserved
from pyasr.scoring.normalizing import common_spelling
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import Errors, count_errors


@tool
@option("--spelled", False, "The references are lines of words, not of ids. It needs --word-symbol-table.")
@option("--word-symbol-table", None, "words.txt, for --spelled.")
@option("--wildcard-symbols", "", "Ids of words that count for nothing on either side, as in 2:3.")
@option("--write-lattices", None, "Also write each closest path as a lattice.")
@encoding_option
def main(
    lat_rspec: str,
    reference_rspec: str,
    words_wspec: str = "",
    errors_wspec: str = "",
    *,
    spelled: bool,
    word_symbol_table: str | None,
    wildcard_symbols: str,
    write_lattices: str | None,
    encoding: str | None,
) -> None:
    if not spelled:
        references = {key: words.tolist() for key, words in read_table(reference_rspec, WORD_IDS)}
    elif word_symbol_table:
        ids, texts = read_words(word_symbol_table).ids, read_transcripts(reference_rspec, encoding)
        if any(map(is_piece, ids)):
            raise InputError(f"{word_symbol_table} has pieces of words; use the lattices of a closed vocabulary")
        vocabulary = [word for word in ids if not is_reserved(word)]
        respell = common_spelling([*map(" ".join, texts.values())], vocabulary)
        ids = {respell(word): ids[word] for word in vocabulary}
        references = {
            key: [ids.get(word, -1) for word in respell(" ".join(words)).split()] for key, words in texts.items()
        }
    else:
        raise InputError("--spelled needs --word-symbol-table=words.txt")
    wildcards, total = [0, *parse_ints(wildcard_symbols, "--wildcard-symbols")], Errors()
    with (
        optional_writer(words_wspec, WORD_IDS) as write_words,
        optional_writer(errors_wspec, INTEGER) as write_errors,
        optional_writer(write_lattices, LATTICE) as write_lattice,
        Tally("searched", "lattices") as tally,
    ):
        for key, lattice in read_lattices(tally, lat_rspec):
            if key not in references:
                tally.skip(key, f"it is not in {reference_rspec}")
                continue
            said, counted = [word for word in references[key] if word not in wildcards], lattice.without(wildcards)
            with about(key):
                path = oracle_path(counted, said)
            errors = count_errors(said, counted.words(path).tolist())
            write_words(key, counted.words(path))
            write_errors(key, errors.total)
            write_lattice(key, lattice.only(path))
            total += errors
        tally.detail = total.line()
