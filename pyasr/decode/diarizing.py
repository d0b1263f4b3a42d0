"""Who spoke when in a recording, and what each of them said."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pyasr.corpus.records import Recording, Supervision
from pyasr.data.clips import Clip
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.long_clips import AnyClip, whole
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions, transcribe_stretches
from pyasr.errors import InputError, note
from pyasr.io.audio import ALL_CHANNELS, EACH_CHANNEL
from pyasr.model_folder.folder import VOICES
from pyasr.voice.clustering import cluster
from pyasr.voice.known import known_names, read_voices, voice_of
from pyasr.voice.syllables import Syllables, find_syllables, joined
from pyasr.voice.tracks import Track, find_tracks
from pyasr.workers import parallel_map

MAX_SPEAKERS = 100

_PAUSE_SECONDS = 0.8  # A longer pause is no part of a turn.


def speaker_count(speakers: object) -> int | None:
    """What a user gave as the number of speakers, or None for "auto"."""
    if speakers == "auto":
        return None
    if str(speakers) not in map(str, range(1, MAX_SPEAKERS + 1)):
        raise InputError(f"the number of speakers must be auto or from 1 to {MAX_SPEAKERS}, not {speakers!r}")
    return int(str(speakers))


def channel_to_read(model: Model, given: int | None = None) -> int:
    """The channels are kept apart, unless the user or the model's training has chosen among them."""
    return EACH_CHANNEL if given is None and model.channel() == ALL_CHANNELS else model.channel(given)


def diarize(model: Model, clip: Clip, speakers: int | None) -> Recording:
    """A supervision with no text for each turn. `clip` is the whole recording at the model's rate."""
    turns = _find_turns(model, find_tracks(clip, speakers), speakers, find_speech=True, with_pauses=False)
    return _recording(clip, turns)


def transcribe_turns(
    model: Model, graph: DecodingGraph, clips: Sequence[AnyClip], speakers: int | None, options: TranscribeOptions
) -> list[Recording]:
    """Each recording by itself, with a supervision for each turn and its words. Each speaker is adapted to."""

    def recording(clip: Clip) -> Recording:
        tracks = find_tracks(clip, speakers)
        turns = _find_turns(model, tracks, speakers, options.find_speech, with_pauses=True)
        heard = parallel_map(lambda track: transcribed(track, turns), tracks)
        nothing = Supervision(end=clip.duration, by_machine=True, fit=options.fit_of_nothing)
        return _recording(clip, list(itertools.chain(*heard)) or [nothing])

    def transcribed(track: Track, turns: Sequence[Supervision]) -> list[Supervision]:
        own = [turn for turn in turns if turn.channel == track.channel]
        return transcribe_stretches(model, graph, track.clip, own, options, may_be_noise=options.find_speech)

    return list(map(recording, map(whole, clips)))


def syllables_in(model: Model, stretches: Sequence[Clip], find_speech: bool = True) -> Syllables:
    segments = [segment for stretch in stretches for segment in model.speech_in(stretch, find_speech)]
    return joined(parallel_map(find_syllables, segments))


def _find_turns(
    model: Model, tracks: Sequence[Track], speakers: int | None, find_speech: bool, with_pauses: bool
) -> list[Supervision]:
    """A supervision with a label for each turn. With `with_pauses`, they cover all that is to be recognised."""
    known, key = read_voices(model.folder.path / VOICES), tracks[0].clip.key
    voices: list[tuple[np.ndarray, list[Supervision]]] = []
    for track in tracks:
        syllables = syllables_in(model, track.stretches, find_speech)
        labels = cluster(syllables, speakers if len(tracks) == 1 else 1)
        for label in np.unique(labels[syllables.counts > 0]):
            spans = _spans(syllables, labels, label, with_pauses)
            turns = [Supervision(start=start, end=end, channel=track.channel) for start, end in spans]
            voices.append((voice_of(syllables, labels == label), turns))
    if speakers and 0 < len(voices) < speakers:
        note(f"{key} has too little speech for {speakers} speakers, and is given {len(voices)}", kind="few speakers")
    voices.sort(key=lambda voice: voice[1][0].start)
    names = _names([voice for voice, _ in voices], known)
    return [replace(turn, label=name) for name, (_, turns) in zip(names, voices, strict=True) for turn in turns]


def _spans(syllables: Syllables, labels: np.ndarray, label: int, with_pauses: bool) -> Iterator[tuple[float, float]]:
    """The start and end of each of one speaker's turns."""
    kept = np.flatnonzero((labels == label) & (with_pauses | (syllables.counts > 0)))
    # A run is one speaker's syllables within one stretch of speech.
    runs = np.cumsum(np.append(False, (np.diff(labels) != 0) | syllables.follow_gaps))
    starts, ends = syllables.starts[kept], syllables.ends[kept]
    breaks = np.flatnonzero((np.diff(runs[kept]) > 0) | (starts[1:] - ends[:-1] > _PAUSE_SECONDS)) + 1
    for part in np.split(kept, breaks):
        yield round(float(syllables.starts[part[0]]), 4), round(float(syllables.ends[part[-1]]), 4)


def _names(voices: Sequence[np.ndarray], known: Mapping[str, np.ndarray]) -> list[str]:
    """Voices that are not known are S1, S2 and so on."""
    found = known_names(voices, known)
    others = (name for number in itertools.count(1) if (name := f"S{number}") not in known)
    return [found.get(index) or next(others) for index in range(len(voices))]


def _recording(clip: Clip, turns: Sequence[Supervision]) -> Recording:
    return Recording(clip.key, supervisions=tuple(sorted(turns, key=lambda turn: turn.start)), duration=clip.duration)
