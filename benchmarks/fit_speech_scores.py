"""Fit the weights of pyasr/voice/scores.py by logistic regression, and compare them with the present ones.

usage: .venv/bin/python benchmarks/fit_speech_scores.py MUSIC WORK...

The speech is from the training sets of the finished work folders, clean and degraded: whole utterances for the score
of running speech, and single words that are cut from them for the other. It is set against noise and against every
other piece of the folder MUSIC. The comparison uses other speakers of those sets, and the other pieces.
"""

import sys
import warnings
import zlib
from pathlib import Path

import numpy as np
import soxr
from corpora import set_sentences
from figures import ROOT
from scipy.optimize import minimize
from scipy.special import expit

sys.path.insert(0, str(ROOT))

from pyasr import Recognizer
from pyasr.corpus.folders import is_audio, list_files
from pyasr.data.augment import reverberate, room_response
from pyasr.decode.model import Model
from pyasr.io.audio import FULL_SCALE, read_audio
from pyasr.voice import scores
from pyasr.voice.cues import RATE, STEP, STEPS_PER_SECOND, band_powers, measure_cues
from pyasr.voice.detect import find_speech
from tests.voice.sounds import SOUNDS, at_level

UTTERANCES, MARGIN_SECONDS = 120, 4
MISS_COST = 5  # Of a step of speech, against one of another sound: to lose a word is worse than to gain one.


class Examples:
    """Recordings for one half, 0 or 1, of a work folder's training speakers and of the music."""

    def __init__(self, work, music, half):
        self.recognizer, self.model = Recognizer.load(work / "model"), Model.open(work / "model")
        self.rate, self.random = self.recognizer.rate, np.random.default_rng(half)
        sentences = set_sentences(work, "train")
        speakers = sorted({one.speaker for one in sentences})[half::2]
        own = [one for one in sentences if one.speaker in speakers]
        self.sentences = [own[index] for index in self.random.choice(len(own), UTTERANCES)]
        pieces = sorted(filter(is_audio, list_files(music)))[half::2]
        self.music = [read_audio(path, rate=self.rate).samples for path in pieces]

    def sound(self, count):
        if self.random.random() < 0.4:
            return SOUNDS[self.random.choice(list(SOUNDS))](self.random, count, self.rate)
        piece = self.music[self.random.integers(len(self.music))]
        return np.resize(piece[self.random.integers(max(len(piece) - count, 1)) :], count)

    def in_context(self, speech):
        """`speech` between two margins: clean, in a room, or over another sound."""
        samples, draw = np.pad(speech, MARGIN_SECONDS * self.rate), self.random.random()
        if draw < 0.2:
            samples = reverberate(samples, room_response(0.6, self.rate, self.random))
        return samples + at_level(self.sound(len(samples)), speech, -self.random.uniform(5, 20 if draw > 0.5 else 50))

    def __iter__(self):
        """(kind, samples, the start and end of each word in seconds)"""
        for sentence in self.sentences:
            speech = sentence.read(self.rate).samples
            if words := self.recognizer.align(speech / FULL_SCALE, sentence.text, rate=self.rate).words:
                times = np.array([(word.start, word.end) for word in words])
                start, end = times[np.diff(times).argmax()]
                word = speech[int(start * self.rate) : int(end * self.rate)]
                yield "running", self.in_context(speech), MARGIN_SECONDS + times
                yield "word", self.in_context(word), MARGIN_SECONDS + np.array([[0, end - start]])
            yield "other", at_level(self.sound(10 * self.rate), speech, self.random.uniform(-20, 10)), np.zeros((0, 2))

    def cues(self, samples):
        narrow = soxr.resample(samples, self.rate, RATE, "LQ")
        bands = band_powers(narrow)[: len(narrow) // STEP * 2]
        model = self.speech_model(samples)
        return measure_cues(narrow, bands), model and model.log_ratios(samples)

    def speech_model(self, samples):
        """Not every kind of model gives evidence for speech, so a third of the recordings do without."""
        return self.model._speech_model if zlib.crc32(samples.tobytes()) % 3 else None


def logistic_weights(speech, other, miss_cost):
    """Both are (terms, examples)."""
    terms = np.hstack([speech, -other])
    costs = np.repeat([miss_cost, 1], [speech.shape[1], other.shape[1]])

    def loss(weights):
        return costs @ np.logaddexp(0, -weights @ terms), -terms @ (costs * expit(-weights @ terms))

    return minimize(loss, np.zeros(len(terms)), jac=True, method="BFGS").x


def fit(sources):
    running, words, other_running, other_words = [], [], [], []
    for source in sources:
        for kind, samples, times in source:
            cues, spans = source.cues(samples), (times * STEPS_PER_SECOND).astype(int)
            if kind == "running":
                running += [scores.running_terms(*cues)[:, first:stop] for first, stop in spans]
            elif kind == "word":  # One step is enough to find it, and that of the clearest glide stands for it.
                terms = scores.word_terms(*cues)[:, slice(*spans[0])]
                words.append(terms[:, [terms[0].argmax()]])
            else:
                other_running.append(scores.running_terms(*cues))
                other_words.append(scores.word_terms(*cues))
    return (
        logistic_weights(np.hstack(running), np.hstack(other_running), MISS_COST),
        logistic_weights(np.hstack(words), np.hstack(other_words), 1),
    )


def errors(held_out):
    lost, seconds = {"running": [], "word": []}, np.zeros(2)
    for source, (kind, samples, times) in held_out:
        found = np.reshape(find_speech(samples, source.rate, source.speech_model(samples)), (-1, 2)) / source.rate
        if kind == "other":
            seconds += np.diff(found).sum(), len(samples) / source.rate
        else:
            lost[kind] += [not any(start <= middle <= end for start, end in found) for middle in times.mean(axis=1)]
    running, lone = (f"{sum(own)} of {len(own)}" for own in lost.values())
    return (
        f"loses {running} running and {lone} lone words; takes {seconds[0]:.0f} of {seconds[1]:.0f} s of other sounds"
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    fitting, checking = ([Examples(Path(work), Path(sys.argv[1]), half) for work in sys.argv[2:]] for half in (0, 1))
    held_out = [(source, example) for source in checking for example in source]
    print("present:", errors(held_out))
    scores.RUNNING_WEIGHTS, scores.WORD_WEIGHTS = fit(fitting)
    print("fitted: ", errors(held_out))
    for name in ("RUNNING_WEIGHTS", "WORD_WEIGHTS"):
        print(f"{name} = np.array([{', '.join(f'{weight:.3g}' for weight in getattr(scores, name))}])")
