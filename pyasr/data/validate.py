"""Checking a data directory's audio and transcripts against each other and against a lexicon."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pyasr.data.directory import FILES, DataDir
from pyasr.data.durations import FRAME_SHIFT, describe, length, segment_of, with_durations
from pyasr.data.normalize import UNKNOWN, letters, normalize
from pyasr.data.problems import Problems
from pyasr.data.sources import read_source
from pyasr.errors import InputError
from pyasr.io.audio import ALL_CHANNELS, AudioInfo
from pyasr.io.segments import MAX_OVERSHOOT

_FRAME_LENGTH = 0.025
_STATES_PER_PHONE = 3
_LONG_UTTERANCE = 120


@dataclass(frozen=True)
class Checks:
    """How to read a corpus. `phone_counts` has each word's shortest pronunciation; without it, a letter is a phone."""

    encoding: str | None = None
    channel: int = ALL_CHANNELS
    allow_pipes: bool = True
    normalize: bool = True
    phone_counts: Mapping[str, int] | None = None


class Checked(NamedTuple):
    """The usable utterances, with a fresh utt2dur; and how many seconds of audio there are at each rate."""

    data: DataDir
    rates: dict[int, float]


def check_source(source: Path, checks: Checks, problems: Problems, files: Sequence[str] = FILES) -> Checked:
    """Read a corpus as `read_source` does, and check as much as it has. Transcripts stay as they were written."""
    data = read_source(source, problems, checks.encoding, files)
    if "wav.scp" not in data.files:
        return Checked(data, {})
    data, rates = _check_audio(data, problems, checks.channel, checks.allow_pipes)
    if "text" in data.files:
        data = data.subset(_fitting(respelled(data, checks.normalize), problems, checks.phone_counts))
    return Checked(data, rates)


def respelled(data: DataDir, wanted: bool) -> DataDir:
    """`data` with normalised transcripts, if it has any and that is wanted."""
    if not wanted or "text" not in data.files:
        return data
    return data.replacing({"text": {key: normalize(text) for key, text in data.files["text"].items()}})


def _check_audio(data: DataDir, problems: Problems, channel: int, allow_pipes: bool) -> Checked:
    """Read each recording's header, which for a command in wav.scp means running it."""
    recordings: dict[str, AudioInfo | InputError] = {}
    seconds, rates = {}, dict[int, float]()
    for utterance in data.utterances:
        try:
            segment = segment_of(data, utterance)
        except InputError as error:
            problems.fault("a bad segment", error)
            continue
        if segment.recording not in recordings:
            try:
                recordings[segment.recording] = describe(data, segment.recording, allow_pipes)
            except InputError as error:
                recordings[segment.recording] = error
        audio = recordings[segment.recording]
        wanted = channel if segment.channel < 0 else segment.channel
        if isinstance(audio, InputError):
            problems.fault("unreadable audio", f"{utterance}: {audio}")
        elif wanted >= audio.channels:
            problems.fault(f"audio with no channel {wanted}, counting from 0", utterance)
        elif audio.duration + MAX_OVERSHOOT < segment.end < float("inf"):
            problems.fault("a bad segment", f"{utterance} ends at {segment.end} s of {audio.duration:.2f} s")
        elif length(segment, audio) < _FRAME_LENGTH:
            problems.fault("audio shorter than a frame", utterance)
        else:
            seconds[utterance] = length(segment, audio)
            rates[audio.rate] = rates.get(audio.rate, 0) + seconds[utterance]
            if wanted < 0 and audio.channels > 1:
                problems.remark("several channels, which are averaged unless --channel chooses one", utterance)
            if seconds[utterance] > _LONG_UTTERANCE:
                problems.remark(f"over {_LONG_UTTERANCE} s long, and better cut into sentences", utterance)
    return Checked(with_durations(data.subset(seconds), seconds), rates)


def check_rates(rates: Iterable[Mapping[int, float]], problems: Problems) -> None:
    """Remark on a mix of rates, within any set or between them."""
    total: Counter[int] = Counter()
    for part in rates:
        total.update(part)
    if len(total) > 1:
        for rate, seconds in total.most_common():
            problems.remark("a mix of sample rates, which are resampled to one", f"{rate} Hz: {seconds / 60:.1f} min")


def _fitting(data: DataDir, problems: Problems, phone_counts: Mapping[str, int] | None) -> list[str]:
    """The utterances whose transcripts fit their audio, at a frame for each state of each phone."""
    kept = []
    for utterance in data.utterances:
        words = data.files["text"][utterance].split()
        if phone_counts is None:
            phones = sum(1 if word == UNKNOWN else len(letters(word)) for word in words)
        else:
            phones = sum(phone_counts.get(word, 1) for word in words)
        seconds = float(data.files["utt2dur"][utterance])
        if phones * _STATES_PER_PHONE > 1 + (seconds - _FRAME_LENGTH) / FRAME_SHIFT:
            problems.fault("a transcript too long for its audio", f"{utterance}: {phones} phones in {seconds:.2f} s")
        else:
            kept.append(utterance)
    return kept


def count_words(data: DataDir) -> Counter[str]:
    return Counter(word for text in data.files["text"].values() for word in text.split() if word != UNKNOWN)


def check_vocabulary(name: str, data: DataDir, known: Iterable[str], problems: Problems) -> float:
    """Remark on the words of the set `name` that are not `known`, and give their share of its running words."""
    counts = count_words(data)
    unknown = Counter({word: counts[word] for word in sorted(counts.keys() - set(known))})
    share = unknown.total() / max(counts.total(), 1)
    for word, count in unknown.most_common():
        problems.remark(f"words outside the lexicon, which make up {share:.1%} of {name}", f"{word} ({count})")
    return share
