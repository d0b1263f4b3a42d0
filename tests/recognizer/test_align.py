"""Aligning with the kept model, against the times at which the words were synthesised."""

import numpy as np
import pytest

from pyasr import InputError
from pyasr.align import recognising
from pyasr.corpus.published.synthesis import RATE
from tests.recognizer.helpers import joined, samples_of, text_of, times_of


def test_words_are_where_they_were_said(recognizer, sentences):
    results = recognizer.align_speaker(map(samples_of, sentences[:5]), map(text_of, sentences[:5]), RATE)
    for sentence, result in zip(sentences, results, strict=False):
        assert np.abs(times_of(result.words) - joined([sentence])[1]).mean() < 0.03
        assert "".join(phone.text for phone in result.phones) == text_of(sentence).replace(" ", "")


def test_ordinary_writing_is_kept_and_unknown_words_are_listed(recognizer, sentences):
    assert text_of(sentences[0]) == "sol fara mon ani fara nil nel"
    result = recognizer.align(samples_of(sentences[0]), '"Sol, FARA/mon [cough] - anni\nfara-nil Quay."', RATE)
    assert [word.text for word in result.words] == ['"Sol,', "FARA/mon", "anni", "fara-nil", 'Quay."']
    assert result.unknown_words == ("quay",)
    assert abs(result.words[2].start - sentences[0].speech.words[3][1]) < 0.05


def test_a_transcript_of_other_audio_is_flagged(recognizer, sentences):
    for sentence, other in zip(sentences[::3], sentences[1::3], strict=True):
        for text in (text_of(other), text_of(sentence).split()[0], text_of(sentence) + " sol" * 5000):
            result = recognizer.align(samples_of(sentence), text, RATE)
            assert (result.words, result.phones, [misfit.text for misfit in result.misfits]) == ((), (), [text])


def test_a_transcript_with_no_words_is_refused(recognizer, sentences):
    with pytest.raises(InputError, match="no words"):
        recognizer.align(samples_of(sentences[0]), "... [?] -", RATE)


def test_a_long_recording(recognizer, sentences):
    samples, times = joined(sentences)
    result = recognizer.align(samples, text_of(*sentences), RATE)
    assert result.text == text_of(*sentences)
    assert np.abs(times_of(result.words) - times).max() < 0.2


def test_only_the_clips_that_leave_the_transcript_are_recognised_twice(recognizer, sentences, monkeypatch):
    verdicts, follows = [], recognising._Recogniser._follows
    monkeypatch.setattr(
        recognising._Recogniser, "_follows", lambda *given: verdicts.append(follows(*given)) or verdicts[-1]
    )
    samples, text = joined(sentences)[0], text_of(*sentences[:10], *sentences[13:])
    result = recognizer.align(samples, text, RATE)
    assert 1 <= verdicts.count(False) < verdicts.count(True)
    monkeypatch.setattr(recognising._Recogniser, "_follows", lambda *_: False)
    widely = recognizer.align(samples, text, RATE)
    assert result.text == widely.text
    assert np.abs(times_of(result.words) - times_of(widely.words)).max() < 0.02


def test_speech_with_no_transcript_spoils_only_the_words_near_it(recognizer, sentences):
    samples, times = joined(sentences)
    said = text_of(*sentences).split()
    result = recognizer.align(samples, " ".join(said[:60] + said[64:]), RATE)
    assert result.misfits
    assert all(times[57, 0] < misfit.start < misfit.end < times[67, 1] for misfit in result.misfits)
    assert len(result.words) + sum(len(misfit.text.split()) for misfit in result.misfits) == len(said) - 4
    assert len(result.phones) == len(result.text.replace(" ", ""))
    assert np.abs(times_of(result.words)[-70:] - times[-70:]).max() < 0.2


def test_a_long_recording_of_something_else_is_left_blank(recognizer, sentences):
    result = recognizer.align(joined(sentences)[0], text_of(*sentences[::-1])[::-1].replace("r", "l"), RATE)
    assert len(result.words) < 15


@pytest.mark.parametrize("count", [4, 20], ids=["short", "long"])
def test_a_transcript_of_only_the_start_is_aligned(recognizer, sentences, count):
    samples, times = joined(sentences[:count])
    said = text_of(*sentences[:2])
    result = recognizer.align(samples, said, RATE)
    assert result.text == said
    assert np.abs(times_of(result.words) - times[: len(result.words)]).max() < 0.2
    assert {misfit.text for misfit in result.misfits} == {""}
    assert times[len(result.words) - 1, 0] < result.misfits[0].start < times[len(result.words), 1]
    assert result.misfits[-1].end > result.duration - 2


def test_an_unknown_word_does_not_swallow_the_rest(recognizer, sentences):
    result = recognizer.align(joined(sentences[:4])[0], text_of(sentences[0]) + " Quay", RATE)
    assert result.words[-1].text == "Quay"
    assert result.words[-1].end - result.words[-1].start < 2
    assert result.words[-1].confidence == 0
    assert [(misfit.text, misfit.end > result.duration - 1) for misfit in result.misfits] == [("", True)]


def test_a_transcript_of_unknown_words_alone_is_flagged(recognizer, sentences):
    result = recognizer.align(samples_of(sentences[0]), "quick dog", RATE)
    assert (result.words, [misfit.text for misfit in result.misfits]) == ((), ["quick dog"])


def test_a_wrong_word_has_the_lowest_confidence(recognizer, sentences):
    result = recognizer.align(samples_of(sentences[0]), "sol fara mon osu fara nil nel", RATE, min_fit=0)
    assert min(result.words, key=lambda word: word.confidence).text == "osu"
    assert min(result.phones, key=lambda phone: phone.confidence).text in "osu"


def test_noise_and_zeros_between_sentences_get_no_words(recognizer, sentences):
    gaps = [np.random.default_rng(0).normal(0, 0.05, 6 * RATE), np.zeros(6 * RATE), np.zeros(0)]
    parts = [part for sentence, gap in zip(sentences, gaps, strict=False) for part in (samples_of(sentence), gap)]
    delays = [6 * index for index, sentence in enumerate(sentences[:3]) for _ in sentence.speech.words]
    result = recognizer.align(np.concatenate(parts), text_of(*sentences[:3]), RATE)
    assert (result.text, result.misfits) == (text_of(*sentences[:3]), ())
    assert np.abs(times_of(result.words) - joined(sentences[:3])[1] - np.c_[delays]).max() < 0.15


@pytest.mark.parametrize("length", [0, 1, 300, RATE])
def test_audio_with_nothing_in_it_is_a_misfit(recognizer, length):
    result = recognizer.align(np.zeros(length), "sol fara mon", RATE)
    assert (result.words, [misfit.text for misfit in result.misfits]) == ((), ["sol fara mon"])
