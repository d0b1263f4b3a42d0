"""Estimate a Kneser-Ney n-gram model from text, and write it as ARPA.

TEXT has a sentence on each line, and may be compressed. Case and punctuation are taken as they are.
Without --unknown-word the model has no <UNK>, so a decoder never puts it out. Unless --private is false, it keeps
no run of three or more words that occurs only once, so that TEXT cannot be read back from it.

Example:
    train-lm --order=3 --vocabulary=data/lang/words.txt --has-ids data/train/text lm.arpa.gz
"""

from pyasr.cli.command import option, say, tool
from pyasr.cli.language._text import text_options
from pyasr.errors import InputError
from pyasr.lang.pieces import joins_left
from pyasr.lm.arpa import MAX_ORDER, write_arpa
from pyasr.lm.compiled import compile_lm, write_compiled
from pyasr.lm.corpus import read_sentences, read_vocabulary
from pyasr.lm.kneser_ney import train_ngram
from pyasr.lm.privacy import without_augmented


@tool
@option("--order", 3, "Length of the longest n-grams.", minimum=1, maximum=MAX_ORDER)
@option("--vocabulary", None, "A word list, lexicon or words.txt: the model has these words and no others.")
@option("--unknown-word", None, "Count words outside the vocabulary as this word, such as <UNK>, and predict it.")
@option("--prune", 0.0, "Drop n-grams worth less than this share of the perplexity, such as 1e-7.", minimum=0)
@option("--private", True, "Keep no run of words that gives a sentence away. False is better for a published text.")
@option("--write-lm", None, "Write it as compile-lm would. ARPA-OUT, which takes longer, may then be left out.")
@text_options
def main(
    text: str,
    arpa_out: str | None = None,
    *,
    order: int,
    vocabulary: str | None,
    unknown_word: str | None,
    prune: float,
    private: bool,
    write_lm: str | None,
    has_ids: bool,
    encoding: str | None,
) -> None:
    if not (arpa_out or write_lm):
        raise InputError("name a file for the model: ARPA-OUT, or --write-lm")
    words = read_vocabulary(vocabulary, encoding) if vocabulary else None
    sentences = read_sentences(text, encoding, has_ids)
    if private and has_ids:
        transcripts = [(key, " ".join(said)) for key, *said in read_sentences(text, encoding)]
        sentences = map(str.split, without_augmented(transcripts))
    model = train_ngram(sentences, order, words, unknown_word, prune, private, joins_left)
    if arpa_out:
        write_arpa(arpa_out, model)
    if write_lm:
        write_compiled(write_lm, compile_lm(model))
    sizes = ", ".join(f"{size} {n}-grams" for n, size in enumerate(model.sizes, 1))
    say(f"wrote {sizes}" + (", without those that give a sentence away" if private and order > 1 else ""))
