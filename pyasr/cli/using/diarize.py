"""Print who spoke when in audio files or folders, as RTTM.

Each recording is taken by itself. Its speakers are S1, S2 and so on, in the order in which they first speak, but for
those whom the model knows from add-voices. Where each speaker has a channel, the channels tell them apart.

Example:
  diarize work/an4/model recordings/ >found.rttm
  diarize --speakers=2 work/librispeech/model interview.mp3 >interview.rttm
"""

import functools
from collections.abc import Iterable, Iterator
from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.cli.options import nj_option
from pyasr.cli.tally import Tally
from pyasr.cli.using._recordings import find_recordings, model_channel_option, read_speakers
from pyasr.corpus.folders import AudioFile
from pyasr.corpus.records import Recording
from pyasr.decode.diarizing import channel_to_read, diarize, speaker_count
from pyasr.decode.model import Model
from pyasr.errors import note
from pyasr.io.text import write_lines
from pyasr.scoring.rttm import Turn, rttm_lines
from pyasr.workers import Workers


@tool
@option("--speakers", "auto", "How many speakers each recording has, or auto to find out.")
@nj_option
@model_channel_option
def main(model: str, audio: tuple[str, ...], *, speakers: str, nj: int, channel: int | None) -> None:
    files = {key: AudioFile(file.path, key) for key, file in find_recordings(audio).items()}
    opened = Model.open(Path(model))
    find = functools.partial(diarize, opened, speakers=speaker_count(speakers))
    with Tally("diarized", "recordings") as tally, Workers(nj) as workers:
        batches = read_speakers(files, opened.acoustics.rate, channel_to_read(opened, channel), tally)
        write_lines("-", _lines(workers.map(find, (clip for batch in batches for clip in batch)), tally))


def _lines(recordings: Iterable[Recording], tally: Tally) -> Iterator[str]:
    speakers, turns, seconds = 0, 0, 0.0
    for recording in recordings:
        own = [Turn(one.start, one.end, one.label) for one in recording.supervisions]
        if not own:
            note(f"{recording.key} has no speech", kind="no speech")
        yield from rttm_lines(recording.key, own)
        speakers, turns = speakers + len({turn.speaker for turn in own}), turns + len(own)
        seconds += recording.duration
    tally.detail = f"{speakers} speakers take {turns} turns in {seconds:.1f} s"
