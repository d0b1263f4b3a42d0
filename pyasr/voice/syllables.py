"""Speech cut at the dips of its loudness into pieces of about a syllable, with the features that tell voices apart."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyasr.data.clips import Clip
from pyasr.feat.loudness import decibels, loud_threshold
from pyasr.feat.options import FbankOptions, PitchOptions
from pyasr.feat.pitch import compute_pitch
from pyasr.feat.spectral import compute_fbank, cosines
from pyasr.feat.windows import moving_average, moving_maximum

FRAMES_PER_SECOND = 50
CEPSTRA = 35

_FBANK = FbankOptions(
    frame_length=32,
    frame_shift=1000 / FRAMES_PER_SECOND,
    snip_edges=False,
    dither=0,
    num_mel_bins=64,
    low_freq=50,
    high_freq=7600,
    use_log_fbank=False,
)
_PITCH = PitchOptions(**_FBANK.framing, raw=True, delta_pitch=0.02)
_MEL_KNEE, _KNEE = 700, 3000  # In Hz, where a scale of frequencies turns from linear to logarithmic.
_FLOOR = 1e-6  # Of a loud frame's power.
_VOICED, _VOICED_FRAMES = 0.65, 13  # Speech has such a correlation at its pitch somewhere in this many frames.
_DIP_FRAMES = 9  # A dip is the quietest of this many frames.
_PEAK_FRAMES = 2 * FRAMES_PER_SECOND  # Its depth is from the loudest of this many.


class Syllables(NamedTuple):
    """Times are in seconds of the recording.

    For each syllable:
        starts, ends
        depths     dB by which the dip at its start lies below the speech around it
        counts     how many loud frames it has; a piece of a pause has none
    For each loud frame:
        cepstra    without C0, and not normalised: a speaker's microphone and place in the room tell them apart too
        pitches    the log of the pitch in Hz
        voicing    from 0 to 1, how far the pitch can be trusted
    """

    starts: np.ndarray
    ends: np.ndarray
    depths: np.ndarray
    counts: np.ndarray
    cepstra: np.ndarray
    pitches: np.ndarray
    voicing: np.ndarray

    @property
    def follow_gaps(self) -> np.ndarray:
        """For each syllable but the first, whether something that is no speech was left out before it."""
        return self.starts[1:] > self.ends[:-1] + 1e-6

    def sums(self, by_frame: np.ndarray) -> np.ndarray:
        """Over the frames of each syllable."""
        sums, is_loud = np.zeros((len(self.counts), *by_frame.shape[1:])), self.counts > 0
        sums[is_loud] = np.add.reduceat(by_frame, (np.cumsum(self.counts) - self.counts)[is_loud])
        return sums


_EMPTY = np.zeros(0)
_NONE = Syllables(_EMPTY, _EMPTY, _EMPTY, np.zeros(0, int), np.zeros((0, CEPSTRA), np.float32), _EMPTY, _EMPTY)


def find_syllables(segment: Clip) -> Syllables:
    """They cover the segment, unless it is shorter than a frame."""
    import soxr

    samples = segment.samples
    if segment.rate != _FBANK.rate:
        samples = soxr.resample(samples, segment.rate, _FBANK.rate)
    powers = compute_fbank(samples, _FBANK)
    if not len(powers):
        return _NONE
    powers /= max(np.percentile(powers.mean(axis=1), 95), _FLOOR)
    levels = decibels(powers.mean(axis=1) + _FLOOR)
    correlations, hertz = compute_pitch(samples, _PITCH).T
    is_loud = _loud_speech(levels, correlations)
    smooth = moving_average(levels, 3)
    is_dip = smooth == -moving_maximum(-smooth, _DIP_FRAMES)
    firsts = np.union1d(0, np.flatnonzero(is_dip[:-1]))
    cuts = segment.start + firsts[1:] / FRAMES_PER_SECOND
    depths = moving_maximum(levels, _PEAK_FRAMES) - moving_average(levels, 5)
    return Syllables(
        np.append(segment.start, cuts),
        np.append(cuts, segment.end),
        depths[firsts],
        np.add.reduceat(is_loud.astype(int), firsts),
        np.log(powers[is_loud] @ _even_bands() + np.float32(_FLOOR)) @ cosines(1 + CEPSTRA, 1 + CEPSTRA)[:, 1:],
        np.log(hertz[is_loud]),
        np.interp(correlations[is_loud], (0.5, 0.8), (1e-3, 1)),
    )


def joined(parts: Sequence[Syllables]) -> Syllables:
    return Syllables(*map(np.concatenate, zip(_NONE, *parts, strict=True)))


def _loud_speech(levels: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """The loud frames but for those far from any voiced one. Those are at most a tenth, as an echo hides voicing."""
    is_loud = levels > loud_threshold(np.percentile(levels, 5), 0.0, depth=30, share=0.25) + 1
    nearby = moving_maximum(moving_average(correlations, 3), _VOICED_FRAMES)
    return is_loud & (nearby >= min(np.percentile(nearby[is_loud], 10), _VOICED)) if is_loud.any() else is_loud


@functools.cache
def _even_bands() -> np.ndarray:
    """From mel bands to triangular ones of a more even width.

    Narrow low bands would follow the harmonics of the intonation, and wide high ones would hide much of the voice.
    """

    def centres(count: int, knee: float) -> np.ndarray:
        return np.geomspace(_FBANK.low_freq + knee, _FBANK.high_freq + knee, count + 2) - knee

    hertz, peaks = centres(_FBANK.num_mel_bins, _MEL_KNEE)[1:-1], centres(1 + CEPSTRA, _KNEE)
    return np.array([np.interp(hertz, peaks, row) for row in np.eye(len(peaks))[1:-1]], np.float32).T
