"""Prepare your own recordings and transcripts for training.

CORPUS is a data directory, a table of paths and sentences or its folder, or a folder of audio with a transcript
for each file: plain text, Word, TextGrid, EAF, CHAT, subtitles, labels or Whisper's JSON. Every problem is reported at
once, and unusable utterances are skipped. Writes OUT/train, OUT/dev, OUT/test and OUT/local, with all the problems in
OUT/local/problems.txt.

Example:
    prepare-custom --lexicon=lexicon.txt recordings data
"""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.data._checking import checking_options, report
from pyasr.cli.data._prepare import check_outside, save
from pyasr.cli.options import max_skipped_option
from pyasr.corpus.prepare.custom import Selection, assemble_corpus
from pyasr.corpus.prepare.deciding import DECISIONS, FIRST_UTTERANCES
from pyasr.corpus.prepare.vocabulary import VocabularyOptions
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording
from pyasr.errors import note
from pyasr.io.text import write_lines
from pyasr.workers import Workers


@tool
@option("--test", None, "A test set, in any form that CORPUS can have. Without one, some of CORPUS is held out.")
@option("--lm", None, "An ARPA language model. Without it or a grammar, one is trained on the transcripts.")
@option("--lm-text", None, "More plain text for the language model. Sentences of dev and test are left out of it.")
@option("--grammar", None, "A JSGF grammar, or a list of sentences.")
@option("--hold-out", True, "Keep dev and test sets apart. With false and no --test, all of CORPUS is trained on.")
@option(
    "--max-seconds",
    0.0,
    "List longer training utterances in OUT/local/long_utterances.txt, to be cut first, and if there are any hold "
    "nothing out. 0 is no limit.",
    minimum=0,
)
@option("--aligner", None, "A model, to decide whether what is in brackets was said, and how numerals were read.")
@option("--nj", 0, "Threads for --aligner; 0 is one for each core.", minimum=0, maximum=1024)
@max_skipped_option(0.2)
@checking_options
def main(corpus: str, out: str, *, aligner: str | None, nj: int, max_shown: int, **settings: Any) -> None:
    selection = take(Selection, settings)
    for source in filter(None, (corpus, selection.test)):
        check_outside(out, source)
    reading, options, problems = take(Reading, settings), take(VocabularyOptions, settings), Problems()
    align = functools.partial(_aligned, Path(aligner), reading.channel, nj) if aligner else None
    with problems.catching():
        assembled = assemble_corpus(Path(corpus), selection, reading, options, problems, align)
    report(problems, max_shown, brief=True)
    save(assembled, corpus, out)
    write_lines(Path(out, "local", "problems.txt"), problems.lines())
    if problems.remarks or problems.faults:
        say("the whole list of problems is in local/problems.txt, beside the prepared sets")
    if FIRST_UTTERANCES in assembled.local:
        say("brackets and numerals are guessed at for now; --aligner lets the audio decide")
    if DECISIONS in assembled.local:
        say(f"local/{DECISIONS} lists what the audio decided about brackets and numerals")


def _aligned(folder: Path, channel: int, nj: int, recordings: list[Recording]) -> Iterator[Recording]:
    """A first model is too weak to judge whether a transcript fits, so all are aligned."""
    from pyasr.align.aligning import AlignOptions
    from pyasr.align.batches import align_batches, read_batches
    from pyasr.decode.model import Model

    model, options = Model.open(folder), AlignOptions(min_fit=0, keep_misfits=True)
    with Workers(nj) as workers:
        batches = read_batches(model, recordings, channel, lambda key, error: note(f"{key} is guessed at: {error}"))
        yield from align_batches(model, batches, options, workers)
