"""measure-phones with audio: Praat's own values, under ceilings that find the true formants."""

import csv
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from pyasr.corpus.annotation.textgrid import TextGrid, add_tiers, textgrid_lines
from pyasr.corpus.annotation.tiers import Tier, shifted
from pyasr.corpus.annotation.transcript import with_tiers
from pyasr.io.audio import Audio, resample, write_wav
from pyasr.io.text import write_lines
from tests.phonetics.vowels import VOICES, say_vowels
from tests.support import SHARED, call

pytest.importorskip("parselmouth")
QUANTITIES = ("f0", "intensity", "f1", "f2", "f3")


def save(stem, audio, phones):
    write_wav(stem.with_suffix(".wav"), audio)
    write_lines(stem.with_suffix(".TextGrid"), with_tiers(None, [Tier("phones", phones)], audio.duration)[1])


def measure(tmp_path, *arguments):
    assert call("measure-phones", *arguments, tmp_path / "table.tsv") == 0
    return list(csv.DictReader((tmp_path / "table.tsv").open(encoding="utf-8"), delimiter="\t"))


def numbers(rows, *columns):
    return np.array([[float(row[column] or "nan") for column in columns] for row in rows])


def ask_praat(tmp_path, audio, rows, points):
    """What a user gets from the whole recording, with the standard settings and the ceilings of the table."""
    script = [f'sound = Read from file: "{audio}"', "pitch = To Pitch: 0, 75, 600", "selectObject: sound"]
    script.append('intensity = To Intensity: 100, 0, "yes"')
    analyses = sorted({(row["num_formants"], row["ceiling"]) for row in rows if row["ceiling"]})
    for number, (count, ceiling) in enumerate(analyses):
        script += ["selectObject: sound", f"formant{number} = To Formant (burg): 0, {count}, {ceiling}, 0.025, 50"]
    for row in rows:
        for time in (float(row["start"]) + float(row["duration"]) * point / 100 for point in points):
            queries = [("pitch", f'{time}, "Hertz", "linear"'), ("intensity", f'{time}, "cubic"')]
            if row["ceiling"]:
                formant = f"formant{analyses.index((row['num_formants'], row['ceiling']))}"
                queries += [(formant, f'{number}, {time}, "hertz", "linear"') for number in (1, 2, 3)]
            for name, query in queries:
                script += [f"selectObject: {name}", f"value = Get value at time: {query}", "appendInfoLine: value"]
            script += ["appendInfoLine: undefined"] * (len(QUANTITIES) - len(queries))
    (tmp_path / "ask.praat").write_text("\n".join(script), "utf-8")
    command = ["praat", "--run", "--no-pref-files", tmp_path / "ask.praat"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return np.array(printed.replace("--undefined--", "nan").split(), float).reshape(len(rows), -1)


@pytest.mark.skipif(not shutil.which("praat"), reason="needs Praat")
@pytest.mark.parametrize("rate", [8000, 16_000, 44_100, 48_000, "speech"])
def test_the_values_are_praats(tmp_path, rate):
    if rate == "speech":
        audio = SHARED / "corpora/timit-sample/speech/dr1-fvmh0/dr1-fvmh0-sa1.flac"
        grid = SHARED / "corpora/timit-sample/reference/dr1-fvmh0-sa1.TextGrid"
        if not audio.exists():
            pytest.skip("needs ../shared/corpora beside the checkout")
    else:
        sound, phones, _ = say_vowels(VOICES["woman"], 2, rate, noise=0.03)
        sound = Audio(sound.samples[: len(sound.samples) // 2 * 2 - 37], rate)  # An odd length.
        edges = phones[0]._replace(start=0), phones[-1]._replace(end=sound.duration)
        save(tmp_path / "a", sound, [edges[0], *phones[1:-1], edges[1]])
        audio, grid = tmp_path / "a.wav", tmp_path / "a.TextGrid"
    points = (0, 30, 50, 100)
    rows = measure(tmp_path, f"--audio={audio}", "--points=0,30,50,100", grid)
    ours = numbers(rows, *(f"{name}_{point}" for point in points for name in QUANTITIES))
    assert np.isfinite(ours).mean() > 0.5
    np.testing.assert_allclose(ours, ask_praat(tmp_path, audio, rows, points), atol=0.5)


def test_the_chosen_ceilings_find_the_formants_of_every_voice(tmp_path):
    truths = {}
    for name, voice in VOICES.items():
        audio, phones, truths[name] = say_vowels(voice, 3, seed=7, noise=0.03)
        save(tmp_path / f"in/{name}/a", audio, phones)

    def errors(*options):
        rows = measure(tmp_path, "--measure=formants", *options, tmp_path / "in")
        found = {
            name: numbers((row for row in rows if row["speaker"] == name), "f1_50", "f2_50", "f3_50") for name in truths
        }
        return [np.abs(np.log(found[name] / truths[name])).mean() for name in truths]

    assert max(errors(f"--plot={tmp_path / 'vowels.svg'}")) < 0.04
    assert max(errors("--ceiling=5500")) > 0.1
    picture = (tmp_path / "vowels.svg").read_text("utf-8")
    assert all(f">{name}<" in picture for name in VOICES) and picture.count(">u<") == len(VOICES)


def test_telephone_speech_that_was_saved_at_a_higher_rate_has_the_same_formants(tmp_path):
    audio, phones, _ = say_vowels(VOICES["woman"], 2, noise=0.03)
    save(tmp_path / "in/a/narrow", narrow := resample(audio, 8000), phones)
    save(tmp_path / "in/b/wide", resample(narrow, 44_100), phones)
    rows = measure(tmp_path, "--measure=formants", tmp_path / "in")
    assert {row["ceiling"] for row in rows} == {"4000"}
    expected, found = np.split(numbers(rows, "f1_50", "f2_50", "f3_50"), 2)
    assert np.nanmedian(np.abs(found / expected - 1), axis=0).max() < 0.01


def test_each_speaker_is_measured_on_their_own_channel_and_on_the_grids_clock(tmp_path):
    (low, phones, _), (high, _, _) = (say_vowels(VOICES[name], 2) for name in ("man", "child"))
    silence, seconds = np.zeros_like(low.samples), low.duration
    channels = np.c_[np.r_[silence, high.samples], np.r_[low.samples, silence]]
    soundfile.write(tmp_path / "a.wav", channels.astype(np.int16), low.rate)
    tiers = [shifted(Tier("Al - phones", phones), 60), shifted(Tier("Bea - phones", phones), 60 + seconds)]
    write_lines(tmp_path / "a.TextGrid", textgrid_lines(add_tiers(TextGrid(60, 60 + 2 * seconds, []), tiers)))
    rows = measure(tmp_path, "--measure=pitch,intensity", tmp_path / "a.TextGrid")
    assert [row["speaker"] for row in rows] == ["Al"] * 10 + ["Bea"] * 10
    pitch, intensity = np.median(numbers(rows, "f0_50", "intensity_50").reshape(2, 10, 2), axis=1).T
    assert pitch == pytest.approx([110, 260], rel=0.1)
    assert intensity == pytest.approx([20 * np.log10(2000 / 32768 / 2e-5)] * 2, abs=1)


def test_rows_stay_where_the_audio_is_missing_broken_or_too_short(tmp_path, capfd):
    audio, phones, _ = say_vowels(VOICES["man"], 1)
    for name in ("broken", "good", "missing", "short", "tiny"):
        save(tmp_path / f"in/{name}", audio, [phones[0]._replace(start=0, end=0.01)] if name == "tiny" else phones)
    (tmp_path / "in/missing.wav").unlink()
    (tmp_path / "in/broken.wav").write_bytes(b"RIFF")
    for name, seconds in {"short": 0.4, "tiny": 0.01}.items():
        soundfile.write(tmp_path / f"in/{name}.wav", audio.samples[: int(seconds * audio.rate)] / 32768, audio.rate)
    rows = measure(tmp_path, f"--audio={tmp_path / 'in'}", tmp_path / "in")
    assert len(rows) == 21
    assert [row["file"] for row in rows if row["f1_50"]] == ["good"] * 5 + ["short"] * 2
    messages = capfd.readouterr().err
    assert all(f"{name} has no measurements" in messages for name in ("broken", "missing", "tiny"))
    assert "3 of its phones lie outside" in messages
