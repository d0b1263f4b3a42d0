"""The fix-data tool."""

import itertools
import shutil
from pathlib import Path

from pyasr.cli.command import say, tool
from pyasr.cli.data._checking import checking_options, load_lexicon, phone_counts, report
from pyasr.data.directory import FILES, write_data_dir
from pyasr.data.download import staged_folder
from pyasr.data.problems import Problems
from pyasr.data.sources import is_data_dir
from pyasr.data.validate import Checks, check_source
from pyasr.errors import InputError


@tool
@checking_options
def main(
    data: str,
    out: str | None = None,
    *,
    lexicon: str | None,
    encoding: str | None,
    channel: int,
    allow_pipes: bool,
    normalize: bool,
    max_shown: int,
) -> None:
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
    known = phone_counts(load_lexicon(lexicon, encoding, normalize, problems))
    with problems.catching():
        fixed = check_source(Path(data), Checks(encoding, channel, allow_pipes, normalize, known), problems).data
    report(problems, max_shown)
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
