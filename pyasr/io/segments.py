"""The utterances that a table of recordings holds, whole or cut by a `segments` file."""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from pyasr.errors import InputError
from pyasr.io.audio import ALL_CHANNELS, Audio, read_audio
from pyasr.io.audio_streams import ARCHIVED_WAV
from pyasr.io.streams import Source
from pyasr.io.tables import names_table, parse_specifier, read_table
from pyasr.io.text import as_id, read_keyed
from pyasr.io.wav_scp import locate_audio

MAX_OVERSHOOT = 0.5
"""Seconds by which a segment may end after its recording does."""


class Segment(NamedTuple):
    """A part of a recording, in seconds. An `end` of -1 in a segments file is infinity here."""

    recording: str
    start: float = 0.0
    end: float = math.inf
    channel: int = ALL_CHANNELS


def parse_segment(text: str, place: str) -> Segment:
    """Parse `recording start end [channel]`. `place` says where the text came from."""
    with contextlib.suppress(ValueError):
        recording, start, end, *rest = text.split()
        (channel,) = rest or [str(ALL_CHANNELS)]
        segment = Segment(recording, float(start), math.inf if float(end) == -1 else float(end), int(channel))
        if 0 <= segment.start < segment.end:
            return segment
    raise InputError(f"{place}: expected 'recording start end' in rising seconds, such as 'a 0.5 2.1', not '{text}'")


def cut(audio: Audio, segment: Segment) -> Audio:
    """The segment's part of its recording, sharing its memory."""
    if segment.start > audio.duration or audio.duration + MAX_OVERSHOOT < segment.end < math.inf:
        raise InputError(f"the segment runs past the end of {segment.recording}, which lasts {audio.duration:.2f} s")
    first, last = (int(seconds * audio.rate + 0.5) for seconds in (segment.start, min(segment.end, audio.duration)))
    return Audio(audio.samples[first:last], audio.rate)


def read_utterances(
    rspecifier: str,
    segments: Source | None = None,
    channel: int = ALL_CHANNELS,
    rate: int | None = None,
    encoding: str | None = None,
) -> Iterator[tuple[str, Callable[[], Audio]]]:
    """Each utterance's id and a function that gives its audio, or raises an InputError that concerns it alone.

    Utterances come in the order of their recordings, so that each is decoded once and leaves memory with the last of
    its functions. Threads may call them.
    """
    parts: dict[str, list[tuple[str, Segment]]] = {}
    for key, text in read_keyed(segments, encoding).items() if segments else ():
        segment = parse_segment(text, f"{segments}, utterance {key}")
        parts.setdefault(segment.recording, []).append((key, segment))
    for recording, source in _recordings(rspecifier, encoding):
        reader = _RecordingReader(source, channel, rate)
        for key, segment in parts.pop(recording, []) if segments else [(recording, Segment(recording))]:
            yield key, functools.partial(reader.read, segment)
    for recording, orphans in parts.items():
        for key, _ in orphans:
            yield key, functools.partial(_refuse, f"its recording {recording} is not in {rspecifier}")


class _RecordingReader:
    """Decodes a recording when a segment first needs it, and remembers the result or the failure."""

    def __init__(self, source: Source | bytes, channel: int, rate: int | None) -> None:
        self._source, self._channel, self._rate = source, channel, rate
        self._decoded: dict[int, Audio | str] = {}
        self._lock = threading.Lock()

    def read(self, segment: Segment) -> Audio:
        channel = self._channel if segment.channel < 0 else segment.channel
        with self._lock:
            if channel not in self._decoded:
                try:
                    self._decoded[channel] = read_audio(self._source, channel, self._rate)
                except InputError as error:
                    self._decoded[channel] = str(error)
        decoded = self._decoded[channel]
        return _refuse(decoded) if isinstance(decoded, str) else cut(decoded, segment)


def _refuse(cause: str) -> Audio:
    raise InputError(cause)


def _recordings(rspecifier: str, encoding: str | None) -> Iterator[tuple[str, Source | bytes]]:
    """The entries of a wav.scp or of an archive of WAV files, or a single audio file under its stem."""
    flags, name = parse_specifier(rspecifier)
    if not names_table(rspecifier):
        yield as_id(Path(rspecifier).stem), rspecifier
    elif "scp" in flags:
        entries = read_keyed(name, encoding, verbatim=True)
        for key, entry in entries.items():
            if not entry:
                raise InputError(f"{name}: expected an audio file after the id '{key}'")
        # All are located first, so that a forbidden command stops the run before any work is done.
        yield from [(key, locate_audio(entry, name)) for key, entry in entries.items()]
    else:
        yield from read_table(rspecifier, ARCHIVED_WAV)
