"""How long utterances last: by a data directory's own files, or by their audio."""

import contextlib
import math
from collections.abc import Mapping

from pyasr.data.directory import DataDir
from pyasr.errors import InputError
from pyasr.io.audio import AudioInfo, audio_info
from pyasr.io.segments import Segment, parse_segment
from pyasr.io.wav_scp import locate_audio

FRAME_SHIFT = 0.01


def segment_of(data: DataDir, utterance: str) -> Segment:
    if "segments" not in data.files:
        return Segment(utterance)
    if utterance not in data.files["segments"]:
        raise InputError(f"segments has no line for '{utterance}'")
    return parse_segment(data.files["segments"][utterance], f"segments, utterance {utterance}")


def segment_line(segment: Segment) -> str:
    """What follows an utterance's id in `segments`."""
    times = (
        f"{time:.6f}".rstrip("0").rstrip(".") if time < math.inf else "-1" for time in (segment.start, segment.end)
    )
    return " ".join([segment.recording, *times, *([str(segment.channel)] if segment.channel >= 0 else [])])


def length(segment: Segment, recording: AudioInfo) -> float:
    """The seconds of `segment` that lie within its recording."""
    return max(min(segment.end, recording.duration) - segment.start, 0.0)


def listed_seconds(data: DataDir) -> dict[str, float]:
    """The durations that utt2dur, segments or utt2num_frames give, with no audio opened."""
    seconds = {}
    for utterance in data.speaker_of:
        if utterance in data.files.get("utt2dur", {}):
            seconds[utterance] = _number(data, "utt2dur", utterance)
        elif (segment := segment_of(data, utterance)).end < math.inf:
            seconds[utterance] = segment.end - segment.start
        elif utterance in data.files.get("utt2num_frames", {}):
            seconds[utterance] = _number(data, "utt2num_frames", utterance) * FRAME_SHIFT
    return seconds


def measured_seconds(data: DataDir) -> dict[str, float]:
    """Every utterance's duration, from the audio where it is not listed."""
    seconds = listed_seconds(data)
    segments = {utterance: segment_of(data, utterance) for utterance in data.utterances if utterance not in seconds}
    recordings = {key: describe(data, key) for key in dict.fromkeys(segment.recording for segment in segments.values())}
    return seconds | {
        utterance: length(segment, recordings[segment.recording]) for utterance, segment in segments.items()
    }


def describe(data: DataDir, recording: str) -> AudioInfo:
    if recording not in data.files.get("wav.scp", {}):
        raise InputError(f"wav.scp has no line for '{recording}'")
    return audio_info(locate_audio(data.files["wav.scp"][recording], data.folder / "wav.scp"))


def with_durations(data: DataDir, seconds: Mapping[str, float]) -> DataDir:
    return data.replacing({"utt2dur": {utterance: f"{seconds[utterance]:.3f}" for utterance in data.speaker_of}})


def _number(data: DataDir, file: str, utterance: str) -> float:
    text = data.files[file][utterance]
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < 1e9:
            return float(text)
    raise InputError(f"{file}: '{utterance}' has the length '{text}', which is not a positive number")
