"""Let a model know some voices by name, so that diarize and transcribe --speakers name them.

SPEAKERS is a folder with a sub-folder or a file of audio for each speaker, or a data folder such as the data/train
that the model was trained on. The voices go into voices.json in MODEL, in place of any with the same names. Whoever
has that file can tell these people by their voices, so remove it before you share the model.

Example:
  add-voices work/an4/model recordings/
  add-voices work/custom/model work/custom/data/train
"""

import collections
import functools
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from pyasr.cli.command import options, tool
from pyasr.cli.options import pipes_option
from pyasr.cli.tally import Tally
from pyasr.cli.using._recordings import model_channel_option
from pyasr.corpus.folders import scan_audio
from pyasr.data.clips import Clip
from pyasr.data.directory import read_data_dir
from pyasr.data.speakers import speaker_names
from pyasr.decode.diarizing import syllables_in
from pyasr.decode.model import Model
from pyasr.errors import InputError, InputWarning, note
from pyasr.io.audio import Audio, read_audio
from pyasr.io.segments import read_utterances
from pyasr.model_folder.built_in import is_built_in
from pyasr.model_folder.folder import VOICES
from pyasr.system.folder import MANIFEST
from pyasr.voice.known import read_voices, voice_of, write_voices
from pyasr.voice.syllables import FRAMES_PER_SECOND, Syllables, joined

# Of a speaker's loud speech.
_LEAST_SECONDS, _ENOUGH_SECONDS = 2, 300


@tool
@options(model_channel_option, pipes_option)
def main(model: str, speakers: str, *, channel: int | None) -> None:
    if not Path(speakers).is_dir():
        raise InputError(f"{speakers} is not a folder; put each speaker's audio in a folder that has their name")
    opened, file = Model.open(Path(model)), Path(model, VOICES)
    if is_built_in(opened.folder.path):
        raise InputError(f"{model} is part of pyasr; copy {opened.folder.path} to a folder of your own, and name that")
    if not Path(model, MANIFEST).is_file():
        raise InputError(f"{model} cannot hold voices; export-model makes a model folder of it")
    warnings.simplefilter("default", InputWarning)  # One note for a folder at another rate.
    known, seconds = read_voices(file), collections.defaultdict[str, float](float)
    heard = collections.defaultdict[str, list[Syllables]](list)
    with Tally("went through", "utterances") as tally:
        for key, name, read in tally.over(_utterances(Path(speakers), opened.channel(channel), opened.acoustics.rate)):
            with tally.skipping(key):
                if seconds[name] < _ENOUGH_SECONDS:
                    heard[name].append(syllables_in(opened, [Clip(key, read())]))
                    seconds[name] += heard[name][-1].counts.sum() / FRAMES_PER_SECOND
        voices = {name: voice_of(joined(own)) for name, own in heard.items() if seconds[name] >= _LEAST_SECONDS}
        if not voices:
            raise InputError(f"no speaker in {speakers} has {_LEAST_SECONDS} seconds of speech")
        for name in sorted(seconds.keys() - voices.keys()):
            note(f"{name} is left out, with under {_LEAST_SECONDS} seconds of speech", kind="speakers left out")
        write_voices(file, known | voices)
        tally.detail = f"{file} has {len(known | voices)} voices, of which {len(voices.keys() - known.keys())} are new"


def _utterances(folder: Path, channel: int, rate: int) -> Iterator[tuple[str, str, Callable[[], Audio]]]:
    """The id and the speaker of each, and a function that reads it."""
    if (folder / "wav.scp").is_file():
        speaker_of, segments = speaker_names(read_data_dir(folder)), folder / "segments"
        utterances = read_utterances(
            f"scp:{folder / 'wav.scp'}", segments if segments.exists() else None, channel, rate
        )
        yield from ((key, speaker_of[key], read) for key, read in utterances if key in speaker_of)
    else:
        for key, (path, speaker) in scan_audio(folder).items():
            yield key, speaker, functools.partial(read_audio, path, channel, rate)
