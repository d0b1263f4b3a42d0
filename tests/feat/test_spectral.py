"""Spectral features, against kaldi-native-fbank and numpy's FFT."""

import dataclasses

import kaldi_native_fbank as knf
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyasr.errors import InputError
from pyasr.feat.mel import mel_bands, warp_frequencies
from pyasr.feat.options import WINDOW_TYPES, FbankOptions, FrameOptions, MfccOptions
from pyasr.feat.spectral import compute_fbank, compute_mfcc, compute_spectrogram

NOISE = np.random.default_rng(0).normal(50, 1000, 6000).astype(np.float32)
PLAIN = {"dither": 0, "remove_dc_offset": False, "preemphasis_coefficient": 0, "window_type": "rectangular"}
THEIR_NAMES = {
    "sample_frequency": "samp_freq",
    "frame_length": "frame_length_ms",
    "frame_shift": "frame_shift_ms",
    "preemphasis_coefficient": "preemph_coeff",
    "num_mel_bins": "num_bins",
}
SETTINGS = {
    "dither": [0],
    "sample_frequency": [16000, 8000, 48000],
    "frame_length": [25, 20, 32],
    "frame_shift": [10, 7.5],
    "preemphasis_coefficient": [0.97, 0],
    "window_type": WINDOW_TYPES,
    "blackman_coeff": [0.42, 0.4],
    "energy_floor": [0, 3e8],
    "num_mel_bins": [23, 30],
    "low_freq": [20, 120],
    "high_freq": [0, -400, 3500],
    "num_ceps": [13, 20],
    "cepstral_lifter": [22, 0],
}


def options_of(kind):
    choices = {f.name: [True, False] for f in dataclasses.fields(kind) if f.type is bool and f.name != "add_pitch"}
    choices |= {name: values for name, values in SETTINGS.items() if hasattr(kind, name)}
    return st.builds(kind, **{name: st.sampled_from(values) for name, values in choices.items()})


def peer(computer, theirs, options, samples):
    for name, value in dataclasses.asdict(options).items():
        their_name = THEIR_NAMES.get(name, name)
        if their_name == "add_pitch":  # The peer has no pitch.
            continue
        (group,) = (group for group in (theirs, theirs.frame_opts, theirs.mel_opts) if hasattr(group, their_name))
        setattr(group, their_name, value)
    online = computer(theirs)
    online.accept_waveform(options.rate, samples.tolist())
    online.input_finished()
    return np.array([online.get_frame(index) for index in range(online.num_frames_ready)])


@given(options_of(MfccOptions), st.integers(1600, len(NOISE)))
def test_mfcc(options, length):
    expected = peer(knf.OnlineMfcc, knf.MfccOptions(), options, NOISE[:length])
    np.testing.assert_allclose(compute_mfcc(NOISE[:length], options), expected, atol=5e-3)


@given(options_of(FbankOptions), st.integers(1600, len(NOISE)))
def test_fbank(options, length):
    expected = peer(knf.OnlineFbank, knf.FbankOptions(), options, NOISE[:length])
    np.testing.assert_allclose(compute_fbank(NOISE[:length], options), expected, atol=1e-3, rtol=1e-3)


@pytest.mark.parametrize("size", [2, 4, 6, 14, 50, 202, 256, 400, 512, 2310])
def test_spectrogram_of_any_fft_size(size):
    options = FrameOptions(frame_length=size / 16, round_to_power_of_two=False, **PLAIN)
    frames = np.lib.stride_tricks.sliding_window_view(NOISE.astype(float), size)[::160]
    expected = np.abs(np.fft.rfft(frames)) ** 2
    expected[:, 0] = (frames**2).sum(axis=1)
    np.testing.assert_allclose(np.exp(compute_spectrogram(NOISE, options)), expected, rtol=1e-3, atol=size)


@pytest.mark.parametrize("length", [0, 1, 79, 80, 150, 399, 400, 559, 560])
def test_short_audio(length):
    assert compute_mfcc(NOISE[:length], MfccOptions()).shape == ((length >= 400) + (length >= 560), 13)
    energies = compute_spectrogram(NOISE[:length], FrameOptions(snip_edges=False, **PLAIN))[:, 0]
    mirrored = np.pad(NOISE[:length], (120, 400), "symmetric") if length else []
    expected = [np.log(np.sum(mirrored[160 * t : 160 * t + 400] ** 2)) for t in range((length + 80) // 160)]
    np.testing.assert_allclose(energies, expected, rtol=1e-5)


@pytest.mark.parametrize("dither", [0, 1])
def test_digital_silence_is_finite(dither):
    assert np.isfinite(compute_mfcc(np.zeros(1000), MfccOptions(dither=dither))).all()


def test_dither_is_white_noise_of_the_given_deviation_seeded_by_the_key():
    silence, options = np.zeros(320_000), FrameOptions(**PLAIN | {"dither": 2})
    feats = compute_spectrogram(silence, options, "a")
    np.testing.assert_allclose(np.exp(feats).mean(axis=0), 400 * 2**2, rtol=0.12)
    assert np.exp(feats[:, 0]).mean() == pytest.approx(400 * 2**2, rel=0.01)
    assert np.array_equal(feats, compute_spectrogram(silence, options, "a"))
    for other in (compute_spectrogram(silence, options, "b"), np.roll(feats, 1, axis=0), np.roll(feats, 8, axis=0)):
        assert abs(np.corrcoef(feats[:, 1:-1].ravel(), other[:, 1:-1].ravel())[0, 1]) < 0.01


@pytest.mark.parametrize("warp", [0.8, 1.2])
def test_warping_scales_the_middle_and_keeps_the_edges(warp):
    warped = warp_frequencies(np.array([20, 1000, 3000, 8000]), MfccOptions(), warp)
    np.testing.assert_allclose(warped, [20, 1000 / warp, 3000 / warp, 8000])


@pytest.mark.parametrize(
    "settings",
    [
        {"sample_frequency": 16},
        {"frame_length": 0.025},
        {"frame_length": 9000},
        {"frame_shift": 0.01},
        {"dither": float("nan")},
        {"window_type": "round"},
        {"high_freq": 9000},
        {"num_ceps": 24},
        {"num_mel_bins": 200},
        {"vtln_low": 10},
        {"round_to_power_of_two": False, "sample_frequency": 22050},
    ],
)
def test_impossible_options_are_named(settings):
    with pytest.raises(InputError, match="--" + next(iter(settings)).replace("_", "-")):
        mel_bands(MfccOptions(**settings), 0.9)
