"""Speech detection with no model, on synthetic voices."""

import functools
import itertools

import numpy as np
import pytest
import soxr

from pyasr.corpus.published.synthesis import RATE, random_voice, speak
from pyasr.corpus.published.synthetic import generate
from pyasr.feat.windows import moving_average
from pyasr.voice import detect
from pyasr.voice.detect import find_speech
from tests.voice.sounds import SOUNDS, at_level


@functools.cache
def sentences():
    return [sentence.speech for sentence in itertools.islice(generate(), 0, 60, 10)]


def sound(kind, seconds, decibels=0):
    return at_level(SOUNDS[kind](np.random.default_rng(1), int(seconds * RATE), RATE), sentences()[0].samples, decibels)


def seconds_of(samples, rate=RATE):
    return np.array(find_speech(samples, rate)).reshape(-1, 2) / rate


@pytest.mark.parametrize("gain", [1, 0.02])
def test_ordinary_utterances_and_single_words_stay_whole(gain):
    for speech in sentences():
        _, start, end = speech.words[0]
        for samples in (speech.samples, speech.samples[int(start * RATE) : int(end * RATE)]):
            assert find_speech(samples * gain, RATE) == [(0, len(samples))]


@pytest.mark.parametrize("kind", SOUNDS)
@pytest.mark.parametrize("decibels", [-15, 10])
def test_other_sounds_are_cut_off_where_they_meet_the_speech(kind, decibels):
    other, (first, second) = sound(kind, 5, decibels), sentences()[:2]
    parts = [other, first.samples, other, second.samples, other]
    edges = np.cumsum(list(map(len, parts)))[:4].reshape(2, 2) / RATE
    words = edges[:, :1] + [[speech.words[0][1], speech.words[-1][2]] for speech in (first, second)]
    found = seconds_of(np.concatenate(parts))
    slack = 0.15 if decibels > 0 else 0.35  # A quiet sound may serve as the margin of a word.
    assert found.shape == (2, 2)
    assert (edges[:, 0] - slack < found[:, 0]).all() and (found[:, 0] < words[:, 0]).all()
    assert (words[:, 1] < found[:, 1]).all() and (found[:, 1] < edges[:, 1] + slack).all()
    assert find_speech(other, RATE) == []


@pytest.mark.parametrize("kind", ["chords", "pink", "hum"])
def test_speech_over_a_steady_background_is_found(kind):
    samples, speech = sound(kind, 14, -12), sentences()[0]
    samples[5 * RATE :][: len(speech.samples)] += speech.samples
    [(start, end)] = seconds_of(samples) - 5
    assert -1 < start - speech.words[0][1] < 0.03 and -0.03 < end - speech.words[-1][2] < 1


@pytest.mark.parametrize("decibels", [0, 15])
def test_a_lone_word_between_loud_sounds_is_found(decibels):
    random = np.random.default_rng(0)
    for word in ("sol", "mesa", "nil"):
        samples = speak([word], random_voice(random, 0.5), random).samples
        found = seconds_of(np.concatenate([sound("chords", 4, decibels), samples, sound("white", 4, decibels)]))
        np.testing.assert_allclose(found, [[4, 4 + len(samples) / RATE]], atol=0.1)


def test_a_short_pause_stays_in_its_utterance_and_a_long_one_splits_it():
    speech = sentences()[0]
    room = speech.samples[: int(0.8 * speech.words[0][1] * RATE)]
    for seconds, count in ((2.5, 1), (6, 2)):
        pause = np.resize(np.append(room, room[::-1]), int(seconds * RATE))
        assert len(find_speech(np.concatenate([speech.samples, pause, speech.samples]), RATE)) == count


def test_neither_the_rate_nor_the_size_of_the_blocks_matters(monkeypatch):
    samples = np.concatenate([part for speech in sentences()[:3] for part in (sound("chords", 4.3), speech.samples)])
    expected = seconds_of(samples)
    assert expected.shape == (3, 2)
    np.testing.assert_allclose(seconds_of(soxr.resample(samples, RATE, 22050), 22050), expected, atol=0.05)
    monkeypatch.setattr(detect, "_BLOCK_SECONDS", 7)
    np.testing.assert_allclose(seconds_of(samples), expected, atol=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length", [1, 319, 640, 641, 999, 1600, 4000, RATE + 1])
def test_any_length_gives_ranges_within_the_recording(length):
    for samples in (np.zeros(length), np.full(length, 32767.0), sentences()[0].samples[RATE // 2 :][:length]):
        assert find_speech(samples, RATE) in ([], [(0, len(samples))])


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([(8, 1), (-4, 1), (8, 1)], [(0, 1), (2, 3)]),
        ([(8, 1), (-2, 3), (8, 1)], [(0, 5)]),
        ([(8, 1), (-2, 5), (8, 1)], [(0, 1), (6, 7)]),
        ([(0.5, 1), (-4, 5), (8, 1)], [(6, 7)]),
    ],
    ids=["a sure gap", "a doubtful gap", "a long doubtful gap", "doubtful speech at the start"],
)
def test_doubt_is_settled_by_length_and_by_score(runs, expected):
    scores = np.concatenate([np.full(seconds * detect.STEPS_PER_SECOND, score) for score, seconds in runs])
    assert detect._rough_stretches(scores) == [
        tuple(detect.STEPS_PER_SECOND * time for time in one) for one in expected
    ]


def test_the_search_finds_the_best_labelling():
    def total(labels, scores):
        gaps = sum(not label for label, _ in itertools.groupby(labels))
        return scores @ labels - gaps * detect._GAP_COST * detect.STEPS_PER_SECOND

    for scores in np.random.default_rng(0).normal(-30, 120, (20, 7)):
        found = np.zeros(7)
        for first, stop in detect._best_stretches(scores):
            found[first:stop] = 1
        assert total(found, scores) == max(total(labels, scores) for labels in itertools.product((0, 1), repeat=7))


@pytest.mark.parametrize("shape", [(0, 3), (1,), (9,), (9, 3)])
@pytest.mark.parametrize("width", [1, 4, 5, 30])
def test_a_moving_average_is_of_the_rows_that_exist(shape, width):
    values = np.random.default_rng(0).normal(size=shape)
    firsts = np.arange(len(values)) - width // 2
    expected = np.reshape([values[max(first, 0) : first + width].mean(axis=0) for first in firsts], shape)
    assert moving_average(values, width) == pytest.approx(expected, abs=1e-6)
