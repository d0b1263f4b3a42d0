"""Settings derived from the data: the parts to hold out, the sample rate and the sizes of the models."""

import itertools
from collections.abc import Mapping

import numpy as np

from pyasr.data.corpus import Settings
from pyasr.data.directory import DataDir
from pyasr.data.durations import measured_seconds
from pyasr.data.select import shuffled
from pyasr.errors import InputError

_MIN_UTTERANCES = 5
_MIN_SPEAKERS = 8
_HELD_OUT_SHARE, _MAX_HELD_OUT_SECONDS = 0.1, 1800
_MAX_RATE = 16000
_MONO_SECONDS = 3600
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


def hold_out(sets: Mapping[str, DataDir]) -> dict[str, DataDir]:
    """Take whichever of `test` and `dev` is missing out of `train`: a tenth each, and about 30 minutes at most."""
    result, train = dict(sets), sets["train"]
    missing = [name for name in ("test", "dev") if name not in sets]
    if missing and len(train.speaker_of) < _MIN_UTTERANCES:
        raise InputError(
            f"{len(train.speaker_of)} usable utterances are too few to train on and to hold some out; "
            "cut long recordings into sentences, or list the sentences in a segments file"
        )
    seconds, groups = measured_seconds(train), _groups(train)
    lengths = {key: sum(seconds[utterance] for utterance in groups[key]) for key in shuffled(list(groups))}
    target = min(_HELD_OUT_SHARE * sum(lengths.values()), _MAX_HELD_OUT_SECONDS)
    for name in missing:
        chosen, total = [], 0.0
        for key, length in lengths.items():
            if total < target and total + length <= 1.5 * target:
                chosen.append(key)
                total += length
        chosen = chosen or [min(lengths, key=lengths.__getitem__)]
        result[name] = train.subset(utterance for key in chosen for utterance in groups[key])
        for key in chosen:
            del lengths[key]
    return result | {"train": train.subset(utterance for key in lengths for utterance in groups[key])}


def _groups(data: DataDir) -> dict[str, list[str]]:
    """Utterances that stay together, so that a score is for new speakers, or failing that for new sentences."""
    if _MIN_SPEAKERS <= len(speakers := data.speakers) <= len(data.speaker_of) / 2:
        return speakers
    sentences: dict[str, list[str]] = {}
    for utterance in data.utterances:
        sentences.setdefault(data.files["text"][utterance], []).append(utterance)
    # Where a few commands are said over and over, each has to be in training.
    return sentences if len(sentences) > len(data.speaker_of) / 2 else {key: [key] for key in data.utterances}


def choose_rate(seconds_by_rate: Mapping[int, float]) -> int:
    """The highest rate that four fifths of the audio reaches, up to 16 kHz.

    Audio that is brought up from a lower rate has no high frequencies, and would need Gaussians of its own.
    """
    rates = sorted(seconds_by_rate)
    below = itertools.accumulate(seconds_by_rate[rate] for rate in rates)
    fifth = sum(seconds_by_rate.values()) / 5
    return min(next(rate for rate, seconds in zip(rates, below, strict=True) if seconds > fifth), _MAX_RATE)


def choose_sizes(train: DataDir, phones: int) -> Settings:
    """The size of each stage's model. Monophones start on the shortest utterances, up to an hour of them."""
    seconds = np.sort(list(measured_seconds(train).values()))
    minutes, *columns = np.log(_SIZES.T)
    mono, leaves, gaussians = (np.exp(np.interp(np.log(seconds.sum() / 60), minutes, column)) for column in columns)

    def rounded(size: float, per_phone: int) -> int:
        """To two digits, and with room for every phone's states."""
        return max(int(float(f"{size:.2g}")), per_phone * phones)

    plain = {"leaves": rounded(leaves * 0.8, 4), "gaussians": rounded(gaussians * 2 / 3, 8)}
    adapted = {"leaves": rounded(leaves, 4), "gaussians": rounded(gaussians, 8)}
    return {
        "mono": {"gaussians": rounded(mono, 4), "utterances": max(1, int((seconds.cumsum() <= _MONO_SECONDS).sum()))},
        "tri": plain,
        "vtln": plain,
        "lda": adapted,
        "sat": adapted,
    }
