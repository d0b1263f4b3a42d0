"""How long utterances last: by a data directory's own files, or by their audio."""

import contextlib
import math
from collections.abc import Mapping
from typing import NamedTuple

from pyasr.data.directory import DataDir
from pyasr.errors import InputError
from pyasr.io.audio import AudioInfo, audio_info, locate_audio

FRAME_SHIFT = 0.01


class Span(NamedTuple):
    """A part of a recording, in seconds. An `end` of -1 in a segments file is infinity here."""

    recording: str
    start: float = 0.0
    end: float = math.inf

    def seconds(self, recording: AudioInfo) -> float:
        return max(min(self.end, recording.duration) - self.start, 0.0)


def span_of(data: DataDir, utterance: str) -> Span:
    if "segments" not in data.files:
        return Span(utterance)
    if utterance not in data.files["segments"]:
        raise InputError(f"segments has no line for '{utterance}'")
    line = data.files["segments"][utterance]
    with contextlib.suppress(ValueError):
        recording, start, end, *channel = line.split()
        span = Span(recording, float(start), math.inf if float(end) == -1 else float(end))
        if 0 <= span.start < span.end and len(channel) <= 1:
            return span
    raise InputError(f"segments: '{utterance} {line}' is not 'utterance recording start end', in rising seconds")


def listed_seconds(data: DataDir) -> dict[str, float]:
    """The durations that utt2dur, segments or utt2num_frames give, with no audio opened."""
    seconds = {}
    for utterance in data.speaker_of:
        if utterance in data.files.get("utt2dur", {}):
            seconds[utterance] = _number(data, "utt2dur", utterance)
        elif (span := span_of(data, utterance)).end < math.inf:
            seconds[utterance] = span.end - span.start
        elif utterance in data.files.get("utt2num_frames", {}):
            seconds[utterance] = _number(data, "utt2num_frames", utterance) * FRAME_SHIFT
    return seconds


def measured_seconds(data: DataDir) -> dict[str, float]:
    """Every utterance's duration, from the audio where it is not listed."""
    seconds = listed_seconds(data)
    spans = {utterance: span_of(data, utterance) for utterance in data.utterances if utterance not in seconds}
    recordings = {key: describe(data, key) for key in dict.fromkeys(span.recording for span in spans.values())}
    return seconds | {utterance: span.seconds(recordings[span.recording]) for utterance, span in spans.items()}


def describe(data: DataDir, recording: str, allow_pipes: bool = True) -> AudioInfo:
    if recording not in data.files.get("wav.scp", {}):
        raise InputError(f"wav.scp has no line for '{recording}'")
    return audio_info(locate_audio(data.files["wav.scp"][recording], "wav.scp", allow_pipes))


def with_durations(data: DataDir, seconds: Mapping[str, float]) -> DataDir:
    return data.replacing({"utt2dur": {utterance: f"{seconds[utterance]:.3f}" for utterance in data.speaker_of}})


def _number(data: DataDir, file: str, utterance: str) -> float:
    text = data.files[file][utterance]
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < 1e9:
            return float(text)
    raise InputError(f"{file}: '{utterance}' has the length '{text}', which is not a positive number")
