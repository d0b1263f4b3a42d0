"""Who spoke when, in conversations of synthetic voices, with the model of the first release."""

import json

import numpy as np
import pytest
import soundfile
import soxr

from pyasr import InputError, InputWarning, Recognizer, wer
from pyasr.corpus.published.synthesis import RATE, WORDS, random_voice, speak
from pyasr.scoring.der import speaker_errors
from pyasr.scoring.rttm import Turn, read_rttm
from tests.support import call

VOICES = {name: random_voice(np.random.default_rng(n), n / 2) for n, name in enumerate(("small", "middle", "large"))}
VOICES["absent"] = random_voice(np.random.default_rng(3), 0.75)


def converse(names, seed=0):
    """A channel for each speaker, the turns, and what is said."""
    rng, parts, turns, said, time = np.random.default_rng(seed), [], [], [], 0
    for name in names:
        speech = speak(list(rng.choice(WORDS, 8)), VOICES[name], rng)
        parts.append(np.outer(speech.samples / 32768, [name == one for one in dict.fromkeys(names)]))
        turns.append(Turn(time + speech.words[0][1], time + speech.words[-1][2], name))
        said += [word for word, _, _ in speech.words]
        time += len(speech.samples) / RATE
    return np.concatenate(parts), turns, " ".join(said)


def turns_of(intervals):
    return [Turn(one.start, one.end, one.speaker) for one in intervals]


def lost(reference, found):
    errors = speaker_errors(reference, found)
    return (errors.confusion + errors.missed) / errors.total


def speakers_of(turns):
    return list(dict.fromkeys(turn.speaker for turn in turns))


@pytest.fixture(scope="module")
def talk():
    channels, turns, text = converse(["large", "small", "middle", "small", "large", "middle"] * 2)
    return channels.sum(axis=1), turns, text


def test_the_speakers_are_counted_and_named_in_order(recognizer, talk):
    found = recognizer.diarize(talk[0], RATE)
    assert speakers_of(found) == ["S1", "S2", "S3"]
    assert lost(talk[1], turns_of(found)) < 0.03


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_given_number_is_kept_to(recognizer, talk, count):
    assert len(speakers_of(recognizer.diarize(talk[0], RATE, speakers=count))) == count


@pytest.mark.parametrize("sentences", [1, 4, 20])
def test_one_speaker_stays_one(recognizer, sentences):
    assert speakers_of(recognizer.diarize(converse(["middle"] * sentences)[0], RATE)) == ["S1"]


def test_words_get_their_speakers_and_gain_by_it(recognizer, talk):
    samples, turns, text = talk
    heard = recognizer.transcribe(samples, RATE, speakers="auto")
    assert wer(text, heard.text) < wer(text, recognizer.transcribe(samples, RATE).text)
    assert speakers_of(heard.words) == ["S1", "S2", "S3"]
    assert speaker_errors(turns, turns_of(heard.words)).confusion < 0.5


@pytest.mark.parametrize("length", [0, 10, 900, 3 * RATE])
def test_silence_has_no_speaker(recognizer, length):
    assert recognizer.diarize(np.zeros((length, 2)), RATE, speakers=2) == ()
    assert recognizer.transcribe(np.zeros(length), RATE, speakers="auto").words == ()


@pytest.mark.parametrize("speakers", [0, -1, 2.5, True, "many", 101])
def test_an_impossible_number_is_refused(recognizer, speakers):
    with pytest.raises(InputError, match="auto or from 1 to 100"):
        recognizer.transcribe(np.zeros(RATE), RATE, speakers=speakers)


@pytest.mark.parametrize("mixing", [[[1, 0], [0, 1]], [[1, 0.04], [0.2, 0.2]]], ids=["apart", "crosstalk and gains"])
def test_a_channel_for_each_speaker_tells_the_same_voice_apart(recognizer, mixing):
    channels, turns, text = converse(["middle"] * 4)
    is_second = np.searchsorted([turn.end + 0.14 for turn in turns[:-1]], np.arange(len(channels)) / RATE) % 2
    stereo = channels * np.array(mixing)[is_second] + np.random.default_rng(0).normal(0, 1e-4, (len(channels), 2))
    with pytest.warns(InputWarning, match="a channel for each speaker"):
        found, heard = recognizer.diarize(stereo, RATE), recognizer.transcribe(stereo, RATE, speakers=2)
    assert lost([turn._replace(speaker=str(n % 2)) for n, turn in enumerate(turns)], turns_of(found)) < 0.03
    assert speakers_of(heard.words) == ["S1", "S2"] and wer(text, heard.text) < 0.25


@pytest.mark.parametrize(
    ("options", "speakers", "said"), [([], 2, "for each speaker"), (["--channel=-1"], 1, "averaged")]
)
def test_a_stereo_file_is_decoded_once_and_the_note_says_how_it_is_used(
    kept, tmp_path, capsys, monkeypatch, options, speakers, said
):
    first, second = (converse(["middle"] * 2, seed)[0] for seed in (0, 1))
    stereo = np.concatenate([first * [1, 0], second * [0, 1]])
    soundfile.write(path := tmp_path / "call.flac", soxr.resample(stereo, RATE, 22050), 22050)
    opened, real = [], soundfile.SoundFile
    monkeypatch.setattr(soundfile, "SoundFile", lambda file: opened.append(file) or real(file))
    assert call("diarize", *options, kept, path) == 0
    printed = capsys.readouterr()
    assert len({line.split()[7] for line in printed.out.splitlines()}) == speakers and len(opened) == 1
    assert [said in line for line in printed.err.splitlines() if "channel" in line] == [True]


@pytest.mark.parametrize("second", ["quieter", "dead", "clicks"])
def test_other_stereo_is_taken_as_one_channel(recognizer, talk, second):
    other = np.random.default_rng(0).normal(0, 1e-4, len(talk[0])) + talk[0] * 0.3 * (second == "quieter")
    other[:: 3 * RATE] += 0.9 * (second == "clicks")
    with pytest.warns(InputWarning, match="2 channels is averaged"):
        assert lost(talk[1], turns_of(recognizer.diarize(np.column_stack([talk[0], other]), RATE))) < 0.03


def test_the_tools_agree_with_python(kept, recognizer, talk, tmp_path, capsys):
    soundfile.write(path := tmp_path / "talk.wav", talk[0], RATE)
    assert call("diarize", "--speakers=2", kept, path) == 0
    (tmp_path / "found.rttm").write_text(capsys.readouterr().out)
    expected = turns_of(recognizer.diarize(path, speakers=2))
    assert speaker_errors(expected, read_rttm(tmp_path / "found.rttm")["talk"]).wrong < 0.05
    assert call("transcribe", "--speakers=2", "--format=json", kept, path) == 0
    words = json.loads(capsys.readouterr().out)[0]["words"]
    assert [one["speaker"] for one in words] == [one.speaker for one in recognizer.transcribe(path, speakers=2).words]


def test_known_voices_get_their_names_and_strangers_none(model, talk, tmp_path):
    folder, data = tmp_path / "voices", tmp_path / "data"
    folder.mkdir()
    data.mkdir()
    for name, path in (("large", folder / "Ña.wav"), ("absent", data / "a.wav")):
        soundfile.write(path, converse([name] * 5, seed=1)[0], RATE)
    (data / "wav.scp").write_text("a a.wav\n")
    (data / "utt2spk").write_text("a S1\n")
    assert call("add-voices", model, folder) == call("add-voices", model, data) == 0
    assert speakers_of(Recognizer.load(model).diarize(talk[0], RATE)) == ["Ña", "S2", "S3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("[", "not voices"), ('{"format": 1, "voices": {"a": [1]}}', "not voices"), ('{"format": 2}', "upgrade")],
)
def test_a_bad_file_of_voices_is_refused(model, text, message):
    (model / "voices.json").write_text(text)
    with pytest.raises(InputError, match=message):
        Recognizer.load(model).diarize(np.zeros(RATE), RATE)
