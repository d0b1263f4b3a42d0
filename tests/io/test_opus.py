"""Opus is decoded as libsndfile would, whichever of the two does it."""

import io

import numpy as np
import pytest
import soundfile

from pyasr.io import audio, opus
from pyasr.io.audio import read_blocks
from tests.io.test_audio_lengths import encoded, muxed, tone

pytestmark = pytest.mark.filterwarnings("ignore:.* is cut off")


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(opus, "_BLOCK_FRAMES", 7000)


def recording(rate=16000, channels=1, seconds=1.234):
    samples = np.stack([tone(300 * (1 + channel), rate, seconds) for channel in range(channels)], axis=1)
    return encoded(samples + np.random.default_rng(0).normal(0, 0.02, samples.shape), "OGG", "OPUS", rate)


def share_decoded_directly(path, content):
    """It first checks the reader's samples against libsndfile's."""
    path.write_bytes(content)
    wanted, rate = soundfile.read(io.BytesIO(content), dtype="float32", always_2d=True)
    np.testing.assert_allclose(np.concatenate([block for _, block in read_blocks(path)]), wanted, atol=1e-4)
    if not opus._libopus():
        pytest.skip("this build of PyAV has no libopus of its own")
    with path.open("rb") as file:
        return sum(map(len, opus.opus_blocks(file.fileno(), rate, wanted.shape[1], len(wanted)))) / len(wanted)


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (12000, 1), (16000, 1), (24000, 2), (48000, 2)])
def test_an_ordinary_file_is_decoded_directly(tmp_path, monkeypatch, rate, channels):
    if opus._libopus():
        monkeypatch.delattr(audio, "_blocks")
    assert share_decoded_directly(tmp_path / "a", recording(rate, channels)) == 1


def test_so_is_one_of_another_encoder(tmp_path):
    assert share_decoded_directly(tmp_path / "a", muxed(tone(440, 48000), "ogg", "libopus", 48000)) == 1


def test_many_channels_are_left_to_libsndfile(tmp_path):
    assert share_decoded_directly(tmp_path / "a", recording(channels=3)) == 0


def test_libsndfile_takes_over_at_a_damaged_page(tmp_path):
    content = bytearray(recording(seconds=6))
    content[len(content) // 2] ^= 1
    assert 0.2 < share_decoded_directly(tmp_path / "a", bytes(content)) < 0.7


def test_it_does_all_where_pyav_has_no_libopus(tmp_path, monkeypatch):
    monkeypatch.setattr(opus, "_libopus", lambda: None)
    (tmp_path / "a").write_bytes(recording(seconds=1))
    assert sum(len(block) for _, block in read_blocks(tmp_path / "a")) == 16000
