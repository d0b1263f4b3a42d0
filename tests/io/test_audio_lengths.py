"""All of the sound is read from files that were joined, tagged twice or cut off, and from video."""

import io

import av
import numpy as np
import pytest
import soundfile

from pyasr.errors import InputError, InputWarning
from pyasr.io.audio import audio_info, read_audio, read_stretch

pytestmark = pytest.mark.filterwarnings("error", "ignore:audio at .* is resampled")

TAG = b"ID3\4\0\0\0\0\1\0" + bytes(128)


def tone(hertz, rate=16000, seconds=1):
    return 0.25 * np.sin(2 * np.pi * hertz * np.arange(int(rate * seconds)) / rate)


def encoded(samples, format, subtype=None, rate=16000):
    soundfile.write(file := io.BytesIO(), samples, rate, subtype, format=format)
    return file.getvalue()


def muxed(samples, container, codec, rate=16000, has_picture=False):
    with av.open(file := io.BytesIO(), "w", format=container) as output:
        video = output.add_stream("mpeg4", rate=25, width=32, height=32) if has_picture else None
        stream = output.add_stream(codec, rate=rate, layout="mono", options={"b": "48000"})
        frame = av.AudioFrame.from_ndarray(samples[None].astype(np.float32), format="flt", layout="mono")
        frame.sample_rate, frame.pts = rate, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
        if video:
            picture = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), format="rgb24")
            output.mux([*video.encode(picture), *video.encode(None)])
    return file.getvalue()


def assert_tones(path, content, *hertz, slack=0.0):
    """The file has a second of each tone, at the right loudness, and `audio_info` agrees."""
    path.write_bytes(content)
    audio = read_audio(path)
    assert audio.duration == pytest.approx(len(hertz), abs=slack)
    assert audio_info(path).duration == pytest.approx(audio.duration)
    for second, wanted in enumerate(hertz):
        middle = audio.samples[int((second + 0.3) * audio.rate) : int((second + 0.8) * audio.rate)]
        assert 2 * np.abs(np.fft.rfft(middle)).argmax() == pytest.approx(wanted, abs=2)
        assert middle.std() == pytest.approx(8192 / 2**0.5, rel=0.2)


@pytest.mark.parametrize(("format", "subtype"), [("OGG", "VORBIS"), ("OGG", "OPUS"), ("MP3", None)])
@pytest.mark.parametrize("rate", [16000, 48000])
def test_files_that_were_joined_end_to_end(tmp_path, format, subtype, rate):
    first, second = encoded(tone(440), format, subtype), encoded(tone(880, rate), format, subtype, rate)
    between = b"TAG" + bytes(125) + TAG if format == "MP3" and rate == 16000 else b""
    # At a join, a player also keeps the silence that an MP3 encoder adds.
    assert_tones(tmp_path / "a", first + between + second + first, 440, 880, 440, slack=0.25 * (format == "MP3"))


@pytest.mark.parametrize("before", [TAG + TAG, TAG + bytes(300), b"\x0a\xff\xfb\x70 the end of a frame"])
@pytest.mark.parametrize("has_count", [True, False])
def test_mp3_with_anything_before_its_first_frame(tmp_path, before, has_count):
    data = encoded(tone(440), "MP3")
    frames = data if has_count else data[data.index(data[:2], data.index(b"LAME")) :]
    assert_tones(tmp_path / "a", before + frames, 440, slack=0 if has_count and before == TAG + TAG else 0.15)


@pytest.mark.parametrize(("format", "subtype"), [("OGG", "VORBIS"), ("OGG", "OPUS"), ("NIST", None), ("MP3", None)])
def test_cut_off_files_are_read_with_a_note(tmp_path, format, subtype):
    data = encoded(np.random.default_rng(0).normal(0, 0.1, 96000), format, subtype)
    (tmp_path / "a").write_bytes(data[: len(data) * 2 // 3])
    with pytest.warns(InputWarning, match="a is cut off"):
        assert 2.5 < read_audio(tmp_path / "a").duration == audio_info(tmp_path / "a").duration < 4.1


@pytest.mark.parametrize(
    ("container", "codec", "rate"),
    [
        *[(container, "aac", 16000) for container in ("ipod", "mp4", "mov", "adts", "mpegts")],
        *[("webm", "libopus", 48000), ("matroska", "pcm_u8", 16000), ("asf", "wmav2", 16000)],
        *[("ogg", "flac", 16000), ("avi", "pcm_s16le", 16000), ("ipod", "alac", 16000)],
    ],
)
def test_formats_of_phones_and_cameras(tmp_path, container, codec, rate):
    assert_tones(tmp_path / "a", muxed(tone(440, rate), container, codec, rate), 440, slack=0.15)


@pytest.mark.parametrize("container", ["mp4", "matroska"])
def test_the_sound_of_a_video(tmp_path, container):
    assert_tones(tmp_path / "a", muxed(tone(440), container, "aac", has_picture=True), 440, slack=0.15)


def test_a_playlist_is_not_followed(tmp_path):
    (tmp_path / "real.m4a").write_bytes(muxed(tone(440), "ipod", "aac"))
    for playlist in (
        "ffconcat version 1.0\nfile real.m4a\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.m4a\n",
    ):
        (tmp_path / "a.mp4").write_text(playlist)
        with pytest.raises(InputError, match="corrupt, or is not"):
            read_audio(tmp_path / "a.mp4")


def test_a_tag_that_is_not_utf8_is_ignored(tmp_path):
    tag = b"ID3\4\0\0\0\0\0\x0fTIT2\0\0\0\5\0\0\3caf\xe9"
    assert_tones(tmp_path / "a", tag + encoded(tone(440), "MP3"), 440)


@pytest.mark.parametrize("seed", range(5))
def test_bytes_with_no_header_are_not_taken_for_sound(tmp_path, seed):
    (tmp_path / "a").write_bytes(np.random.default_rng(seed).normal(0, 10**seed / 2, 50000).astype("<i2").tobytes())
    with pytest.raises(InputError, match="corrupt"):
        read_audio(tmp_path / "a")


SWEEP = 0.25 * np.sin(2 * np.pi * 60 * (2 + np.arange(6 * 16000) / 16000) ** 2)
STORED = {
    "wav": lambda: encoded(SWEEP, "WAV"),
    "gsm": lambda: encoded(SWEEP, "WAV", "GSM610"),
    "flac": lambda: encoded(SWEEP, "FLAC"),
    "opus": lambda: encoded(SWEEP, "OGG", "OPUS"),
    "chained ogg": lambda: b"".join(encoded(part, "OGG", "VORBIS") for part in np.split(SWEEP, 3)),
    "mp3": lambda: encoded(SWEEP, "MP3"),
    "video": lambda: muxed(SWEEP, "mp4", "aac", has_picture=True),
    "bare aac": lambda: muxed(SWEEP, "adts", "aac"),
}


@pytest.mark.parametrize("kind", STORED)
def test_a_stretch_is_that_part_of_the_whole(tmp_path, kind):
    (path := tmp_path / "a").write_bytes(STORED[kind]())
    whole = read_audio(path).samples
    for start, end in [(0, 0.5), (0.25, 1), (3.5, 4.25), (5, 99)]:
        stretch, wanted = read_stretch(path, start, end).samples, whole[int(16000 * start) : int(16000 * end)]
        assert len(stretch) == len(wanted) and (stretch - wanted).std() < 0.02 * wanted.std()
