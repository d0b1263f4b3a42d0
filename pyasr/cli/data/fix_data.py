"""Repair a data directory, or make one of a corpus in another form.

Drops the utterances that validate-data calls unusable, sorts the files and saves them as UTF-8, makes audio paths
absolute, fills in missing speakers, and makes spk2utt and utt2dur afresh. Transcripts stay as they are written.
Without OUT, DATA itself is repaired. Files that are replaced are kept in .backup/N in their folder.

Example:
    fix-data data/train
"""

from pathlib import Path
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.data._checking import checking_options, report
from pyasr.corpus.prepare.checking import check_sets
from pyasr.corpus.prepare.vocabulary import VocabularyOptions
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.reconcile import REFUSED_COMMAND
from pyasr.corpus.sources import is_data_dir
from pyasr.data.directory import write_data_dir
from pyasr.data.speakers import speaker_first
from pyasr.errors import InputError


@tool
@option("--speaker-prefix", False, "Put the speaker in front of ids that do not sort by speaker, as Kaldi needs.")
@checking_options
def main(data: str, out: str | None = None, *, speaker_prefix: bool, max_shown: int, **settings: Any) -> None:
    if not out and not is_data_dir(Path(data)):
        raise InputError(f"{data} has no wav.scp; to make a data directory of it, name a folder for the result")
    problems = Problems()
    sets, _ = check_sets({"all": Path(data)}, take(Reading, settings), take(VocabularyOptions, settings), problems)
    report(problems, max_shown)
    if REFUSED_COMMAND in problems.faults:
        raise InputError(f"nothing was changed, since the audio of some utterances of {data} could not be checked")
    fixed = sets["all"].data
    if not fixed.speaker_of:
        raise InputError(f"no utterance of {data} is usable, so nothing was changed")
    write_data_dir(speaker_first(fixed) if speaker_prefix else fixed, Path(out or data))
    say(f"kept {len(fixed.speaker_of)} utterances, dropped {problems.lost}")
