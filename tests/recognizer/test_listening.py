"""transcribe --stream and --microphone."""

import _thread
import contextlib
import io
import json
import os
import pty
import select
import signal
import subprocess
import sys
import threading
import types

import pytest

from pyasr.corpus.published.synthesis import RATE
from pyasr.decode.streaming.stream import Stream
from pyasr.io.audio import Audio, resample, wav_bytes
from tests.recognizer.helpers import text_of
from tests.recognizer.streams import pcm, with_pauses
from tests.support import ROOT, call


@pytest.fixture
def piped(kept, monkeypatch, capsys):
    def transcribe(data, *options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(data))))
        return call("transcribe", "--stream", *options, kept, "-"), *capsys.readouterr()

    return transcribe


def test_each_utterance_is_printed_while_the_pipe_is_open_and_ctrl_c_loses_none(kept, sentences):
    screen, terminal = pty.openpty()
    command = [ROOT / "bin/transcribe", "--stream", kept, "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        process.stdin.write(with_pauses(sentences[10:11])[0].tobytes())
        process.stdin.flush()
        assert process.stdout.readline().decode().strip() == text_of(sentences[10])
        process.stdin.write(pcm(sentences[11].speech.samples).tobytes())
        process.stdin.flush()
        shown = b""
        while f"\r\x1b[K{text_of(sentences[11])}".encode() not in shown:
            assert select.select([screen], [], [], 60)[0], shown
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.stdout.read().decode().strip() == text_of(sentences[11])
    os.close(screen)
    assert process.returncode == 0 and b"\n" not in shown


def test_a_ctrl_c_that_interrupts_no_read_still_ends_a_silent_pipe(kept, monkeypatch):
    """interrupt_main leaves things as a Ctrl-C does that comes just before the read."""
    reading, writing = os.pipe()
    with open(reading) as pipe, open(writing, "wb", buffering=0) as sender:
        sender.write(bytes(100))
        ctrl_c, give_up = threading.Timer(0.1, _thread.interrupt_main), threading.Timer(30, sender.close)

        def feed(_, audio):
            if len(audio) > 4:
                ctrl_c.start()
                give_up.start()
            return []

        monkeypatch.setattr(Stream, "feed", feed)
        monkeypatch.setattr(sys, "stdin", pipe)
        try:
            assert call("transcribe", "--stream", kept, "-") == 0
        finally:
            ctrl_c.cancel()  # It would end the whole run of the tests.
            give_up.cancel()
        assert not sender.closed


@pytest.mark.filterwarnings("ignore:audio at")
def test_the_rate_comes_from_the_option_or_a_wav_header(piped, sentences):
    audio = resample(Audio(sentences[10].speech.samples, RATE), 22050)
    assert piped(pcm(audio.samples).tobytes(), "--rate=22050")[:2] == (0, text_of(sentences[10]) + "\n")
    assert piped(wav_bytes(audio))[:2] == (0, text_of(sentences[10]) + "\n")


def test_formats_have_times(piped, sentences):
    samples, times = with_pauses(sentences[10:12])
    lines = piped(samples.tobytes(), "--format=json")[1].splitlines()
    assert json.loads(lines[1])["words"][-1]["end"] == pytest.approx(times[-1, 1], abs=0.08)
    starts = [float(line.split()[2]) for line in piped(samples.tobytes(), "--format=ctm")[1].splitlines()]
    assert starts == pytest.approx(times[:, 0], abs=0.08)


@pytest.mark.parametrize(
    ("data", "option", "cause"),
    [
        (b"fLaC" + bytes(99), "--format=text", "not raw samples"),
        (b"RIFF" + bytes(9), "--format=text", "one channel of 16-bit"),
        (b"", "--format=srt", "text, ctm or json"),
        (b"", "--min-fit=0.5", "--min-fit is for files"),
    ],
)
def test_what_a_stream_cannot_do_is_refused(piped, data, option, cause):
    status, _, message = piped(data, option)
    assert status == 1 and cause in message


def test_the_microphone_is_heard_until_ctrl_c(kept, sentences, monkeypatch, capsys):
    class Device(contextlib.AbstractContextManager):
        samplerate = float(RATE)

        def __init__(self, rate, channels, dtype, callback):
            assert (rate, channels, dtype) == (None, 1, "int16")
            callback(memoryview(pcm(sentences[10].speech.samples)), None, None, None)

        def __exit__(self, *_):
            print("closed")

    def press_ctrl_c(stream, audio):
        signal.raise_signal(signal.SIGINT)
        return feed(stream, audio)

    feed = Stream.feed
    monkeypatch.setattr(Stream, "feed", press_ctrl_c)
    monkeypatch.setitem(sys.modules, "sounddevice", types.SimpleNamespace(RawInputStream=Device))
    assert call("transcribe", "--microphone", kept) == 0
    assert set(capsys.readouterr().out.splitlines()) == {text_of(sentences[10]), "closed"}

    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert call("transcribe", "--microphone", kept) == 1
    assert "needs sounddevice" in capsys.readouterr().err
