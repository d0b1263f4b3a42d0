"""Making more speech of a recording: speed, pitch, reverberation, noise, a telephone and volume, in that order."""

import collections
import contextlib
import functools
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.data.directory import DataDir, file_entry
from pyasr.data.noises import NOISES
from pyasr.errors import InputError
from pyasr.io.audio import Audio, read_audio, write_wav

_TELEPHONE_RATE, _TELEPHONE_BAND = 8000, (300, 3400)
_GRAIN, _SLACK = 0.04, 0.01  # seconds
_LOUDEST = 32767


@dataclass(frozen=True)
class Amount:
    """One of `values` at random or, if it `is_range`, anything between the two."""

    values: tuple[float, ...]
    is_range: bool = False

    def draw(self, rng: np.random.Generator) -> float:
        return float(rng.uniform(self.values[0], self.values[1]) if self.is_range else rng.choice(self.values))


def parse_amount(text: str, least: float, most: float) -> Amount:
    """From `0.9,1.1` for a choice, or `5:20` for a range."""
    with contextlib.suppress(ValueError):
        values = tuple(sorted(map(float, text.split(":") if ":" in text else text.replace(",", " ").split())))
        if values and all(least <= value <= most for value in values) and text.count(":") < 2:
            return Amount(values, ":" in text)
    raise InputError(f"expected a number from {least:g} to {most:g}, a list A,B,C or a range A:B, not {text[:30]!r}")


@dataclass(frozen=True)
class Augmentation:
    """Speed is a factor, pitch is in semitones, `reverb` in seconds to fall by 60 dB, and the others in dB.

    `noises` are keys of NOISES, or recordings. `rooms` are impulse responses, in place of `reverb` and `direct`.
    """

    speed: Amount | None = None
    pitch: Amount | None = None
    volume: Amount | None = None
    snr: Amount | None = None
    reverb: Amount | None = None
    direct: Amount | None = None
    telephone: bool = False
    noises: Sequence[str | Path] = ("pink",)
    rooms: Sequence[Path] = ()
    seed: int = 0


def augment(audio: Audio, how: Augmentation, utterance: str, speaker: str) -> Audio:
    """Speed and pitch make a new voice, so they are drawn for the `speaker`. The rest is drawn for the `utterance`."""
    voice, rng = (
        np.random.default_rng([how.seed, n, zlib.crc32(key.encode())]) for n, key in enumerate((speaker, utterance))
    )
    samples, rate = audio.samples, audio.rate
    if len(samples) < _GRAIN * rate:
        raise InputError(f"it is shorter than {_GRAIN} s")
    if how.speed:
        samples = change_speed(samples, how.speed.draw(voice))
    if how.pitch:
        samples = shift_pitch(samples, how.pitch.draw(voice), rate)
    if how.rooms:
        samples = reverberate(samples, _recording(how.rooms[int(rng.integers(len(how.rooms)))], rate))
    elif how.reverb:
        direct = how.direct.draw(rng) if how.direct else 0.0
        samples = reverberate(samples, room_response(how.reverb.draw(rng), rate, rng, direct))
    if how.snr:
        noise = _noise(how.noises[int(rng.integers(len(how.noises)))], len(samples), rate, rng)
        samples = samples + _with_power(noise, _power(samples) / 10 ** (how.snr.draw(rng) / 10))
    if how.telephone:
        samples = telephone_band(samples, rate)
    gain = 10 ** (how.volume.draw(rng) / 20) if how.volume else 1.0
    return Audio((samples * min(gain, _LOUDEST / max(np.abs(samples).max(), 1))).astype(np.float32), rate)


class AugmentedData:
    """Builds the files of a data directory whose utterances are augmented copies of those of `original`."""

    def __init__(self, original: DataDir, how: Augmentation) -> None:
        self._original, self._how = original, how
        self.files: dict[str, dict[str, str]] = collections.defaultdict(dict)
        self.seconds = 0.0

    def make_copy(self, key: str, audio: Audio, prefix: str) -> Audio:
        """Of utterance `key`. The copy's id and its speaker's have `prefix` in front. Threads may call this."""
        return augment(audio, self._how, prefix + key, prefix + self._original.speaker_of[key])

    def add(self, key: str, copy: Audio, prefix: str, path: Path) -> None:
        """Write what `make_copy` gave to `path`."""
        speaker, entry = prefix + self._original.speaker_of[key], file_entry(path)
        write_wav(path, copy)
        lines = {"wav.scp": entry, "utt2spk": speaker, "utt2dur": f"{copy.duration:.3f}", "utt2uniq": key}
        for name in ("text", "utt2uniq"):
            if key in self._original.files.get(name, ()):
                lines[name] = self._original.files[name][key]
        for name, line in lines.items():
            self.files[name][prefix + key] = line
        self.seconds += copy.duration


def change_speed(samples: np.ndarray, factor: float) -> np.ndarray:
    """As if played `factor` times as fast: shorter, and higher."""
    import soxr

    return samples if factor == 1 else soxr.resample(samples, factor, 1)


def shift_pitch(samples: np.ndarray, semitones: float, rate: int) -> np.ndarray:
    """Change the pitch and keep the duration: resample, and then restore the length by overlap-add (WSOLA)."""
    factor = 2 ** (semitones / 12)
    hop, slack = max(int(_GRAIN * rate / 2), 1), int(_SLACK * rate)
    source = np.pad(change_speed(samples, factor), (hop + slack, 8 * hop + 2 * slack))
    window, out, follower = np.hanning(2 * hop + 1)[:-1], np.zeros(len(samples) + 4 * hop), slack
    for place in range(0, len(samples) + hop, hop):
        earliest = int(place / factor)
        correlation = np.correlate(
            source[earliest : earliest + 2 * slack + 2 * hop], source[follower : follower + 2 * hop]
        )
        first = earliest + int(correlation.argmax())
        out[place : place + 2 * hop] += window * source[first : first + 2 * hop]
        follower = first + hop
    return out[hop : hop + len(samples)]


def room_response(seconds: float, rate: int, rng: np.random.Generator, direct: float = 0.0) -> np.ndarray:
    """The direct sound, and a tail of noise with `direct` dB less energy that falls by 60 dB in `seconds`."""
    tail = rng.standard_normal(int(seconds * rate))
    tail *= np.logspace(0, -3, len(tail))
    return np.append(10 ** (direct / 20), tail / (np.linalg.norm(tail) or 1))


def reverberate(samples: np.ndarray, response: np.ndarray) -> np.ndarray:
    """The result has the length and the power of `samples`, and the response's peak causes no delay."""
    from scipy.signal import fftconvolve

    wet, delay = fftconvolve(samples, response), np.abs(response).argmax()
    return _with_power(wet[delay : delay + len(samples)], _power(samples))


def telephone_band(samples: np.ndarray, rate: int) -> np.ndarray:
    """What a telephone line leaves of the sound, at the same rate and length."""
    import soxr
    from scipy.signal import butter, sosfilt

    band = butter(4, _TELEPHONE_BAND, "bandpass", output="sos", fs=_TELEPHONE_RATE)
    narrow = sosfilt(band, soxr.resample(np.pad(samples, (0, rate // 100)), rate, _TELEPHONE_RATE))
    return soxr.resample(narrow, _TELEPHONE_RATE, rate)[: len(samples)]


def _noise(kind: str | Path, length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    if isinstance(kind, Path):
        recording = _recording(kind, rate)
        return recording[(rng.integers(len(recording)) + np.arange(length)) % len(recording)]
    return NOISES[kind](length, rate, rng)


@functools.lru_cache(16)
def _recording(path: Path, rate: int) -> np.ndarray:
    samples = read_audio(path, rate=rate).samples
    if not samples.any():
        raise InputError(f"{path} is silent")
    return samples


def _power(samples: np.ndarray) -> float:
    """The power about the mean, since a DC offset is not audible."""
    return float(samples.var(dtype=np.float64))


def _with_power(samples: np.ndarray, power: float) -> np.ndarray:
    return samples * (power / (_power(samples) or 1)) ** 0.5
