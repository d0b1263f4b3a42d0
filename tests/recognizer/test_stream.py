"""Streams, with a model of the first release."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soxr

from pyasr import InputError, InputWarning, Recognizer, wer
from pyasr.corpus.published.synthesis import RATE
from pyasr.decode.model import Model
from pyasr.decode.streaming.endpoints import is_endpoint
from pyasr.decode.streaming.pieces import BlockCutter
from pyasr.decode.streaming.recent import RecentAudio
from pyasr.decode.streaming.speaker import OnlineSpeaker
from pyasr.io.audio import ALL_CHANNELS
from pyasr.lattice.compact import Scales
from tests.guides import run_examples
from tests.recognizer.helpers import save, text_of, times_of
from tests.recognizer.streams import heard, pcm, results_of, with_pauses
from tests.voice import sounds


def test_a_stream_gives_each_sentence_with_its_times_once_it_has_ended(recognizer, sentences):
    (samples, times), stream = with_pauses(sentences[10:15]), recognizer.stream(RATE)
    results = stream.feed(samples)
    assert [result.text for result in results] == list(map(text_of, sentences[10:15]))
    words = [word for result in results for word in result.words]
    assert np.abs(times_of(words) - times).mean() < 0.03
    assert all(0.45 < result.duration - result.words[-1].end < 1.3 for result in results)
    assert 0.8 < np.mean([word.confidence for word in words]) <= 1
    assert not stream.finish().words


@pytest.mark.parametrize("rate", [RATE, 44100])
@pytest.mark.filterwarnings("ignore:audio at 44100 Hz is resampled")
def test_results_do_not_depend_on_the_pieces_nor_on_asking_for_partial_ones(recognizer, sentences, rate):
    samples = pcm(soxr.resample(with_pauses(sentences[:2])[0].astype(np.float32), RATE, rate))
    whole = results_of(recognizer.stream(rate), samples)
    assert wer(text_of(*sentences[:2]), " ".join(result.text for result in whole)) < 0.2
    assert results_of(recognizer.stream(rate), *np.array_split(samples / 32768, 700)) == whole

    stream, found = recognizer.stream(rate), []
    for piece in np.split(
        samples.view(np.uint8), np.sort(np.random.default_rng(0).integers(2 * len(samples), size=60))
    ):
        found += stream.feed(piece.tobytes())
        stream.partial(confidences=True)
    assert found + results_of(stream) == whole


@pytest.mark.parametrize("rate", [16000, 44100])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.filterwarnings("ignore:audio at 44100 Hz is resampled")
def test_two_channels_give_their_mean_in_either_phase_and_in_any_pieces(rate, sign):
    def samples_of(*pieces):
        cutter = BlockCutter(rate, ALL_CHANNELS, 16000, 2560)
        return np.concatenate([*(block for piece in pieces for block in cutter.cut(piece)), cutter.rest()])

    sound = np.random.default_rng(0).integers(-4000, 4000, 20_011).astype(np.int16)
    stereo, mean = np.column_stack([3 * sound, sign * sound]), samples_of(2 * sound)
    np.testing.assert_array_equal(samples_of(stereo), mean)
    np.testing.assert_array_equal(samples_of(stereo[:1], b"", *np.array_split(stereo[1:], 300)), mean)
    np.testing.assert_array_equal(samples_of(stereo[:1000], 2 * sound[1000:5000], stereo[5000:]), mean)


def test_partial_results_follow_the_speech(recognizer, sentences):
    (samples, times), stream, said = (
        with_pauses(sentences[10:11]),
        recognizer.stream(RATE),
        text_of(sentences[10]).split(),
    )
    stream.feed(samples[: round((times[3, 1] + 0.3) * RATE)])
    plain, scored = stream.partial(), stream.partial(confidences=True)
    assert plain.text.split()[:3] == scored.text.split()[:3] == said[:3]
    assert len(plain.words) < len(said)
    assert np.abs(times_of(plain.words[:4]) - times[:4]).max() < 0.1
    assert min(word.confidence for word in scored.words) < min(word.confidence for word in plain.words) == 1


def test_a_stream_goes_on_after_it_is_finished(recognizer, sentences):
    stream, first, second = recognizer.stream(RATE), *(pcm(one.speech.samples) for one in sentences[10:12])
    assert stream.finish().text == stream.partial().text == ""
    results = results_of(stream, first) + results_of(stream, second)
    assert [result.text for result in results] == list(map(text_of, sentences[10:12]))
    assert results[1].words[0].start == pytest.approx(len(first) / RATE + sentences[11].speech.words[0][1], abs=0.06)
    assert results[1].duration == (len(first) + len(second)) / RATE


@pytest.mark.parametrize("sound", [sounds.coloured_noise(1), sounds.hum, sounds.clicks, sounds.zeros])
def test_noise_and_silence_give_no_words_and_spoil_none(recognizer, sentences, sound):
    speech, stream = sentences[10].speech.samples, recognizer.stream(RATE)
    noise = pcm(sounds.at_level(sound(np.random.default_rng(0), 6 * RATE, RATE), speech, -3))
    assert not stream.feed(noise) and not stream.partial().words
    quiet = with_pauses(sentences[10:11])[0][len(speech) :]
    assert [result.text for result in results_of(stream, quiet, pcm(speech), quiet, noise)] == [text_of(sentences[10])]


def test_digital_silence_ends_an_utterance_and_a_dropout_does_not(recognizer, sentences):
    stream, (first, second) = recognizer.stream(RATE), (pcm(one.speech.samples) for one in sentences[10:12])
    middle = round(np.mean(sentences[11].speech.words[2][1:]) * RATE)
    second[middle : middle + RATE // 40] = 0
    silence = np.zeros(RATE, np.int16)
    results = stream.feed(np.concatenate([silence, first, silence, second, silence]))
    assert [result.text for result in results] == list(map(text_of, sentences[10:12]))


@pytest.mark.parametrize("onset", [4.7, 4.95, 5.05])
def test_a_word_is_whole_though_the_search_starts_again_in_it(recognizer, sentences, onset):
    """That happens after five seconds of silence."""
    speech = sentences[11].speech
    room = with_pauses(sentences[11:12], onset - speech.words[0][1])[0][len(speech.samples) :]
    (result,) = results_of(recognizer.stream(RATE), room, pcm(speech.samples))
    assert (result.text, result.words[0].start) == (text_of(sentences[11]), pytest.approx(onset, abs=0.05))


def test_the_loudness_does_not_matter(recognizer, sentences):
    samples = with_pauses(sentences[10:12])[0]
    assert heard(recognizer, samples / 32768 / 30) == text_of(*sentences[10:12])


@pytest.mark.filterwarnings("ignore:audio at 6700 Hz is resampled")
def test_a_stream_adapts_to_its_speaker(recognizer, sentences):
    """The largest voice, slowed so that it is deeper than any in training, as it says its sentences a second time."""
    samples, errors = with_pauses(sentences[15:], 0.7)[0], []
    for stream in (recognizer.stream(6700), recognizer.stream(6700, adapt=False)):
        results_of(stream, samples)
        errors.append(wer(text_of(*sentences[15:]), " ".join(one.text for one in results_of(stream, samples))))
    assert errors[0] < 0.06 and errors[1] > 0.2


def test_an_utterance_is_scored_again_after_adapting_to_it(recognizer, sentences, monkeypatch):
    rescored, gains = OnlineSpeaker.rescored, []

    def checked(speaker, lattice, recent, first):
        new = rescored(speaker, lattice, recent, first)
        path = new.paths.best(new.costs(Scales()))
        pdfs = recognizer._model.acoustics.transitions.ids.pdf[new.alignment(path)]
        scores = speaker.scores(recent, first, first + len(pdfs)).matrix()[np.arange(len(pdfs)), pdfs]
        assert new.arcs["acoustic_cost"][path].sum() == pytest.approx(-scores.sum(), rel=1e-4)
        gains.append(lattice.arcs["acoustic_cost"][path].sum() + scores.sum())
        return new

    monkeypatch.setattr(OnlineSpeaker, "rescored", checked)
    assert heard(recognizer, pcm(sentences[10].speech.samples)) == text_of(sentences[10])
    assert len(gains) == 1 and gains[0] != pytest.approx(0, abs=10)


def test_streams_in_several_threads_do_not_disturb_each_other(recognizer, sentences):
    recordings = [with_pauses([one])[0] for one in sentences[::5]]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda one: results_of(recognizer.stream(RATE), one), recordings))
    assert found == [results_of(recognizer.stream(RATE), one) for one in recordings]


def test_old_audio_is_forgotten_in_speech_without_a_pause_and_in_silence(recognizer, sentences):
    speech = np.concatenate([pcm(one.speech.samples[RATE // 8 : -RATE // 8]) for one in sentences[10:15]])
    stream, kept = recognizer.stream(RATE), []
    for piece in [speech] * 4 + [np.zeros(len(speech), np.int16)] * 2:
        stream.feed(piece)
        kept.append(stream._recent.clip.duration)
    assert stream.partial().duration > 70 and max(kept) < 40 and kept[-1] < 14


@pytest.mark.parametrize("snip_edges", [True, False])
def test_frames_are_those_of_the_whole_recording(model, sentences, snip_edges):
    document = json.loads((model / "model.json").read_text())
    document["acoustic"]["mfcc"] |= {"dither": 0.0, "snip_edges": snip_edges}
    (model / "model.json").write_text(json.dumps(document))
    opened, samples = Model.open(model), sentences[0].speech.samples
    recent, blocks = RecentAudio(opened), np.split(samples, range(1280, len(samples), 1280))
    for block in blocks:
        recent.extend(block, is_last=block is blocks[-1])
    np.testing.assert_allclose(recent.frames, opened.acoustics.chain.compute(samples), atol=1e-3)


@pytest.mark.parametrize(
    ("length", "pause", "final_cost", "has_ended"),
    [
        (3, 0.4, 0, False),
        (3, 0.6, 1, True),
        (3, 0.6, 5, False),
        (3, 1.1, 5, True),
        (3, 1.9, np.inf, False),
        (3, 2.1, np.inf, True),
        (21, 0.2, np.inf, True),
        (21, 0.0, 0, False),
        (31, 0.0, np.inf, True),
        (3, 3, 0, False),
        (6, 6, np.inf, True),
    ],
)
def test_an_utterance_ends_sooner_where_its_sentence_may(length, pause, final_cost, has_ended):
    assert is_endpoint(length, pause, lambda: final_cost) == has_ended


def test_a_grammar_waits_through_a_pause_within_its_sentence(kept, sentences, tmp_path):
    (tmp_path / "grammar.txt").write_text(f"{text_of(*sentences[10:12])}\nlima zer\n")
    stream = Recognizer.load(kept, grammar=tmp_path / "grammar.txt").stream(RATE)
    assert [result.text for result in stream.feed(with_pauses(sentences[10:12], 0.9)[0])] == [
        text_of(*sentences[10:12])
    ]
    assert not stream.finish().words


def test_bad_input_is_refused_and_leaves_the_stream_whole(recognizer, sentences):
    with pytest.raises(InputError, match="need their rate"):
        recognizer.stream(0)
    with pytest.warns(InputWarning, match="16000 Hz is resampled"):
        recognizer.stream(16000)
    stream = recognizer.stream(RATE)
    for piece, cause in [("a.wav", "int16"), (np.array([np.nan]), "from -1 to 1"), (np.zeros((2, 2, 2)), "shape")]:
        with pytest.raises(InputError, match=cause):
            stream.feed(piece)
    assert results_of(stream, b"", pcm(sentences[10].speech.samples))[0].text == text_of(sentences[10])


def test_the_examples_in_the_docs(model, sentences, monkeypatch):
    monkeypatch.chdir(model.parent)
    save("first.wav", sentences[0])
    run_examples("streaming.md")
