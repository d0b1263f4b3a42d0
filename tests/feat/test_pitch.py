"""The pitch tracker, against signals of known pitch, Praat, and the method written out plainly."""

import shutil
import subprocess

import numpy as np
import pytest

from pyasr import InputError, read_table, write_table
from pyasr.feat import pitch
from pyasr.feat.options import FbankOptions, MfccOptions, PitchOptions
from pyasr.feat.pitch import compute_pitch
from pyasr.feat.sources import SOURCES
from pyasr.io.arrays import MATRIX
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.io.objects import read_object, write_object
from pyasr.kernels.pitch import advance, correlate, trace_back
from tests.support import SHARED, call


def voice(hertz, rate=16000):
    """Five harmonics, whose pitch is given for each sample."""
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    return sum(3000 / n * np.sin(n * phase) for n in range(1, 6)).astype(np.float32)


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100])
@pytest.mark.parametrize("snip_edges", [True, False])
def test_a_glide_is_followed(rate, snip_edges):
    hertz = np.geomspace(80, 320, 4 * rate)
    options = PitchOptions(sample_frequency=rate, snip_edges=snip_edges, raw=True)
    nccf, found = compute_pitch(voice(hertz, rate), options)[5:-5].T
    middles = (np.arange(len(found)) + 5) * options.window_shift + (options.window_size // 2 if snip_edges else 0)
    assert np.abs(np.log(found / hertz[middles])).max() < 0.015
    assert nccf.min() > 0.95


def test_the_features_of_a_rise_between_noises():
    noise = np.random.default_rng(0).normal(0, 300, 16000).astype(np.float32)
    samples = np.concatenate([noise, voice(np.geomspace(100, 300, 64000)), noise])
    options = PitchOptions(add_raw_log_pitch=True, delta_pitch_noise_stddev=0)
    voicing, normalised, delta, log_pitch = compute_pitch(samples, options).T
    step = np.log(3) / 400
    assert voicing[110:490].max() < -0.7 < -0.4 < voicing[:90].min()
    assert np.abs(normalised[180:420]).max() < 0.02, "a steady rise is its own mean"
    assert normalised[105] == pytest.approx(2 * step * (5 - 40), abs=0.03), "the noise does not count in the mean"
    assert delta[110:490].mean() == pytest.approx(10 * step, rel=0.03)
    assert np.exp(log_pitch[300]) == pytest.approx(100 * 3**0.5, rel=0.015)
    assert np.allclose(compute_pitch(samples / 100, options)[110:490, 3], log_pitch[110:490], atol=0.006)


@pytest.mark.parametrize("length", [0, 399, 400, 16000])
def test_digital_silence_and_short_audio(length):
    feats = compute_pitch(np.zeros(length, np.float32), PitchOptions())
    assert feats.shape == (MfccOptions().num_frames(length), 3)
    assert np.abs(feats).max(initial=0) < 0.3


def test_the_correlations_are_those_of_the_definition():
    signal = np.random.default_rng(0).normal(3, 1, 100).astype(np.float32)
    starts = [-5, 30, 80]
    plain, damped = correlate(signal, np.array(starts), 31, 2, 7, 500)
    for row, start in enumerate(starts):
        x = np.pad(signal, 50)[50 + start :]
        x = x - x[:31].mean()
        later = np.array([x[lag : lag + 31] for lag in range(2, 9)])
        norms = (later**2).sum(axis=1) * (x[:31] @ x[:31])
        assert np.allclose(plain[row], later @ x[:31] / np.sqrt(norms), atol=1e-5)
        assert np.allclose(damped[row], later @ x[:31] / np.sqrt(norms + 500), atol=1e-5)


@pytest.mark.parametrize("penalty", [0, 1e-3, 0.1, 10])
def test_the_search_finds_the_best_path(penalty):
    costs, states = np.random.default_rng(1).random((30, 40), np.float32), np.arange(40)
    best, totals = np.zeros(40), np.zeros(40)
    for row in costs:
        best = (best + penalty * (states[:, None] - states) ** 2).min(axis=1) + row
    path = trace_back(advance(totals, costs, penalty), best.argmin())
    assert np.allclose(totals, best)
    assert costs[np.arange(30), path].sum() + penalty * (np.diff(path) ** 2).sum() == pytest.approx(best.min())


def test_a_long_recording_is_searched_in_blocks(monkeypatch):
    samples = voice(150 + 60 * np.sin(np.arange(80000) / 3000))
    whole = compute_pitch(samples, PitchOptions())
    monkeypatch.setattr(pitch, "_BLOCK_FRAMES", 83)
    assert np.allclose(compute_pitch(samples, PitchOptions()), whole, atol=1e-5)


def test_real_speech_has_the_pitch_that_praat_finds(tmp_path):
    speech = SHARED / "mfa-reference/speech/acoustic_corpus.flac"
    if not (shutil.which("praat") and speech.exists()):
        pytest.skip("needs Debian's praat, and ../shared/mfa-reference beside the checkout")
    script = f'Read from file: "{speech}"\nTo Pitch: 0.01, 60, 400\nfor i to 2600\n'
    (tmp_path / "pitch.praat").write_text(
        script + 'f = Get value at time: i / 100, "Hertz", "nearest"\nappendInfoLine: f\nendfor'
    )
    shown = subprocess.run(["praat", "--run", tmp_path / "pitch.praat"], capture_output=True, text=True, check=True)
    theirs = np.array(shown.stdout.replace("--undefined--", "nan").split(), float)
    ours = compute_pitch(read_audio(speech, rate=16000).samples, PitchOptions(raw=True))[:2600, 1]
    errors = np.abs(np.log(ours / theirs))[np.isfinite(theirs)]
    assert len(errors) > 800
    assert np.median(errors) < 0.01
    assert np.mean(errors < 0.1) > 0.9


@pytest.mark.parametrize(("source", "kind"), [("mfcc", MfccOptions), ("fbank", FbankOptions)])
@pytest.mark.parametrize("htk_compat", [False, True])
def test_appended_pitch_has_the_same_frames_and_no_loudness(source, kind, htk_compat):
    samples, source = voice(np.full(22050, 130), 22050), SOURCES[source]
    plain, pitched = (kind(sample_frequency=22050, htk_compat=htk_compat, add_pitch=add) for add in (False, True))
    parts = [
        source.compute(samples, plain, "a", 0.9),
        compute_pitch(samples, PitchOptions(sample_frequency=22050), "a"),
    ]
    assert np.array_equal(source.compute(samples, pitched, "a", 0.9), np.hstack(parts))
    assert source.loudness(pitched).gain.tolist() == [*source.loudness(plain).gain, 0, 0, 0]


@pytest.mark.parametrize(
    "settings",
    [{"min_f0": 500}, {"max_f0": 3000}, {"soft_min_f0": 60}, {"delta_pitch": 1e-4}, {"lowpass_cutoff": 3000}],
)
def test_impossible_options_are_refused(settings):
    with pytest.raises(InputError, match="is not possible"):
        PitchOptions(**settings)


def test_the_tool_writes_hertz(tmp_path):
    write_wav(tmp_path / "a.wav", Audio(voice(np.full(8000, 200)), 16000))
    assert call("compute-pitch", "--raw", tmp_path / "a.wav", f"ark:{tmp_path}/pitch.ark") == 0
    assert dict(read_table(tmp_path / "pitch.ark"))["a"][:, 1] == pytest.approx(np.full(48, 200), rel=0.005)


def test_pasting_joins_by_key_and_skips_what_does_not_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_table("ark:a.ark", {key: np.zeros((4, 2)) for key in ("even", "near", "far", "alone")})
    write_table("ark:b.ark", {"far": np.ones((6, 1)), "near": np.ones((3, 1)), "even": np.ones((4, 1))})
    assert call("paste-feats", "--length-tolerance=1", "ark:a.ark", "ark:b.ark", "ark:a.ark", "ark:out.ark") == 0
    pasted = {key: feats.tolist() for key, feats in read_table("ark:out.ark")}
    assert pasted == {"even": [[0, 0, 1, 0, 0]] * 4, "near": [[0, 0, 1, 0, 0]] * 3}
    messages = capsys.readouterr().err
    assert "far: the inputs have 4 and 6 and 4 frames" in messages
    assert "alone: it is not in b.ark" in messages

    write_object("one.mat", MATRIX, np.eye(2))
    assert call("paste-feats", "one.mat", "one.mat", "two.mat") == 0
    assert read_object("two.mat", MATRIX).tolist() == [[1, 0, 1, 0], [0, 1, 0, 1]]
