"""Report every problem of a corpus at once.

DATA is a data directory, a table of paths and sentences or its folder, or a folder of audio with a transcript for
each file: plain text, Word, TextGrid, EAF, CHAT, subtitles, labels or Whisper's JSON. It looks for unpaired files,
duplicate ids, unreadable audio, bad segments, a mix of rates, words outside the lexicon, and transcripts too long
for their audio. It fails if any utterance is unusable.

Example:
    validate-data --lexicon=lexicon.txt recordings
"""

from pathlib import Path
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.data._checking import checking_options, report
from pyasr.corpus.pairs import BY_RECOGNISER, DRAFTS
from pyasr.corpus.prepare.checking import validate_corpus
from pyasr.corpus.prepare.vocabulary import VocabularyOptions
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.showing import show_corpus
from pyasr.errors import InputError
from pyasr.io.text import write_lines


@tool
@option("--show", False, "Print each transcript as it was read: times, speakers, words, and what was left out and why.")
@checking_options
def main(data: str, *, show: bool, max_shown: int, **settings: Any) -> None:
    problems, reading = Problems(), take(Reading, settings)
    if show:
        write_lines("-", show_corpus(Path(data), reading))
    usable = validate_corpus(Path(data), reading, take(VocabularyOptions, settings), problems)
    report(problems, max_shown)
    if problems.lost:
        raise InputError(f"{problems.lost} utterances are unusable, and {usable} are sound; fix-data keeps the latter")
    if not usable and {BY_RECOGNISER, DRAFTS}.isdisjoint(problems.remarks):
        raise InputError(f"{data} has no utterances")
    say(f"all {usable} utterances are usable" if usable else "the transcripts can be aligned, but not trained on")
