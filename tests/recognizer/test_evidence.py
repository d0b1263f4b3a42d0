"""The check that words were spoken, which files and streams share."""

import numpy as np
import pytest

from pyasr import Recognizer
from pyasr.corpus.published.synthesis import RATE
from pyasr.data.clips import as_clip
from pyasr.decode.evidence import is_said
from pyasr.decode.model import Model
from pyasr.io.audio import read_audio
from tests.recognizer.helpers import text_of
from tests.recognizer.streams import heard, pcm
from tests.support import ROOT
from tests.voice.sounds import SOUNDS, at_level


def terms_of(*parts):
    """For some seconds each of a running score, a log ratio and a number of phones a second."""
    return np.concatenate([np.tile([*rates, 1], (round(100 * seconds), 1)) / 100 for seconds, *rates in parts])


def test_any_kind_of_evidence_makes_up_for_the_others():
    cry, slow_word, distant_talk, flat_voice = (3, 3, -2, 4), (0.6, 10, -2, 5), (3, 4, -2, 12), (2, 2, 3, 5)
    assert not is_said(terms_of(cry)) and not is_said(np.zeros((0, 4)))
    assert all(is_said(terms_of(speech)) for speech in (slow_word, distant_talk, flat_voice))


def test_no_amount_of_noise_outweighs_a_clear_second_of_speech():
    engine, talk = (20, 0, -2, 2), (1, 9, 0, 12)
    assert is_said(terms_of(engine, talk, engine))


HEARERS = {
    "file": lambda recognizer, samples: recognizer.transcribe(samples, RATE).text,
    "turns": lambda recognizer, samples: recognizer.transcribe(samples, RATE, speakers=1).text,
    "stream": heard,
}


@pytest.mark.filterwarnings("ignore:audio at .* is resampled")
@pytest.mark.parametrize("way", HEARERS)
def test_real_noises_that_pass_speech_detection_are_rejected(recognizer, corpora, monkeypatch, way):
    files = [file for kind in ("baby-cry", "chainsaw") for file in sorted((corpora / "noise" / kind).iterdir())]
    noises = [pcm(read_audio(file, rate=RATE).samples) for file in files]
    checked = sum(bool(HEARERS[way](recognizer, noise)) for noise in noises)
    for module in ("transcribing", "streaming.stream"):
        monkeypatch.setattr(f"pyasr.decode.{module}.is_said", lambda _: True)
    assert checked < 0.7 * sum(bool(HEARERS[way](recognizer, noise)) for noise in noises)


def test_speech_is_judged_by_the_scores_of_its_own_place_in_a_recording(recognizer, sentences):
    speech = sentences[10].speech.samples
    hum = at_level(SOUNDS["hum"](np.random.default_rng(0), 8 * RATE, RATE), speech, -5)
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pyasr.decode.transcribing.is_said", lambda terms: seen.append(terms.sum(axis=0)) or True)
        for samples in (speech, np.append(hum, speech)):
            assert recognizer.transcribe(pcm(samples), RATE).text == text_of(sentences[10])
    np.testing.assert_allclose(*seen, rtol=0.3)


def test_a_model_with_no_gaussians_for_speech_detection_keeps_clean_speech(kept, sentences, monkeypatch):
    monkeypatch.setattr(Model, "_speech_model", None)
    recognizer = Recognizer.load(kept)
    assert all(recognizer.transcribe(pcm(one.speech.samples), RATE).words for one in sentences)


@pytest.mark.filterwarnings("ignore:audio at .* is resampled")
def test_a_gmm_of_another_rate_helps_an_encoder_to_detect_speech(sentences):
    model = Model.open(ROOT / "tests/releases/0.2.0/model-encoder")
    samples, rates = pcm(sentences[0].speech.samples), (model.acoustics.rate, model.gmm.acoustics.rate)
    own, of_gmm = (one.detection(as_clip(samples, RATE, one.acoustics.rate)).scores for one in (model, model.gmm))
    assert rates == (16000, 8000) and own["log_ratio"].mean() == pytest.approx(of_gmm["log_ratio"].mean(), abs=1)


def test_there_is_no_check_without_speech_detection(recognizer, sentences, monkeypatch):
    monkeypatch.setattr("pyasr.decode.transcribing.is_said", lambda _: False)
    samples = pcm(sentences[10].speech.samples)
    assert not recognizer.transcribe(samples, RATE).words
    assert recognizer.transcribe(samples, RATE, find_speech=False).text == text_of(sentences[10])
