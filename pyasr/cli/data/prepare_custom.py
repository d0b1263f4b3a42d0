"""The prepare-custom tool."""

import functools
from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.cli.data._checking import checking_options, load_lexicon, phone_counts, report
from pyasr.cli.data._grammar import as_jsgf
from pyasr.cli.data._prepare import check_outside, save
from pyasr.cli.options import max_skipped_option
from pyasr.data.corpora import custom
from pyasr.data.corpus import Content, Corpus, sentences
from pyasr.data.normalize import normalize as normalize_text
from pyasr.data.normalize import normalize_word
from pyasr.data.problems import Problems
from pyasr.data.validate import Checks
from pyasr.errors import InputError
from pyasr.io.text import write_lines
from pyasr.lang.lexicon import Pronunciation, write_lexicon
from pyasr.lm.arpa import read_arpa, write_arpa
from pyasr.lm.grammar import grammar_words, read_grammar
from pyasr.lm.ngram import BOS, EOS, is_unknown


@tool
@option("--test", None, "A test set, in any form that CORPUS can have. Without one, some of CORPUS is held out.")
@option("--lm", None, "An ARPA language model. Without it or a grammar, the training text is the LM text.")
@option("--grammar", None, "A JSGF grammar, or a list of sentences.")
@max_skipped_option(0.2)
@checking_options
def main(
    corpus: str,
    out: str,
    *,
    test: str | None,
    lm: str | None,
    grammar: str | None,
    max_skipped: float,
    lexicon: str | None,
    encoding: str | None,
    channel: int,
    allow_pipes: bool,
    normalize: bool,
    max_shown: int,
) -> None:
    """Prepare your own recordings and transcripts for training.

    CORPUS is a data directory, a folder of audio with a .txt or .lab beside each file, or a table of paths and
    sentences or its folder. Every problem is reported at once, and unusable utterances are skipped. Writes OUT/train,
    OUT/dev, OUT/test and OUT/local, with the whole list of problems in OUT/local/problems.txt.

    Example:
        prepare-custom --lexicon=lexicon.txt recordings data
    """
    if lm and grammar:
        raise InputError("give --lm or --grammar, not both")
    if not normalize and not lexicon:
        raise InputError("--normalize=false needs --lexicon, since letters are taken as phones only in normalised text")
    for source in filter(None, (corpus, test)):
        check_outside(out, source)
    problems = Problems()
    entries = load_lexicon(lexicon, encoding, normalize, problems)
    local: dict[str, Content] = {}
    lm_words: set[str] = set()
    with problems.catching():
        local, lm_words = _read_language(lm, grammar, encoding, normalize)
    with problems.catching():
        checks = Checks(encoding, channel, allow_pipes, normalize, phone_counts(entries))
        recordings = custom.load(Path(corpus), Path(test) if test else None, checks, max_skipped, problems)
        if not lexicon:
            spellings = custom.spell_lexicon(recordings.sets["train"], lm_words, problems)
            entries = [Pronunciation(word, tuple(phones)) for word, phones in spellings.items()]
        if entries:
            words = {entry.word for entry in entries}
            custom.check_coverage(recordings.sets, words, problems)
            if grammar and (missing := sorted(lm_words - words)):
                raise InputError(f"{grammar}: the lexicon lacks {len(missing)} of its words: {' '.join(missing[:50])}")
            if lm and lm_words and not lm_words & words:
                raise InputError(f"{lm}: none of its words is in the lexicon")
    report(problems, max_shown)
    if not entries:
        raise InputError(f"the transcripts of {corpus} have no words")
    local = local or {"lm_text.txt": sentences(recordings.sets["train"])}
    local["lexicon.txt"] = _lexicon_content(entries)
    phones = len({phone for entry in entries for phone in entry.phones})
    save(Corpus(recordings.sets, local, custom.settings(recordings, phones, channel)), corpus, out)
    write_lines(Path(out, "local", "problems.txt"), problems.lines())


def _read_language(
    lm: str | None, grammar: str | None, encoding: str | None, normalize: bool
) -> tuple[dict[str, Content], set[str]]:
    """The file of local/ that a user's language model or grammar becomes, and its words."""
    if lm:
        model = read_arpa(Path(lm), normalize=normalize_word if normalize else None, encoding=encoding)
        words = {word for word in model.words if word not in (BOS, EOS) and not is_unknown(word)}
        return {"lm.arpa": functools.partial(write_arpa, model=model)}, words
    if grammar:
        rules, respell = read_grammar(Path(grammar), encoding=encoding), normalize_text if normalize else str
        if not (words := set(grammar_words(rules, respell))):
            raise InputError(f"{grammar} has no words; expected a JSGF grammar, or a sentence on each line")
        return {"grammar.jsgf": as_jsgf(rules, respell)}, words
    return {}, set()


def _lexicon_content(entries: list[Pronunciation]) -> Content:
    """Probabilities are written only where there are some."""
    if all(entry == Pronunciation(entry.word, entry.phones) for entry in entries):
        return [" ".join([entry.word, *entry.phones]) for entry in entries]
    return functools.partial(write_lexicon, lexicon=entries)
