"""The fix-data tool."""

import itertools
import shutil
from pathlib import Path
from typing import Any

from pyasr.cli.command import say, take, tool
from pyasr.cli.data._checking import checking_options, report
from pyasr.data.directory import FILES, write_data_dir
from pyasr.data.download import staged_folder
from pyasr.data.problems import Problems
from pyasr.data.sources import Reading, is_data_dir
from pyasr.errors import InputError
from pyasr.prepare.checking import check_sets
from pyasr.prepare.vocabulary import VocabularyOptions


@tool
@checking_options
def main(data: str, out: str | None = None, *, max_shown: int, **settings: Any) -> None:
    """Repair a data directory, or make one of a corpus in another form.

    Drops the utterances that validate-data calls unusable, sorts the files and saves them as UTF-8, makes audio paths
    absolute, fills in missing speakers, and makes spk2utt and utt2dur afresh. Transcripts stay as they are written.
    Without OUT, DATA itself is repaired. Files that are replaced are first copied to a new .backup/N in their folder.

    Example:
        fix-data data/train
    """
    if not out and not is_data_dir(Path(data)):
        raise InputError(f"{data} has no wav.scp; to make a data directory of it, name a folder for the result")
    problems = Problems()
    sets, _ = check_sets({"all": Path(data)}, take(Reading, settings), take(VocabularyOptions, settings), problems)
    report(problems, max_shown)
    fixed = sets["all"].data
    if not fixed.speaker_of:
        raise InputError(f"no utterance of {data} is usable, so nothing was changed")
    target = Path(out or data)
    backup = _back_up(target)
    write_data_dir(fixed, target)
    originals = f"; the originals are in {backup}" if backup else ""
    say(f"kept {len(fixed.speaker_of)} utterances, dropped {problems.lost}{originals}")


def _back_up(folder: Path) -> Path | None:
    files = [folder / name for name in (*FILES, "spk2utt") if (folder / name).is_file()]
    if not files:
        return None
    backup = next(path for number in itertools.count(1) if not (path := folder / ".backup" / str(number)).exists())
    with staged_folder(backup) as staged:
        for file in files:
            shutil.copy2(file, staged)
    return backup
