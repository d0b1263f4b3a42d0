"""The prepare-custom tool."""

from pathlib import Path
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.data._checking import checking_options, report
from pyasr.cli.data._prepare import check_outside, save
from pyasr.cli.options import max_skipped_option
from pyasr.data.problems import Problems
from pyasr.data.sources import Reading
from pyasr.io.text import write_lines
from pyasr.prepare.custom import assemble_corpus
from pyasr.prepare.vocabulary import VocabularyOptions


@tool
@option("--test", None, "A test set, in any form that CORPUS can have. Without one, some of CORPUS is held out.")
@option("--lm", None, "An ARPA language model. Without it or a grammar, the training text is the LM text.")
@option("--grammar", None, "A JSGF grammar, or a list of sentences.")
@max_skipped_option(0.2)
@checking_options
def main(corpus: str, out: str, *, test: str | None, max_skipped: float, max_shown: int, **settings: Any) -> None:
    """Prepare your own recordings and transcripts for training.

    CORPUS is a data directory, a folder of audio with a .txt or .lab beside each file, or a table of paths and
    sentences or its folder. Every problem is reported at once, and unusable utterances are skipped. Writes OUT/train,
    OUT/dev, OUT/test and OUT/local, with the whole list of problems in OUT/local/problems.txt.

    Example:
        prepare-custom --lexicon=lexicon.txt recordings data
    """
    for source in filter(None, (corpus, test)):
        check_outside(out, source)
    reading, options, problems = take(Reading, settings), take(VocabularyOptions, settings), Problems()
    with problems.catching():
        assembled = assemble_corpus(Path(corpus), Path(test) if test else None, reading, options, max_skipped, problems)
    report(problems, max_shown, brief=True)
    save(assembled, corpus, out)
    write_lines(Path(out, "local", "problems.txt"), problems.lines())
    if problems.remarks or problems.faults:
        say(f"the whole list of problems is in {Path(out, 'local', 'problems.txt')}")
