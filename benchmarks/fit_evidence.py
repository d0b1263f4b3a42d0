"""Fit the weights of pyasr/decode/evidence.py by logistic regression, and compare them with the present ones.

usage: .venv/bin/python benchmarks/fit_evidence.py WORK [MODEL...]

The speech is from the short utterances of the work folder's dev set, degraded in several ways, and from the digits and
the meetings among the corpora. It is set against every other clip of their noise, also slowed down. The other clips are
only counted, as files and as streams. The work folder's model listens, and any others. The present weights are those
for librispeech's sat and chain.
"""

import sys
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import soxr
from corpora import CORPORA, RATE, as_int16
from scipy.optimize import minimize

import pyasr
from pyasr.data.augment import reverberate, room_response
from pyasr.decode import evidence
from pyasr.io.audio import read_audio
from pyasr.io.text import read_keyed

UTTERANCES, LONGEST_SECONDS = 18, 4.2
NOISE_COST = 3.0  # Of a segment of noise, against one of speech: there are fewer, and most of the speech is very hard.


class Heard(NamedTuple):
    """A clip without the check: the evidence terms of each of its segments, and how many of its words are right."""

    kind: str
    segments: list[np.ndarray]
    right: int


def read(path):
    return read_audio(Path(path), rate=RATE).samples


def at_speed(samples, factor):
    return soxr.resample(samples, RATE * factor, RATE)


def speech_clips(data, noises):
    """Each with its kind and its transcript, if that is known."""
    random, text = np.random.default_rng(0), read_keyed(data / "text")
    keys = [key for key, seconds in read_keyed(data / "utt2dur").items() if float(seconds) < LONGEST_SECONDS]
    files = read_keyed(data / "wav.scp")

    def over(speech, decibels, noise=None):
        noise = np.resize(noises[random.integers(len(noises))] if noise is None else noise, len(speech))
        return speech + noise * speech.std() / (noise.std() + 1) * 10 ** (-decibels / 20)

    conditions = {
        "noise at 5 dB": lambda speech: over(speech, 5),
        "noise at 0 dB": lambda speech: over(speech, 0),
        "white noise at 3 dB": lambda speech: over(speech, 3, random.normal(0, 1000, len(speech))),
        "a room of 1 s": lambda speech: reverberate(speech, room_response(1.0, RATE, random)),
        "a high voice": lambda speech: at_speed(speech, 1.35),
    }
    for kind, degrade in conditions.items():
        yield from ((kind, degrade(read(files[key])), text[key]) for key in random.choice(keys, UTTERANCES, False))
    for path in sorted(CORPORA.glob("fsdd/recordings/*_1.flac")):
        yield from (("digits", read(path), ""), ("digits at 10 dB", over(read(path), 10), ""))
    for path in sorted(CORPORA.glob("meetings/trn*.opus")):
        yield from (("meetings", part, "") for part in np.array_split(read(path), 10)[::2])


def unchecked(recognizer, kind, samples, text):
    with mock.patch("pyasr.decode.transcribing.is_said", return_value=True) as is_said:
        words = recognizer.transcribe(as_int16(samples), RATE).text.split()
    segments = [terms for (terms,), _ in is_said.call_args_list if len(terms) and words]
    return Heard(kind, segments, (Counter(words) & Counter(text.split())).total())


def fitted(clips):
    """Each segment is one example, whose inputs are its terms per second."""
    sums = np.array([terms.sum(axis=0) for clip in clips for terms in clip.segments])
    is_noise = np.array([clip.kind == "noise" for clip in clips for _ in clip.segments])
    inputs, costs = sums / sums[:, -1:] * np.where(is_noise, 1, -1)[:, None], np.where(is_noise, NOISE_COST, 1)
    return minimize(lambda weights: costs @ np.logaddexp(0, inputs @ weights), np.zeros(4)).x.round(2)


def show(clips):
    print(f"with the weights {evidence.WEIGHTS.tolist()}, clips that keep their words, and right words that are kept:")
    for kind in dict.fromkeys(clip.kind for clip in clips):
        own = [clip for clip in clips if clip.kind == kind and clip.segments]
        kept = [clip for clip in own if any(map(evidence.is_said, clip.segments))]
        right = [sum(clip.right for clip in some) for some in (kept, own)]
        print(f"  {kind}: {len(kept)} of {len(own)}" + (f"; {right[0]} of {right[1]}" if right[1] else ""))


def gives_words_as_stream(recognizer, samples):
    stream = recognizer.stream(RATE)
    return any(result.words for result in [*stream.feed(as_int16(samples)), stream.finish()])


def main():
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", pyasr.InputWarning)
    work = Path(sys.argv[1])
    models = [work / "model", *sys.argv[2:]]
    noises = list(map(read, sorted(CORPORA.glob("noise/*/*.*"))))
    tuning, others = noises[::2], noises[1::2]
    examples = [("noise", at_speed(noise, factor), "") for noise in tuning for factor in (1, 0.8)]
    examples += speech_clips(work / "data/dev", tuning)
    recognizers = list(map(pyasr.Recognizer.load, models))
    clips = [unchecked(recognizer, *example) for recognizer in recognizers for example in examples]
    show(clips)
    with mock.patch.object(evidence, "WEIGHTS", fitted(clips)):
        show(clips)
    for model, recognizer in zip(models, recognizers, strict=True):
        files = sum(bool(recognizer.transcribe(as_int16(noise), RATE).words) for noise in others)
        streams = sum(gives_words_as_stream(recognizer, noise) for noise in others)
        print(f"{model}: of the {len(others)} other noises, {files} give words as files, and {streams} as streams")


if __name__ == "__main__":
    main()
