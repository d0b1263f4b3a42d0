"""Checking a data directory's audio, and that its transcripts can fit into it."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.data.directory import DataDir
from pyasr.data.durations import FRAME_SHIFT, describe, length, segment_line, segment_of, with_durations
from pyasr.errors import InputError
from pyasr.io.audio import AudioInfo
from pyasr.io.segments import MAX_OVERSHOOT

_FRAME_LENGTH = 0.025
_STATES_PER_PHONE = 3
_LONG_UTTERANCE = 120


def check_audio(data: DataDir, problems: Problems, reading: Reading) -> tuple[DataDir, dict[int, float]]:
    """The usable utterances, with a fresh utt2dur, and the seconds of audio at each rate. Only headers are read."""
    if "wav.scp" not in data.files:
        return data, {}
    recordings: dict[str, AudioInfo | InputError] = {}
    averaged: dict[str, None] = {}
    segments = dict(data.files.get("segments", {}))
    seconds, rates = {}, dict[int, float]()
    for utterance in data.utterances:
        segment = segment_of(data, utterance)
        if segment.recording not in recordings:
            try:
                recordings[segment.recording] = describe(data, segment.recording)
            except InputError as error:
                recordings[segment.recording] = error
        audio = recordings[segment.recording]
        wanted = reading.channel if segment.channel < 0 else segment.channel
        if isinstance(audio, InputError):
            problems.fault("unreadable audio", f"{utterance}: {audio}")
        elif wanted >= audio.channels:
            problems.fault(f"audio with no channel {wanted}, counting from 0", utterance)
        elif audio.duration + MAX_OVERSHOOT < segment.end < math.inf:
            problems.fault("a bad segment", f"{utterance} ends at {segment.end} s of {audio.duration:.2f} s")
        elif length(segment, audio) < _FRAME_LENGTH:
            problems.fault("audio shorter than a frame", utterance)
        else:
            seconds[utterance] = length(segment, audio)
            rates[audio.rate] = rates.get(audio.rate, 0) + seconds[utterance]
            if segments and segment.end == math.inf:  # Kaldi's validator refuses an end of -1.
                segments[utterance] = segment_line(segment._replace(end=audio.duration))
            if wanted < 0 and audio.channels > 1:
                averaged[segment.recording] = None
            if seconds[utterance] > _LONG_UTTERANCE:
                problems.remark(f"over {_LONG_UTTERANCE} s long, and to be cut into sentences for training", utterance)
    for recording in averaged:
        problems.remark("several channels, which are averaged unless --channel chooses one", recording)
    data = data.replacing({"segments": segments} if segments else {})
    return with_durations(data.subset(seconds), seconds), rates


def check_rates(rates: Iterable[Mapping[int, float]], problems: Problems) -> None:
    """Remark on a mix of rates, within any set or between them."""
    total: Counter[int] = Counter()
    for part in rates:
        total.update(part)
    if len(total) > 1:
        for rate, seconds in total.most_common():
            problems.remark("a mix of sample rates, which are resampled to one", f"{rate} Hz: {seconds / 60:.1f} min")


def check_lengths(data: DataDir, phones: Mapping[str, int], problems: Problems) -> DataDir:
    """The utterances whose numbers of `phones` fit their audio, at a frame for each state of each phone."""
    kept = []
    for utterance in data.utterances:
        count, seconds = phones[utterance], float(data.files["utt2dur"][utterance])
        if count * _STATES_PER_PHONE > 1 + (seconds - _FRAME_LENGTH) / FRAME_SHIFT:
            problems.fault("a transcript too long for its audio", f"{utterance}: {count} phones in {seconds:.2f} s")
        else:
            kept.append(utterance)
    return data.subset(kept)
