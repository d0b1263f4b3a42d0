"""Write transcripts as phones, without silences or position marks.

TEXT has lines of 'id words...'. Where letters are the phones, a word that the lexicon lacks is spelled. Otherwise
nobody knows its phones, and its utterance is skipped.

Example:
  words-to-phones data/lang data/test/text phones.txt
"""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally
from pyasr.errors import InputError
from pyasr.io.text import read_lines, write_lines
from pyasr.lang.directory import base_phone, read_aligning_lexicon
from pyasr.lang.phone_loop import Phones, closest_phones
from pyasr.lang.spelling.rules import read_spelling
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import count_errors


@tool
@option("--closest-to", None, "Recognised phones: of a word's pronunciations, take the closest and not the first.")
@encoding_option
def main(lang_dir: str, text: str, text_out: str = "-", *, closest_to: str | None, encoding: str | None) -> None:
    lang = Path(lang_dir)
    silences = {base_phone(line) for _, line in read_lines(lang / "phones/silence.txt", symbols=True)}
    lexicon: dict[str, list[Phones]] = {}
    for entry in read_aligning_lexicon(lang):
        lexicon.setdefault(entry.word, []).append(tuple(phone for phone in entry.phones if phone not in silences))
    unknown_words = {line for _, line in read_lines(lang / "oov.txt", symbols=True)}
    spelling, heard = read_spelling(lang), read_transcripts(closest_to, encoding) if closest_to else {}

    def pronunciations(word: str) -> list[Phones]:
        if word in unknown_words or not (word in lexicon or (spelling and spelling.phones_are_letters)):
            raise InputError(f"the phones of '{word}' are not known")
        return [spelling.phones(word)] if spelling and word not in lexicon else lexicon[word]

    def errors(key: str, phones: Sequence[str]) -> int:
        return count_errors(phones, heard[key]).total if key in heard else 0

    def lines() -> Iterator[str]:
        with Tally("wrote the phones of") as tally:
            for key, words in tally.over(read_transcripts(text, encoding).items()):
                with tally.skipping(key):
                    choices = list(map(pronunciations, words))
                    yield " ".join([key, *closest_phones(choices, functools.partial(errors, key))])

    write_lines(text_out, list(lines()))
