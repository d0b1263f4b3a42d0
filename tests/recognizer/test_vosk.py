"""Programs that were written for Vosk."""

import json

import pytest

from pyasr import InputError
from pyasr.corpus.published.synthesis import RATE
from pyasr.vosk import KaldiRecognizer, Model, SetLogLevel
from tests.recognizer.helpers import text_of
from tests.recognizer.streams import pcm, with_pauses


@pytest.fixture(scope="module")
def opened(kept):
    SetLogLevel(-1)
    return Model(str(kept))


def usual_loop(recognizer, samples):
    data, finals, partials = samples.tobytes(), [], []
    for first in range(0, len(data), 4000):
        if recognizer.AcceptWaveform(data[first : first + 4000]):
            finals.append(json.loads(recognizer.Result()))
        else:
            partials.append(json.loads(recognizer.PartialResult()))
    return [*finals, json.loads(recognizer.FinalResult())], partials


def test_the_usual_loop_gets_plain_results(opened, sentences):
    finals, partials = usual_loop(KaldiRecognizer(opened, float(RATE)), with_pauses(sentences[10:12])[0])
    assert finals == [{"text": text_of(sentences[10])}, {"text": text_of(sentences[11])}, {"text": ""}]
    assert {"partial": ""} in partials and {"partial": text_of(sentences[11])} in partials


def test_words_have_times_from_the_start_of_the_stream(opened, sentences):
    (samples, times), recognizer = with_pauses(sentences[10:12]), KaldiRecognizer(opened, RATE)
    recognizer.SetWords(True)
    recognizer.SetPartialWords(True)
    finals, partials = usual_loop(recognizer, samples)
    for words in (finals[1]["result"], [one for one in partials if one["partial"]][-1]["partial_result"]):
        assert words[-1].keys() == {"conf", "start", "end", "word"}
        assert [words[-1]["start"], words[-1]["end"]] == pytest.approx(times[-1], abs=0.08)


def test_alternatives_differ_and_the_likeliest_is_first(opened, sentences):
    recognizer = KaldiRecognizer(opened, RATE)
    recognizer.SetMaxAlternatives(2)
    recognizer.SetWords(True)
    found = usual_loop(recognizer, pcm(sentences[0].speech.samples))[0][0]["alternatives"]
    shares = [one["confidence"] for one in found]
    assert len({one["text"] for one in found}) == 2 and shares == sorted(shares, reverse=True) and 0 < sum(shares) <= 1
    assert all([word["word"] for word in one["result"]] == one["text"].split() for one in found)
    assert json.loads(recognizer.FinalResult()) == {"alternatives": [{"confidence": 1.0, "text": ""}]}


def test_results_that_were_not_fetched_are_kept_unless_it_is_reset(opened, sentences):
    recognizer, data = KaldiRecognizer(opened, RATE), with_pauses(sentences[10:12])[0].tobytes()
    assert recognizer.AcceptWaveform(data)
    assert recognizer.FinalResult() == f'{{\n  "text" : "{text_of(*sentences[10:12])}"\n}}'
    recognizer.AcceptWaveform(data)
    recognizer.Reset()
    assert recognizer.AcceptWaveform(bytes(12 * RATE))
    assert json.loads(recognizer.Result()) == {"text": ""}


def test_a_grammar_limits_the_words_and_unk_takes_the_rest(opened, sentences):
    said, samples = text_of(sentences[11]).split(), pcm(sentences[11].speech.samples)

    def words(recognizer):
        return " ".join(final["text"] for final in usual_loop(recognizer, samples)[0]).split()

    assert words(KaldiRecognizer(opened, RATE, json.dumps([" ".join(sorted(said))]))) == said
    recognizer = KaldiRecognizer(opened, RATE, json.dumps(said[:2]))
    assert len(found := words(recognizer)) > 2 and set(found) == set(said[:2])
    recognizer.SetGrammar(json.dumps([*said[:2], "[unk]"]))
    assert words(recognizer)[:3] == [*said[:2], "[unk]"]
    recognizer.SetGrammar("[]")
    assert words(recognizer) == said
    for grammar in ("yes no", '{"yes": 1}', "[1]"):
        with pytest.raises(InputError, match="JSON list of phrases"):
            recognizer.SetGrammar(grammar)


def test_a_model_is_never_downloaded_and_vosks_own_are_refused(kept, tmp_path, monkeypatch):
    monkeypatch.delenv("PYASR_MODEL", raising=False)
    with pytest.raises(InputError, match="set PYASR_MODEL"):
        Model(lang="en-us")
    monkeypatch.setenv("PYASR_MODEL", str(kept))
    assert list(map(Model(lang="en-us").vosk_model_find_word, ["ami", "other"])) == [2, -1]
    (tmp_path / "am").mkdir()
    (tmp_path / "am/final.mdl").touch()
    with pytest.raises(InputError, match="one of Vosk's models"):
        Model(tmp_path)
