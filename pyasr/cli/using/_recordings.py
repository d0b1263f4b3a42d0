"""What the tools that listen with a model share: finding recordings, and reading them a speaker at a time."""

import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyasr.cli.command import option, options
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally
from pyasr.corpus.folders import AudioFile, name_files, scan_audio
from pyasr.corpus.results import Misfit
from pyasr.data.clips import Clip
from pyasr.decode.batches import lazy_speaker_batches, speaker_batches
from pyasr.decode.long_clips import AnyClip
from pyasr.errors import InputError, InputWarning

model_channel_option = option(
    "--channel", None, "Channel to use, from 0; -1 is the mean of all.  [default: as in training]", minimum=-1, type=int
)
listening_options = options(
    option("--lexicon", None, "More words: lines of WORD PHONE..., or a plain list for the model to spell."),
    option("--adapt", True, "Adapt to each speaker, if the model was trained for that."),
    model_channel_option,
    encoding_option,
)


def find_recordings(names: Sequence[str]) -> dict[str, AudioFile]:
    """By id, with each speaker's together. A file that is named by itself is a speaker of its own."""
    speakers: dict[tuple[Path, str], list[Path]] = {}
    for given in map(Path, names):
        files = list(scan_audio(given).values()) if given.is_dir() else [AudioFile(given, "")]
        if not files:
            raise InputError(f"{given} has no files with the name of audio or video, such as .wav, .mp3 or .mp4")
        for path, speaker in files:
            speakers.setdefault((given, speaker), []).append(path)
    found = {path: str(number) for number, paths in enumerate(speakers.values()) for path in paths}
    root = Path(os.path.commonpath([os.path.abspath(path.parent) for path in found]))
    keys = {path: key for key, path in name_files(found, root).items()}
    return {keys[path]: AudioFile(path, speaker) for path, speaker in found.items()}


def read_speakers(files: dict[str, AudioFile], rate: int, channel: int, tally: Tally) -> Iterator[list[Clip]]:
    """Batches of one speaker's recordings. Unreadable ones are skipped."""
    warnings.simplefilter("default", InputWarning)  # One note for a folder at another rate.
    return speaker_batches(tally.over(files.items()), rate, channel, tally.skip)


def open_speakers(files: dict[str, AudioFile], rate: int, channel: int, tally: Tally) -> Iterator[list[AnyClip]]:
    """The same, but a long recording is left to be read later."""
    warnings.simplefilter("default", InputWarning)
    return lazy_speaker_batches(tally.over(files.items()), rate, channel, tally.skip)


def describe(misfit: Misfit) -> str:
    return f"{misfit.start:.2f} to {misfit.end:.2f} s (fit {misfit.fit:.2f})"
