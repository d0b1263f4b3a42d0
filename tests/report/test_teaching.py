"""The pictures of one frame and of a small graph show what the tools compute."""

import re

import numpy as np

from pyasr.feat.options import MfccOptions
from pyasr.feat.spectral import compute_mfcc
from pyasr.io.audio import Audio, write_wav
from pyasr.report.cepstrum import analyse_frame
from tests.data.helpers import write
from tests.support import call


def test_each_panel_of_a_frame_follows_from_the_one_before():
    samples = np.random.default_rng(0).normal(50, 1000, 200).astype(np.float32)
    options = MfccOptions(sample_frequency=8000, use_energy=False, dither=0)
    frame = analyse_frame(samples, options)
    power = np.abs(np.fft.rfft(frame.windowed, 256)[1:]) ** 2
    assert np.allclose(frame.log_power, np.log(power), atol=1e-2)
    assert np.allclose(frame.log_energies, np.log(frame.filters @ power), atol=1e-3)
    assert np.allclose(frame.cepstra, compute_mfcc(samples, options)[0], atol=1e-3)
    whole = analyse_frame(samples, MfccOptions(sample_frequency=8000, num_ceps=23))
    assert np.allclose(whole.smoothed, frame.log_energies, atol=1e-2)


def test_the_frame_is_the_loudest_or_the_one_that_is_asked_for(tmp_path, capsys):
    samples = np.zeros(8000, np.float32)
    samples[4000:4200] = 1000 * np.sin(np.arange(200))
    write_wav(tmp_path / "a.wav", Audio(samples, 8000))
    assert not call("plot-frame", tmp_path / "a.wav", tmp_path / "a.svg")
    assert not call("plot-frame", "--at=0.11", tmp_path / "a.wav", tmp_path / "a.svg")
    assert re.findall(r"drew frame (\d+)", capsys.readouterr().err) == ["50", "10"]
    assert call("plot-frame", "--at=2", tmp_path / "a.wav", tmp_path / "a.svg") == 1


def test_an_fst_is_drawn_with_its_labels_and_costs(tmp_path, capfd):
    graph = write(tmp_path / "G.txt", "0 1 1 1 0.5\n1 0 2 0\n1 1.25\n")
    words = write(tmp_path / "words.txt", '<eps> 0\na"b 1\nŋ 2\n')
    assert not call("draw-fst", f"--isymbols={words}", f"--osymbols={words}", graph)
    drawn = capfd.readouterr().out
    assert re.findall(r'(\d -> \d) \[label="(.*?)", c', drawn) == [("0 -> 1", r"a\"b:a\"b/0.50"), ("1 -> 0", "ŋ:ε")]
    assert 'shape="doublecircle", label="1/1.25"' in drawn
