"""Finding the training utterances whose sound is also in a held-out set, under any name, format or sample rate."""

import contextlib
import functools
import os
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.data.directory import DataDir
from pyasr.data.durations import describe, measured_seconds, segment_of
from pyasr.errors import InputError, InputWarning
from pyasr.io.audio import Audio, read_audio
from pyasr.io.segments import Segment, cut
from pyasr.io.wav_scp import locate_audio

_MAX_OVERLAP_SECONDS = 0.1
_PADDING_SECONDS = 0.15  # What a codec may add to a recording.
_RARE = 2  # A trait that more training files have says little, and would have much of the corpus decoded.
_MANY_WORDS = 20
_SAMPLED_BYTES = 64
_HERTZ = np.arange(150, 2200)
_SMOOTHING = np.hanning(11) / np.hanning(11).sum()
# Two takes of one digit by one speaker correlate by under 0.25, and a copy in low-rate Opus by 0.47 or more.
_MIN_CORRELATION = 0.45


class _Clip(NamedTuple):
    """A whole recording or one segment of it. `audio` is an entry of wav.scp."""

    audio: str
    segment: Segment
    seconds: float
    text: str


def find_copies(train: DataDir, held: Sequence[DataDir]) -> set[str]:
    """The utterances of `train` that share sound with one of the sets `held`.

    They are copies of a held-out utterance, or overlap one in time within the same recording or a copy of that.
    """
    train_clips = _utterances(train)
    held_clips = [clip for data in held for clip in _utterances(data).values()]
    held_parts: dict[str, list[Segment]] = defaultdict(list)
    for clip in held_clips:
        held_parts[clip.audio].append(clip.segment)
    if any("segments" in data.files for data in (train, *held)):
        parts_of = held_parts.copy()
        for copy, original in _matches(_recordings(train), [whole for data in held for whole in _recordings(data)]):
            held_parts[copy.audio] = held_parts[copy.audio] + parts_of[original.audio]
    copies = {copy for copy, _ in _matches(train_clips.values(), held_clips)}
    return {
        key
        for key, clip in train_clips.items()
        if clip in copies or any(_overlap(clip.segment, part) for part in held_parts.get(clip.audio, ()))
    }


def _fingerprint(audio: Audio) -> np.ndarray:
    """A unit vector: the magnitude of the whole clip's Fourier transform at each hertz, relative to its neighbours.

    That ripple comes from the exact waveform, so two takes of a sentence have unrelated ones. A delay, silent padding,
    a gain, a filter or another rate leaves it as it is.
    """
    # Summing the seconds samples the transform at whole hertz.
    folded = np.pad(audio.samples, (0, -len(audio.samples) % audio.rate)).reshape(-1, audio.rate).sum(axis=0)
    magnitudes = np.abs(np.fft.rfft(folded)).take(_HERTZ, mode="clip") + 1
    ripple = magnitudes / np.convolve(np.pad(magnitudes, len(_SMOOTHING) // 2, "reflect"), _SMOOTHING, "valid") - 1
    return (ripple / max(np.linalg.norm(ripple).item(), 1.0)).astype(np.float32)


def _utterances(data: DataDir) -> dict[str, _Clip]:
    entries = {
        key: os.path.realpath(path) if os.path.isfile(path) else path for key, path in data.files["wav.scp"].items()
    }
    clips = {}
    for key, seconds in measured_seconds(data).items():
        segment = segment_of(data, key)
        clips[key] = _Clip(entries[segment.recording], segment, seconds, data.files["text"][key])
    return clips


def _recordings(data: DataDir) -> list[_Clip]:
    parts: dict[str, list[_Clip]] = defaultdict(list)
    for clip in _utterances(data).values():
        parts[clip.segment.recording].append(clip)
    return [
        _Clip(own[0].audio, Segment(key), describe(data, key).duration, " ".join(clip.text for clip in own))
        for key, own in parts.items()
    ]


def _overlap(one: Segment, other: Segment) -> bool:
    is_apart = one.channel != other.channel and min(one.channel, other.channel) >= 0
    return not is_apart and min(one.end, other.end) - max(one.start, other.start) > _MAX_OVERLAP_SECONDS


def _matches(train: Iterable[_Clip], held: Iterable[_Clip]) -> Iterator[tuple[_Clip, _Clip]]:
    """The pairs of clips that sound the same. Only suspects are decoded, which in most corpora are very few."""
    train_suspects: set[_Clip] = set()
    held_suspects: set[_Clip] = set()
    for ours, theirs in _suspects(train, held):
        if len({clip.audio for clip in (*ours, *theirs)}) > 1:
            train_suspects.update(ours)
            held_suspects.update(theirs)
    originals, candidates = sorted(held_suspects), sorted(train_suspects)
    known = np.array(list(_fingerprints(originals)))
    for clip, own in zip(candidates, _fingerprints(candidates), strict=True):
        yield from ((clip, originals[index]) for index in np.flatnonzero(known @ own > _MIN_CORRELATION))


def _suspects(train: Iterable[_Clip], held: Iterable[_Clip]) -> Iterator[tuple[list[_Clip], list[_Clip]]]:
    """Groups of training and held-out clips that are alike: in length and most of their words, or in a rare trait."""
    (train_by_length, train_by_trait), (held_by_length, held_by_trait) = _index(train), _index(held)
    for trait in train_by_trait.keys() & held_by_trait.keys():
        ours, theirs = train_by_trait[trait], held_by_trait[trait]
        # Within one format, equal lengths are common and the bytes tell more.
        is_length = isinstance(trait, float)
        is_telling = not is_length or len({Path(clip.audio).suffix for clip in ours + theirs}) > 1
        if is_telling and len(ours) <= _RARE:
            yield ours, theirs
    for length, by_words in held_by_length.items():
        near = [group for step in (-1, 0, 1) for group in train_by_length.get(length + step, {}).items()]
        for words, theirs in by_words.items():
            yield from ((ours, theirs) for own, ours in near if _are_alike(own, words))


def _are_alike(words: frozenset[str], others: frozenset[str]) -> bool:
    """Whether most of the words are shared. Of a long recording, one transcript may cover just a part."""
    fewer, more = sorted((len(words), len(others)))
    return 2 * len(words & others) > (fewer if more > _MANY_WORDS else more)


def _index(
    clips: Iterable[_Clip],
) -> tuple[dict[int, dict[frozenset[str], list[_Clip]]], dict[Hashable, list[_Clip]]]:
    """Clips by rough length and words; and whole files by each trait: transcript, exact length and middle bytes."""
    by_length: dict[int, dict[frozenset[str], list[_Clip]]] = defaultdict(lambda: defaultdict(list))
    by_trait: dict[Hashable, list[_Clip]] = defaultdict(list)
    for clip in clips:
        by_length[int(clip.seconds / _PADDING_SECONDS)][frozenset(clip.text.split())].append(clip)
        if clip.segment == Segment(clip.segment.recording) and os.path.isfile(clip.audio):
            by_trait[clip.text].append(clip)
            by_trait[clip.seconds].append(clip)
            with open(clip.audio, "rb") as file:
                middle = file.seek(os.path.getsize(clip.audio) // 2)
                by_trait[middle, file.read(_SAMPLED_BYTES)].append(clip)
    return by_length, by_trait


def _fingerprints(clips: Sequence[_Clip]) -> Iterator[np.ndarray]:
    """Audio that cannot be read matches nothing. Its problems are told when features are made."""

    @functools.lru_cache(1)
    def read(entry: str, channel: int) -> Audio:
        return read_audio(locate_audio(entry, "wav.scp"), channel)

    for clip in clips:
        found = np.zeros(len(_HERTZ), np.float32)
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            found = _fingerprint(cut(read(clip.audio, clip.segment.channel), clip.segment))
        yield found
