"""Augmentation, measured on tones and clicks."""

import numpy as np
import pytest

from pyasr.data.augment import Amount, Augmentation, augment, parse_amount, room_response
from pyasr.data.directory import read_data_dir
from pyasr.data.noises import NOISES
from pyasr.errors import InputError
from pyasr.io.audio import Audio, read_audio, write_wav
from tests.support import refusal_here, run_here

RATE = 8000
TONE = (3000 * np.sin(2 * np.pi * 200 * np.arange(2 * RATE) / RATE)).astype(np.float32)


def changed(samples=TONE, keys=("u", "s"), **how):
    amounts = {name: Amount((value,)) if isinstance(value, float) else value for name, value in how.items()}
    return augment(Audio(samples, RATE), Augmentation(**amounts), *keys).samples


def frequency(samples):
    return np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples)


def decibels(samples):
    return 10 * np.log10(np.mean(np.square(samples, dtype=float)))


def test_speed_changes_pitch_and_length():
    faster = changed(speed=1.25)
    assert (len(faster), frequency(faster)) == pytest.approx((len(TONE) / 1.25, 250), abs=1)


@pytest.mark.parametrize("semitones", [-12.0, -2.0, 3.0, 12.0])
def test_pitch_keeps_the_length_the_level_and_the_timing(semitones):
    shifted = changed(np.append(TONE, 0 * TONE), pitch=semitones)
    assert len(shifted) == 2 * len(TONE)
    assert frequency(shifted) == pytest.approx(200 * 2 ** (semitones / 12), abs=1)
    assert decibels(shifted[: len(TONE)]) == pytest.approx(decibels(TONE), abs=0.3)
    assert np.flatnonzero(np.abs(shifted) > 1500)[-1] == pytest.approx(len(TONE), abs=0.04 * RATE)


def test_volume_stops_short_of_clipping():
    assert decibels(changed(volume=-6.0)) == pytest.approx(decibels(TONE) - 6)
    assert np.abs(changed(volume=40.0)).max() == pytest.approx(32767)


@pytest.mark.parametrize(("colour", "fall"), [("white", 0), ("pink", 6), ("brown", 12)])
def test_noise_has_its_level_and_its_colour(colour, fall):
    noise = changed(snr=10.0, noises=[colour]) - TONE
    assert decibels(TONE) - decibels(noise) == pytest.approx(10, abs=0.05)
    spectrum = np.abs(np.fft.rfft(noise))
    assert decibels(spectrum[800:1600]) - decibels(spectrum[3200:6400]) == pytest.approx(fall, abs=0.7)


def test_a_voice_belongs_to_its_speaker_and_noise_to_its_utterance_and_seed():
    how = {"speed": parse_amount("0.8:1.2", 0, 2), "snr": 10.0}
    first, second = changed(**how), changed(keys=("v", "s"), **how)
    assert len(first) == len(second) != len(changed(keys=("u", "t"), **how))
    assert np.array_equal(first, changed(**how))
    assert not np.array_equal(first, second)
    assert not np.array_equal(changed(snr=10.0), changed(snr=10.0, seed=1))


def test_rooms(tmp_path):
    tail = room_response(0.5, RATE, np.random.default_rng(0))[1:]
    assert decibels(tail[:1000]) - decibels(tail[2000:3000]) == pytest.approx(30, abs=1)
    write_wav(tmp_path / "room.wav", Audio(np.array([0, 0, 2000, 0, 1000.0]), RATE))
    wet = changed(np.eye(1, 1000, 100)[0] * 1000, rooms=[tmp_path / "room.wav"])
    assert np.flatnonzero(np.abs(wet) > 1).tolist() == [100, 102]


def test_the_direct_sound_is_as_far_above_the_echoes_as_asked():
    wet = changed(np.eye(1, RATE)[0] * 1000, reverb=0.3, direct=-6.0)
    assert 10 * np.log10(wet[0] ** 2 / np.square(wet[1:]).sum()) == pytest.approx(-6, abs=0.01)


@pytest.mark.parametrize("kind", NOISES)
def test_every_noise_is_added_at_the_asked_ratio(kind):
    assert decibels(TONE) - decibels(changed(snr=10.0, noises=[kind]) - TONE) == pytest.approx(10, abs=0.3)


def test_a_telephone_passes_only_its_band():
    hiss = np.random.default_rng(0).normal(0, 1000, 16001).astype(np.float32)
    heard = augment(Audio(hiss, 16000), Augmentation(telephone=True), "u", "s").samples
    before, after = (np.abs(np.fft.rfft(samples)) for samples in (hiss, heard))
    low, middle, high = (
        decibels(after[a:b]) - decibels(before[a:b]) for a, b in ((20, 100), (600, 2800), (4100, 8000))
    )
    assert len(heard) == len(hiss)
    assert max(low, high) < -30 < -1 < middle < 1


@pytest.mark.parametrize("text", ["", "fast", "1:2:1", "1:", "3", "nan"])
def test_bad_amounts(text):
    with pytest.raises(InputError):
        parse_amount(text, 0.5, 2)


def test_the_tool_makes_a_data_directory_of_copies(tmp_path):
    data, out = tmp_path / "data", tmp_path / "out"
    write_wav(data / "a.wav", Audio(TONE, RATE))
    write_wav(tmp_path / "noises/hum.wav", Audio(TONE[:100], RATE))
    files = {"wav.scp": "a a.wav", "segments": "../x a 0 1\ny a 1 1.5", "text": "../x one\ny two"}
    for name, text in files.items():
        (data / name).write_text(text + "\n")
    run_here("augment-data", "--copies=2", "--speed=0.5", "--snr=20", f"--noise={tmp_path}/noises", data, out)
    made = read_data_dir(out)
    assert made.speakers == {"aug1-a": ["aug1-../x", "aug1-y"], "aug2-a": ["aug2-../x", "aug2-y"]}
    assert [made.files[name]["aug2-y"] for name in ("text", "utt2uniq", "utt2dur")] == ["two", "y", "1.000"]
    assert read_audio(made.files["wav.scp"]["aug1-../x"]).duration == 2
    assert "needs --snr" in refusal_here("augment-data", "--noise=pink", data, out)


def test_the_copies_do_not_depend_on_the_threads(tmp_path):
    write_wav(tmp_path / "data/a.wav", Audio(TONE, RATE))
    (tmp_path / "data/wav.scp").write_text("a a.wav\n")
    (tmp_path / "data/segments").write_text(
        "".join(f"u{n} a {n / 10} {n / 10 + 0.3}\n" for n in range(8)) + "z a 5 6\n"
    )
    made = []
    for nj in (1, 3):
        run_here(
            "augment-data", f"--nj={nj}", "--speed=0.9:1.1", "--snr=5:20", tmp_path / "data", tmp_path / f"out{nj}"
        )
        made.append({path.name: path.read_bytes() for path in (tmp_path / f"out{nj}").glob("wav/*.wav")})
    assert len(made[0]) == 8 and made[0] == made[1]
