"""The prepare-lang tool."""

from pathlib import Path

from pyasr.cli.command import option, say, tool
from pyasr.cli.options import encoding_option
from pyasr.errors import InputError
from pyasr.hmm.shapes import left_to_right, silence
from pyasr.lang.dictionary import as_whole_words, read_dictionary
from pyasr.lang.directory import make_lang, write_lang


@tool
@option("--position-dependent-phones", True, "Tell apart a phone that begins, ends, is inside or is all of a word.")
@option("--sil-prob", 0.5, "Probability of a pause between words.", minimum=0, maximum=0.99)
@option("--num-nonsil-states", 3, "HMM states of a phone.", minimum=1, maximum=100)
@option("--num-sil-states", 5, "HMM states of a silence.", minimum=1, maximum=100)
@option("--max-skip", 0, "States of a phone that one transition may jump over.", minimum=0, maximum=100)
@option("--num-entry-states", 1, "A phone may start in any of its first so many states.", minimum=1, maximum=100)
@option("--whole-words", False, "Make each word a phone of its own, whatever its pronunciations.")
@encoding_option
def main(
    lexicon: str,
    unknown_word: str,
    lang_dir: tuple[str, ...],
    *,
    position_dependent_phones: bool,
    sil_prob: float,
    num_nonsil_states: int,
    num_sil_states: int,
    max_skip: int,
    num_entry_states: int,
    whole_words: bool,
    encoding: str | None,
) -> None:
    """Make a lang directory: symbol tables, phone sets, topology and L.

    LEXICON is a file of `WORD PHONE...` lines, or a Kaldi dict directory. UNKNOWN-WORD stands for words that it
    lacks, and is added as spoken noise if need be. Kaldi's temporary folder may come before LANG-DIR, and is not used.

    Example:
      prepare-lang lexicon.txt '<UNK>' data/lang
    """
    if len(lang_dir) > 2:
        raise InputError("too many arguments; give LEXICON UNKNOWN-WORD LANG-DIR")
    dictionary = read_dictionary(Path(lexicon), unknown_word, encoding)
    if whole_words:
        dictionary = as_whole_words(dictionary)
    lang = make_lang(dictionary, unknown_word, position_dependent_phones, sil_prob)
    speech = left_to_right(num_nonsil_states, max_skip, num_entry_states)
    write_lang(Path(lang_dir[-1]), lang, speech, silence(num_sil_states))
    words = {entry.word for entry in dictionary.lexicon}
    say(f"wrote {len(words)} words, {len(dictionary.lexicon)} pronunciations and {len(dictionary.speech_sets)} phones")
