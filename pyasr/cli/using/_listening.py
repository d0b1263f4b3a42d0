"""transcribe --stream and --microphone: audio as it comes, and its words as soon as they are known."""

import contextlib
import itertools
import json
import queue
import shutil
import signal
import struct
import sys
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from io import BufferedIOBase
from typing import Any, NamedTuple, cast

import click
from click.core import ParameterSource

from pyasr.cli.command import say
from pyasr.corpus.results import Transcript
from pyasr.corpus.writers import ctm_lines
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.decode.streaming.pieces import Piece
from pyasr.decode.streaming.stream import Stream
from pyasr.errors import InputError

_FORMATS: dict[str, Callable[[Transcript], list[str]]] = {
    "text": lambda result: [result.text],
    "ctm": lambda result: ctm_lines("stream", result.words),
    "json": lambda result: [
        json.dumps({"text": result.text, "words": list(map(asdict, result.words))}, ensure_ascii=False)
    ],
}
"""The lines of one utterance."""

# The parameters of transcribe that a stream takes.
_OPTIONS = {
    *("model", "audio", "format", "stream", "microphone", "rate", "adapt"),
    *("lm", "grammar", "lexicon", "phrases", "encoding"),
}
_PIECE_BYTES = 1 << 14
_WAKE_SECONDS = 0.2
# How FLAC, Ogg, AIFF, SPHERE, MP3 and WebM begin.
_OTHER_FILES = (b"fLaC", b"OggS", b"FORM", b"NIST", b"ID3", b"\x1aE\xdf\xa3")
_CONVERT = "convert it, as with: ffmpeg -i FILE -ac 1 -f wav - | transcribe --stream MODEL -"
_CLEAR_LINE = "\r\x1b[K"


class _Source(NamedTuple):
    rate: int
    pieces: Iterator[Piece]


def check_stream_options(audio: Sequence[str], format: str, from_microphone: bool) -> None:
    if format not in _FORMATS:
        raise InputError("the format of a stream is text, ctm or json")
    context = click.get_current_context()
    for name in sorted(context.params.keys() - _OPTIONS):
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise InputError(f"--{name.replace('_', '-')} is for files, and not for a stream")
    if list(audio) != ([] if from_microphone else ["-"]):
        raise InputError("--stream reads a pipe, so give - as the audio; --microphone takes no audio")


def transcribe_stream(model: Model, graph: DecodingGraph, format: str, settings: Mapping[str, Any]) -> None:
    """`settings` are transcribe's options."""
    if settings["microphone"]:
        source = _from_microphone(settings["rate"])
    else:
        source = _from_pipe(cast(BufferedIOBase, sys.stdin.buffer), settings["rate"] or model.acoustics.rate)
    _listen(Stream(model, graph, source.rate, settings["adapt"]), source.pieces, format)


def _from_pipe(pipe: BufferedIOBase, rate: int) -> _Source:
    """16-bit samples of one channel. They are at `rate`, unless a WAV header gives another."""
    start = pipe.read(4)
    if start.startswith(_OTHER_FILES):
        raise InputError(f"the input is a file of audio, and not raw samples or WAV; {_CONVERT}")
    if start == b"RIFF":
        start, rate = b"", _wav_rate(pipe)
    return _Source(rate, itertools.chain([start], iter(lambda: pipe.read1(_PIECE_BYTES), b"")))


def _from_microphone(rate: int | None) -> _Source:
    """The system's default input, by default at its own rate. Nothing is lost while the recogniser is busy."""
    try:
        import sounddevice  # type: ignore[import-not-found, import-untyped, unused-ignore]
    except (ImportError, OSError) as error:
        raise InputError(
            f"--microphone needs sounddevice and PortAudio ({error}); install pyasr's extra 'serve' and, on Debian or "
            "Ubuntu, libportaudio2. Or use a pipe: arecord -f S16_LE -r 16000 | transcribe --stream MODEL -"
        ) from None
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    try:
        device = sounddevice.RawInputStream(
            rate, channels=1, dtype="int16", callback=lambda data, *_: heard.put(bytes(data))
        )
    except sounddevice.PortAudioError as error:
        raise InputError(f"cannot open the microphone: {error}") from None

    def pieces() -> Iterator[bytes]:
        with device:
            say("listening; Ctrl-C ends")
            while True:
                yield heard.get()

    return _Source(round(device.samplerate), pieces())


def _listen(stream: Stream, pieces: Iterator[Piece], format: str) -> None:
    """Print each utterance as it ends. On a terminal, the words of the present one are updated in place."""
    is_terminal, count, shown = sys.stderr.isatty(), 0, ""

    def show(text: str) -> None:
        nonlocal shown
        if is_terminal and text != shown:
            print(_CLEAR_LINE + _last_line(shown := text), end="", file=sys.stderr, flush=True)

    def put_out(result: Transcript) -> int:
        show("")
        if result.words:
            print(*_FORMATS[format](result), sep="\n", flush=True)
        return len(result.words)

    with contextlib.suppress(KeyboardInterrupt), _waits_interrupted():
        for piece in pieces:
            with _interrupts_deferred():
                count += sum(map(put_out, stream.feed(piece)))
                show(stream.partial().text if is_terminal else "")
    count += put_out(last := stream.finish())
    say(f"recognised {count} words in {last.duration:.1f} s")


@contextlib.contextmanager
def _waits_interrupted() -> Iterator[None]:
    """Wake the process now and then. Python sees a Ctrl-C that comes just before a read only when that read ends."""
    before = signal.signal(signal.SIGALRM, lambda *_: None)
    signal.setitimer(signal.ITIMER_REAL, _WAKE_SECONDS, _WAKE_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Ctrl-C takes effect after the block, so that the stream is left whole and can give its last words."""
    received: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if received:
        signal.raise_signal(signal.SIGINT)


def _last_line(text: str) -> str:
    """As much of the end of `text` as fits the terminal. A line that wrapped could not be rewritten."""
    widths = (2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in reversed(text))
    columns = shutil.get_terminal_size().columns
    return text[len(text) - sum(width < columns for width in itertools.accumulate(widths)) :]


def _wav_rate(pipe: BufferedIOBase) -> int:
    """Read up to the samples. The lengths that a program writes to a pipe mean nothing, so they are not used."""
    pipe.read(8)  # The file's length, and WAVE.
    channels = rate = bits = 0
    with contextlib.suppress(struct.error):
        while True:
            name, size = struct.unpack("<4sI", pipe.read(8))
            if name == b"data":
                break
            content = pipe.read(size + size % 2)  # A chunk is padded to an even size.
            if name == b"fmt ":
                channels, rate, bits = struct.unpack_from("<2xHI6xH", content)
    if (channels, bits) != (1, 16):
        raise InputError(f"the WAV input must have one channel of 16-bit samples; {_CONVERT}")
    return rate
