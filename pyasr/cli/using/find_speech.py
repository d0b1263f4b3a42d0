"""Print where the speech is in audio files or folders, as a segments file.

A line is `segment recording start end`, in seconds. Music, noise and long silences are left out, and speech of
over 35 seconds is cut at pauses. These are the segments that transcribe recognises.

Example:
  find-speech work/an4/model recordings/ >segments
"""

import math
from collections.abc import Iterator
from pathlib import Path

from pyasr.cli.command import tool
from pyasr.cli.options import nj_option
from pyasr.cli.tally import Tally
from pyasr.cli.using._recordings import find_recordings, model_channel_option, read_speakers
from pyasr.corpus.folders import AudioFile
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.errors import note
from pyasr.io.text import write_lines
from pyasr.workers import Workers


@tool
@nj_option
@model_channel_option
def main(model: str, audio: tuple[str, ...], *, nj: int, channel: int | None) -> None:
    # Speakers play no part here, so each file is read by itself.
    files = {key: AudioFile(file.path, key) for key, file in find_recordings(audio).items()}
    opened = Model.open(Path(model))

    def find(clip: Clip) -> tuple[Clip, list[Clip]]:
        return clip, opened.speech_in(clip)

    with Tally("searched", "recordings") as tally, Workers(nj) as workers:
        lines: list[str] = []
        seconds, total = 0.0, 0.0
        batches = read_speakers(files, opened.acoustics.rate, opened.channel(channel), tally)
        for whole, speech in workers.map(find, (clip for batch in batches for clip in batch)):
            if not speech:
                note(f"{whole.key} has no speech", kind="no speech")
            lines += _segment_lines(whole.key, speech)
            seconds, total = seconds + sum(one.duration for one in speech), total + whole.duration
        write_lines("-", sorted(lines))
        tally.detail = f"{len(lines)} segments hold {seconds:.1f} of the {total:.1f} s"


def _segment_lines(key: str, speech: list[Clip]) -> Iterator[str]:
    """Times are rounded down to milliseconds, so that no segment ends after its recording."""
    for segment in speech:
        start, end = (math.floor(round(1000 * seconds, 6)) for seconds in (segment.start, segment.end))
        if start < end:
            yield f"{key}-{start // 10:07d}-{end // 10:07d} {key} {start / 1000:.3f} {end / 1000:.3f}"
