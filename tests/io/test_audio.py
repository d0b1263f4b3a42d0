"""Every ordinary form of a recording gives the samples of the clean one, or a message that names the cause."""

import contextlib
import gzip
import struct
import unicodedata
import warnings
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile

from pyasr.data.directory import read_data_dir
from pyasr.errors import InputError, InputWarning
from pyasr.io.audio import Audio, audio_info, read_audio, resample, wav_bytes, write_wav
from pyasr.io.audio_streams import ARCHIVED_WAV
from pyasr.io.tables import TableWriter, read_table
from pyasr.io.text import read_keyed, write_lines
from pyasr.io.wav_scp import locate_audio

pytestmark = pytest.mark.filterwarnings("error")


def tone(rate=16000, seconds=1.0):
    return np.rint(8000 * np.sin(2 * np.pi * 440 * np.arange(int(rate * seconds)) / rate))


def save(folder, samples, rate=16000, format="WAV", subtype=None, **settings):
    """The name never tells the format."""
    soundfile.write(folder / "sound.raw", samples / 32768, rate, subtype, format=format, **settings)
    return folder / "sound.raw"


def patch(path, offset, replacement):
    data = path.read_bytes()
    path.write_bytes(data[:offset] + replacement + data[offset + len(replacement) :])


def assert_is_tone(source, error=0, seconds=1.0):
    audio, info = read_audio(source), audio_info(source)
    assert (audio.rate, audio.samples.dtype) == (16000, np.float32)
    assert (info.rate, info.channels, info.duration) == (16000, 1, seconds)
    assert np.sqrt(np.mean((audio.samples - tone(seconds=seconds)) ** 2)) <= error


@pytest.mark.parametrize(
    ("format", "subtype", "error"),
    [
        *[("WAV", subtype, 0) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")],
        *[("WAV", subtype, 160) for subtype in ("PCM_U8", "ULAW", "ALAW")],
        *[(format, "PCM_24", 0) for format in ("WAVEX", "FLAC", "AIFF", "RF64", "W64", "AU", "CAF")],
        ("WAVEX", "FLOAT", 0),
        ("NIST", "PCM_16", 0),
        ("NIST", "ULAW", 160),
        ("OGG", "VORBIS", 400),
        ("OGG", "OPUS", 400),
        ("MP3", "MPEG_LAYER_III", 400),
    ],
)
def test_formats_share_one_scale(tmp_path, format, subtype, error):
    assert_is_tone(save(tmp_path, tone(), format=format, subtype=subtype), error)


@pytest.mark.parametrize("format", ["WAV", "NIST"])
def test_big_endian(tmp_path, format):
    assert_is_tone(save(tmp_path, tone(), format=format, endian="BIG"))


@pytest.mark.parametrize("length", [0, 0x7F000000, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
@pytest.mark.parametrize(
    ("format", "chunk", "order"), [("WAV", b"data", "<"), ("WAVEX", b"data", "<"), ("AIFF", b"SSND", ">")]
)
def test_lengths_that_pipes_write(tmp_path, length, format, chunk, order):
    path = save(tmp_path, tone(), format=format)
    for offset in (4, path.read_bytes().index(chunk) + 4):
        patch(path, offset, struct.pack(f"{order}I", length))
    if format == "AIFF":
        patch(path, path.read_bytes().index(b"COMM") + 10, struct.pack(">I", length // 2))
    assert_is_tone(path)
    assert_is_tone(f"cat '{path}' |")


def test_a_cut_off_flac_file_is_refused_when_it_is_described(tmp_path):
    path = save(tmp_path, tone(seconds=3), format="FLAC")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="cut off"):
        audio_info(path)


@pytest.mark.parametrize("claimed", [0, 99999])
def test_flac_of_unknown_or_overstated_length(tmp_path, claimed):
    path = save(tmp_path, tone(), format="FLAC")
    patch(path, 22, claimed.to_bytes(4))
    assert_is_tone(path)


@pytest.mark.parametrize(("rate", "channels"), [(8000, 2), (16000, 1), (44100, 1), (48000, 2)])
def test_mp3_without_a_length_frame_is_read_to_its_end(tmp_path, rate, channels):
    """A loud start makes a length that is guessed from the first frame's bit rate far too short."""
    samples = np.pad(np.random.default_rng(0).normal(0, 5000, (2000, channels)), ((0, 2 * rate - 2000), (0, 0)))
    path = save(tmp_path, samples, rate, "MP3", bitrate_mode="VARIABLE", compression_level=0.1)
    data = path.read_bytes()
    path.write_bytes(b"ID3\3\0\0\0\0\1\0" + bytes(128) + data[data.index(data[:2], data.index(b"LAME")) :])
    assert 2 <= read_audio(path, channel=0).duration == audio_info(path).duration < 2.2


def test_other_chunks_are_not_sound(tmp_path):
    data, path = wav_bytes(Audio(tone(), 16000)), tmp_path / "tagged.wav"
    path.write_bytes(data[:36] + b"junk\3\0\0\0abc\0" + data[36:] + b"LIST\4\0\0\0INFO")
    assert_is_tone(path)
    path.write_bytes(data[:40] + bytes(4) + b"LIST\4\0\0\0INFO")
    assert read_audio(path).duration == 0


def test_cut_off_wav_is_read_with_a_note(tmp_path):
    path = save(tmp_path, tone())
    path.write_bytes(path.read_bytes()[:-16000])
    with pytest.warns(InputWarning, match="cut off"):
        assert_is_tone(path, seconds=0.5)


def test_channels(tmp_path):
    path = save(tmp_path, np.column_stack([0 * tone(), 2 * tone()]))
    with pytest.warns(InputWarning, match="averaged"):
        assert np.array_equal(read_audio(path).samples, tone())
    assert not read_audio(path, channel=0).samples.any()
    assert np.array_equal(read_audio(path, channel=1).samples, 2 * tone())
    assert audio_info(path).channels == 2
    with pytest.raises(InputError, match="no channel 2"):
        read_audio(path, channel=2)


@pytest.mark.parametrize(("rate", "seconds"), [(8000, 1), (22050, 1), (48000, 7)])
def test_resampling(tmp_path, rate, seconds):
    path = save(tmp_path, tone(rate, seconds), rate)
    with pytest.warns(InputWarning, match=f"{rate} Hz is resampled"):
        results = read_audio(path, rate=16000), resample(read_audio(path), 16000)
    for audio in results:
        assert np.abs(audio.samples - tone(16000, seconds))[400:-400].max() < 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"hello, this is text\n" * 9, "is not WAV"),
        (b"\0\0\0\x20ftypM4A " + bytes(99), "corrupt or cut off"),
        (
            b"NIST_1A\n   1024\nchannel_count -i 1\nsample_rate -i 16000\nsample_n_bytes -i 2\n"
            b"sample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n".ljust(2048),
            "sph2pipe",
        ),
        (wav_bytes(Audio(np.zeros(100), 1)), "rate of 1 Hz"),
    ],
    ids=["empty", "text", "m4a", "shorten", "rate"],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    (tmp_path / "bad.wav").write_bytes(content)
    for read in (read_audio, audio_info):
        with pytest.raises(InputError, match=f"bad.wav: .*{cause}"):
            read(tmp_path / "bad.wav")


def test_samples_that_are_not_numbers(tmp_path):
    with pytest.raises(InputError, match="NaN"):
        read_audio(save(tmp_path, np.array([0, np.nan]), subtype="FLOAT"))


@pytest.mark.parametrize("format", ["WAV", "AIFF", "FLAC", "NIST", "OGG", "MP3"])
def test_damage_gives_only_input_errors(tmp_path, format):
    path, random = save(tmp_path, tone(seconds=0.2), format=format), np.random.default_rng(0)
    data, open_files = path.read_bytes(), len(list(Path("/dev/fd").iterdir()))
    assert len(read_audio(path).samples) >= len(tone(seconds=0.2))
    for trial in range(60):
        path.write_bytes(data[: random.integers(len(data))] if trial % 3 == 0 else data)
        patch(path, random.integers(200 if format == "NIST" else 50), random.bytes(trial % 3))
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            audio_info(path)
            assert np.isfinite(read_audio(path, rate=16000).samples).all()
    assert len(list(Path("/dev/fd").iterdir())) <= open_files


def test_written_wav_is_rounded_and_clipped(tmp_path):
    write_wav(tmp_path / "a.wav", Audio(np.array([0.6, -2, 4e4, -4e4]), 8000))
    samples, rate = soundfile.read(tmp_path / "a.wav", dtype="int16")
    assert (samples.tolist(), rate) == ([1, -2, 32767, -32768], 8000)


def test_archives_of_wav_files(tmp_path):
    archive, script = str(tmp_path / "w.ark"), str(tmp_path / "w.scp")
    kaldiio.save_ark(archive, dict.fromkeys("ab", (16000, tone().astype(np.int16))), scp=script)
    for entry in read_keyed(script).values():
        assert_is_tone(locate_audio(entry, script))
    assert [read_audio(data).duration for _, data in read_table(archive, ARCHIVED_WAV)] == [1, 1]
    archive = str(tmp_path / "ours.ark")
    with TableWriter(archive, ARCHIVED_WAV) as writer:
        writer.write("a", wav_bytes(Audio(tone(), 16000)))
    assert np.array_equal(dict(kaldiio.load_ark(archive))["a"][1], tone())


def test_entries_of_a_wav_scp(tmp_path):
    script, name = tmp_path / "data" / "wav.scp", unicodedata.normalize("NFD", "mon été.wav")
    write_wav(script.parent / name, Audio(tone(), 16000))
    (tmp_path / "up.wav.gz").write_bytes(gzip.compress((script.parent / name).read_bytes()))
    for entry in (name, "mon été.wav", f'"{name}"', f"data/{name}", str(script.parent / name), "up.wav.gz"):
        assert_is_tone(locate_audio(entry, script))
    with pytest.raises(InputError, match=r"cannot read lost\.wav"):
        read_audio(locate_audio("lost.wav", script))
    with pytest.raises(InputError, match="status 3"):
        read_audio("exit 3 |")


@pytest.mark.parametrize("base", ["recipe/data/train", "recipe/data", "recipe", "."])
def test_all_readers_look_for_a_relative_path_up_to_two_folders_above_the_wav_scp(tmp_path, base):
    folder, file = tmp_path / "recipe/data/train", tmp_path / base / "audio/a.wav"
    write_wav(file, Audio(tone(), 16000))
    write_lines(folder / "wav.scp", ["a audio/a.wav"])
    wanted = "audio/a.wav" if base == "." else str(file)
    assert str(locate_audio("audio/a.wav", folder / "wav.scp")) == wanted
    assert read_data_dir(folder).files["wav.scp"] == {"a": wanted}


def test_a_path_is_never_a_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wav(Path("touch ran |"), Audio(tone(), 16000))
    assert_is_tone(Path("touch ran |"))
    assert not Path("ran").exists()
