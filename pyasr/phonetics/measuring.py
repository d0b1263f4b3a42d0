"""Praat's pitch, intensity and formants at points through each phone."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.corpus.annotation.channels import Channels
from pyasr.corpus.records import Supervision
from pyasr.errors import InputError, note
from pyasr.io.audio import ALL_CHANNELS, FULL_SCALE, Audio, read_audio
from pyasr.phonetics.ceilings import DEFAULT_CEILING, choose_ceilings, try_ceilings
from pyasr.phonetics.files import AlignedFile
from pyasr.phonetics.formants import NUM_MEASURED, Analysis, FormantMeter, filled_rate
from pyasr.phonetics.labels import PhoneLabel, parse_labels
from pyasr.phonetics.table import PhoneTable
from pyasr.phonetics.tokens import PhoneToken

MEASURES = {"pitch": ("f0",), "intensity": ("intensity",), "formants": ("f1", "f2", "f3")}
"""The quantities that each gives."""
_INTENSITY_PITCH = 100.0  # Praat's default. It sets the length of the window.
_TOKENS_TRIED = 20  # Of each vowel of a speaker.
_SHORTEST_TRIED = 0.05  # In seconds. Shorter vowels are tried only where there are no others.

Study = Sequence[tuple[AlignedFile, Sequence[PhoneToken]]]
Progress = Callable[[Study], Iterable[tuple[AlignedFile, Sequence[PhoneToken]]]]


@dataclass(frozen=True)
class MeasureOptions:
    """`points` are percentages of a phone. With no `ceiling`, one is chosen for each speaker and vowel."""

    measures: Sequence[str] = tuple(MEASURES)
    points: Sequence[float] = (25, 50, 75)
    pitch_floor: float = 75.0
    pitch_ceiling: float = 600.0
    ceiling: float | None = None
    channel: int = ALL_CHANNELS

    @property
    def columns(self) -> list[str]:
        quantities = (name for measure, names in MEASURES.items() if measure in self.measures for name in names)
        settings = ["ceiling", "num_formants"] if "formants" in self.measures else []
        return [*(f"{name}_{point:g}" for name in quantities for point in self.points), *settings]


def measure_study(study: Study, options: MeasureOptions, progress: Progress = iter) -> PhoneTable:
    """A file whose audio cannot be used keeps its rows, with no measurements."""
    written = {label for _, tokens in study for token in tokens for label in (token.label, token.before, token.after)}
    labels = parse_labels(written)
    meter, files = _PhoneMeter(study, labels, options), []
    if "formants" in options.measures and not options.ceiling:
        meter.choose_ceilings(progress)
    for file, tokens in progress(study):
        values = np.full((len(tokens), len(options.columns)), np.nan)
        try:
            if options.measures:
                values = meter.measure(file, tokens)
        except InputError as error:
            note(f"{file.name} has no measurements: {error}", kind="files with no measurements")
        files.append((file.name, tokens, values))
    return PhoneTable(files, labels, options.columns)


class _PhoneMeter:
    """Measures the files of one study, whose labels are `labels`."""

    def __init__(self, study: Study, labels: Mapping[str, PhoneLabel], options: MeasureOptions) -> None:
        self._study, self._labels, self._options = study, labels, options
        self._channels = {file.path: _channels(file, tokens, options.channel) for file, tokens in study if file.audio}
        self._ceilings: dict[str, tuple[int, dict[str, int]]] = {}

    def choose_ceilings(self, progress: Progress) -> None:
        """Only those recordings are read that have some of the tokens to try."""
        trials: dict[str, dict[str, list[np.ndarray]]] = {}
        for file, tokens in progress(self._sample()):
            with contextlib.suppress(InputError):  # What is wrong with the audio is told when it is measured.
                for audio, rows in self._sounds(file, tokens):
                    for row, trial in zip(rows, try_ceilings(audio, _spans(tokens)[rows]), strict=True):
                        speaker, vowel = tokens[row].speaker, self._labels[tokens[row].label].phone
                        trials.setdefault(speaker, {}).setdefault(vowel, []).append(trial)
        self._ceilings = {speaker: choose_ceilings(own) for speaker, own in trials.items()}

    def measure(self, file: AlignedFile, tokens: Sequence[PhoneToken]) -> np.ndarray:
        """(tokens, columns), with NaN where Praat has no value."""
        options, spans = self._options, _spans(tokens)
        values, num_outside = np.full((len(tokens), len(options.columns)), np.nan), len(tokens)
        for audio, rows in self._sounds(file, tokens):
            times = spans[rows, :1] + np.diff(spans[rows]) * np.array(options.points) / 100
            parts = _pitch_and_intensity(audio, times, options)
            if "formants" in options.measures:
                parts.append(self._formants(audio, times, [tokens[row] for row in rows]))
            values[rows] = np.hstack(parts)
            num_outside -= len(rows)
        if num_outside:
            cause = f"{num_outside} of its phones lie outside {file.audio}, which may be another recording"
            note(f"{file.name}: {cause}", kind="phones outside their audio")
        return values

    def _sample(self) -> Study:
        """The vowels to try the ceilings on, from all through each speaker's recordings."""
        groups: dict[tuple[str, str], list[tuple[int, PhoneToken]]] = {}
        for number, (file, tokens) in enumerate(self._study):
            for token in tokens if file.audio else ():
                if (label := self._labels[token.label]).is_vowel:
                    groups.setdefault((token.speaker, label.phone), []).append((number, token))
        chosen: dict[int, list[PhoneToken]] = {}
        for group in groups.values():
            long = [(number, token) for number, token in group if token.end - token.start >= _SHORTEST_TRIED] or group
            for number, token in long[:: math.ceil(len(long) / _TOKENS_TRIED)]:
                chosen.setdefault(number, []).append(token)
        return [(self._study[number][0], tokens) for number, tokens in sorted(chosen.items())]

    def _sounds(self, file: AlignedFile, tokens: Sequence[PhoneToken]) -> Iterator[tuple[Audio, list[int]]]:
        """Each channel that some of the tokens are on, with the numbers of those that lie within it."""
        if not file.audio:
            raise InputError("no recording has its name")
        channels = [self._channels[file.path][token.speaker] for token in tokens]
        for channel in dict.fromkeys(channels):
            audio = read_audio(file.audio, channel)
            is_inside = [0 <= (token.start + token.end) / 2 <= audio.duration for token in tokens]
            if rows := [row for row, own in enumerate(channels) if own == channel and is_inside[row]]:
                yield audio, rows

    def _formants(self, audio: Audio, times: np.ndarray, tokens: Sequence[PhoneToken]) -> np.ndarray:
        """Each formant at each point, and then the settings of the analysis. Obstruents have none."""
        rate = audio.rate if self._options.ceiling else filled_rate(audio)
        groups: dict[Analysis, list[int]] = {}
        for row, token in enumerate(tokens):
            if not (label := self._labels[token.label]).is_obstruent:
                overall, of_vowels = self._ceilings.get(token.speaker, (DEFAULT_CEILING, {}))
                ceiling = self._options.ceiling or of_vowels.get(label.phone, overall)
                groups.setdefault(Analysis(ceiling).at_rate(rate), []).append(row)
        formants = np.full((len(tokens), NUM_MEASURED, times.shape[1]), np.nan)
        meter, settings = FormantMeter(audio), np.full((len(tokens), len(Analysis._fields)), np.nan)
        for analysis, rows in groups.items():
            frequencies = meter.measure(times[rows].ravel(), analysis)[:, 0].reshape(len(rows), -1, NUM_MEASURED)
            formants[rows], settings[rows] = frequencies.transpose(0, 2, 1), analysis
        return np.hstack([formants.reshape(len(tokens), -1), settings])


def _pitch_and_intensity(audio: Audio, times: np.ndarray, options: MeasureOptions) -> list[np.ndarray]:
    """Those that are wanted, each with the shape of `times`. Both come from the whole recording, as in Praat."""
    if {"pitch", "intensity"}.isdisjoint(options.measures):
        return []
    import parselmouth

    sound = parselmouth.Sound(audio.samples, audio.rate)
    sound.values /= FULL_SCALE
    floor, ceiling = options.pitch_floor, options.pitch_ceiling
    analyses = {
        "pitch": lambda: sound.to_pitch(pitch_floor=floor, pitch_ceiling=ceiling).get_value_at_time,
        "intensity": lambda: sound.to_intensity(_INTENSITY_PITCH).get_value,
    }
    parts = []
    for analyse in (analyse for name, analyse in analyses.items() if name in options.measures):
        try:
            parts.append(np.reshape(list(map(analyse(), times.ravel().tolist())), times.shape))
        except parselmouth.PraatError as error:
            raise InputError(f"Praat says: {str(error).splitlines()[0]}") from None
    return parts


def _channels(file: AlignedFile, tokens: Sequence[PhoneToken], given: int) -> dict[str, int]:
    """Unless one is `given`, a speaker who has a channel of their own is measured on it, as they were aligned."""
    speakers = list(dict.fromkeys(token.speaker for token in tokens))
    if given != ALL_CHANNELS or len(speakers) < 2 or not isinstance(file.audio, Path):
        return dict.fromkeys(speakers, given)
    turns = [Supervision(start=max(token.start, 0), end=token.end, label=token.speaker) for token in tokens]
    return {one.label: one.channel for one in Channels(file.audio).assign(turns, speakers)}


def _spans(tokens: Sequence[PhoneToken]) -> np.ndarray:
    return np.array([(token.start, token.end) for token in tokens]).reshape(-1, 2)
