"""Settings derived from the data: the sample rate and the sizes of the models."""

import itertools
from collections.abc import Mapping

import numpy as np

from pyasr.corpus.prepare.prepared import Settings
from pyasr.data.directory import DataDir
from pyasr.data.durations import measured_seconds
from pyasr.data.select import short_and_varied

_MAX_RATE = 16000
_MONO_SECONDS = 1800
_RETRY_SECONDS, _RETRY_BEAMS = (10, 30), (40, 150)  # The retry beam is interpolated between these two lengths.
# Minutes of training speech, monophone Gaussians, leaves and their Gaussians. Between rows the logarithms are
# interpolated. The rows from five hours up are the sizes of Kaldi's recipes for LibriSpeech.
_SIZES = np.array(
    [
        (2, 250, 150, 400),
        (20, 800, 500, 2500),
        (320, 1000, 2500, 15_000),
        (6000, 1000, 4200, 40_000),
        (57_600, 1000, 7000, 150_000),
    ]
)


def choose_rate(seconds_by_rate: Mapping[int, float]) -> int:
    """The highest rate that four fifths of the audio reaches, up to 16 kHz.

    Audio that is brought up from a lower rate has no high frequencies, and would need Gaussians of its own.
    """
    rates = sorted(seconds_by_rate)
    below = itertools.accumulate(seconds_by_rate[rate] for rate in rates)
    fifth = sum(seconds_by_rate.values()) / 5
    return min(next(rate for rate, seconds in zip(rates, below, strict=True) if seconds > fifth), _MAX_RATE)


def choose_retry_beam(train: DataDir) -> int:
    """Wide enough for the utterances that hold nine tenths of the speech.

    The right path falls further behind in a long utterance. In a short one, a narrow beam rejects a wrong transcript.
    """
    seconds = np.sort(list(measured_seconds(train).values()))
    length = seconds[np.searchsorted(seconds.cumsum(), 0.9 * seconds.sum())]
    return round(np.interp(length, _RETRY_SECONDS, _RETRY_BEAMS))


def choose_sizes(train: DataDir, phones: int) -> Settings:
    """The size of each stage's model. Monophones start on each speaker's short utterances, half an hour at most."""
    durations = measured_seconds(train)
    seconds = np.array([durations[utterance] for utterance in short_and_varied(train, durations, all_speakers=True)])
    minutes, *columns = np.log(_SIZES.T)
    mono, leaves, gaussians = (np.exp(np.interp(np.log(seconds.sum() / 60), minutes, column)) for column in columns)

    def rounded(size: float, per_phone: int) -> int:
        """To two digits, and with room for every phone's states."""
        return max(int(float(f"{size:.2g}")), per_phone * phones)

    plain = {"leaves": rounded(leaves * 0.8, 4), "gaussians": rounded(gaussians * 2 / 3, 8)}
    adapted = {"leaves": rounded(leaves, 4), "gaussians": rounded(gaussians, 8)}
    count = max(1, int((seconds.cumsum() <= _MONO_SECONDS).sum()))
    return {
        "mono": {"gaussians": rounded(mono, 4), "utterances": count, "all_speakers": True, "norm_vars": True},
        "tri": plain,
        "vtln": plain,
        "lda": adapted,
        "sat": adapted,
    }
