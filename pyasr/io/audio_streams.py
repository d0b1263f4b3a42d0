"""Opening a recording in any container, as streams of decoded blocks. libsndfile or PyAV does the decoding.

The format is told from the content, never from the name. `pyasr.io.audio` makes mono samples of the blocks.
"""

import contextlib
import os
import re
import struct
from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pyasr.errors import InputError
from pyasr.io.audio_lengths import UNKNOWN_LENGTH, Part, chunked_part, ogg_parts, sphere_part
from pyasr.io.media import decode_media, unreadable
from pyasr.io.objects import Codec, Reader, read_object
from pyasr.io.streams import Source, file_size, is_pipe, open_input, split_offset

MIN_RATE, MAX_RATE = 1000, 768_000

_BLOCK_VALUES = 1 << 18
# A header that claims more frames than this does not know the length.
_MAX_FRAMES = 1 << 40


class AudioStream(NamedTuple):
    """A run of sound at one rate, in (frames, channels) blocks. `frames` is 0 where only decoding can tell.

    `stated_seconds` is what the header claims, or 0. It may be an estimate, or wrong.
    """

    rate: int
    channels: int
    blocks: Iterator[np.ndarray]
    stated_seconds: float
    frames: int = 0


def _read_archived(reader: Reader) -> bytes:
    head = reader.read(8)
    magic, size = struct.unpack("<4sI", head)
    if magic != b"RIFF":
        reader.unexpected("a WAV file", magic)
    return head + (reader.read(size) if 0 < size < UNKNOWN_LENGTH else reader.stream.read())


ARCHIVED_WAV = Codec(_read_archived, lambda writer, data: writer.array(np.frombuffer(data, np.uint8)), marked=False)
"""An entry of an archive of WAV files, as the bytes that `read_audio` takes and `wav_bytes` gives."""


def source_name(source: Source | bytes) -> str:
    return "the audio" if isinstance(source, bytes) else str(source)


@contextlib.contextmanager
def open_streams(
    source: Source | bytes, check_length: bool = False, start: float = 0
) -> Iterator[Iterator[AudioStream]]:
    """The streams of a recording from `start` on, whose failures are InputErrors.

    Each must be read before the next. With `check_length`, a stream has `frames` only if the file really holds them.
    """
    import soundfile

    name = source_name(source)

    def checked(stream: AudioStream) -> AudioStream:
        if not MIN_RATE <= stream.rate <= MAX_RATE:
            raise InputError(f"{name}: a rate of {stream.rate} Hz means that it is corrupt")
        return stream

    with _plain_file(source) as descriptor:
        parts = _parts(descriptor, name)
        decoder = (
            _decode_parts(descriptor, parts, check_length, start) if parts else decode_media(descriptor, name, start)
        )
        try:
            yield (checked(AudioStream(*stream)) for stream in decoder)
        except soundfile.LibsndfileError as error:
            raise unreadable(descriptor, name, error.error_string.rstrip(".")) from None
        finally:
            decoder.close()


def _parts(descriptor: int, name: str) -> list[Part]:
    """The parts of a file for libsndfile, or none if it is for PyAV.

    libsndfile is preferred, as it is quicker and gives Opus at the rate that it was made at.
    """
    start = os.pread(descriptor, 64, 0)
    if re.match(rb"RIF[FX]....WAVE|FORM", start, re.DOTALL):
        return [chunked_part(descriptor, name)]
    if start.startswith(b"NIST_1A"):
        return [sphere_part(descriptor, name)]
    if re.match(rb"OggS.{24}(OpusHead|\x01vorbis)", start, re.DOTALL):
        return ogg_parts(descriptor, name)
    return [Part(0, os.fstat(descriptor).st_size)] if start.startswith((b"fLaC", b"RF64", b"riff", b".snd")) else []


def _decode_parts(
    descriptor: int, parts: list[Part], check_length: bool, start: float
) -> Generator[AudioStream, None, None]:
    """Give libsndfile each part of a file. One that is not the whole file as it stands is copied first."""
    whole = Part(0, os.fstat(descriptor).st_size)
    for part in parts:
        offsets = range(part.start, part.end, _BLOCK_VALUES)
        content = (os.pread(descriptor, min(_BLOCK_VALUES, part.end - offset), offset) for offset in offsets)
        with contextlib.nullcontext(descriptor) if part == whole else _copy(chain([part.header], content)) as file:
            is_cut_off = check_length and os.pread(file, 4, 0) == b"fLaC" and not _reaches_its_end(file)
            with _sound_file(file) as sound:
                can_seek = sound.seekable()  # Not in a codec such as GSM.
                # Otherwise soundfile seeks after every read, which fails in a FLAC stream of unknown length.
                sound.seekable = lambda: False
                frames = 0 if is_cut_off or sound.frames >= _MAX_FRAMES else sound.frames
                if start and frames and start * sound.samplerate >= frames:
                    start -= frames / sound.samplerate
                    continue
                if start:
                    _skip(sound, round(start * sound.samplerate), can_seek and frames > 0)
                    start = 0
                yield AudioStream(sound.samplerate, sound.channels, _blocks(sound), frames / sound.samplerate, frames)


def _blocks(sound: Any) -> Iterator[np.ndarray]:
    """(frames, channels) arrays, up to the real end of the data. The header's length is not trusted."""
    while len(block := sound.read(_BLOCK_VALUES // sound.channels, "float32", always_2d=True)):
        yield block


def _skip(sound: Any, frames: int, can_seek: bool) -> None:
    if can_seek:
        sound.seek(frames)
    while not can_seek and (block := sound.read(min(frames, _BLOCK_VALUES), "float32")).size:
        frames -= len(block)


def _reaches_its_end(descriptor: int) -> bool:
    """Whether a FLAC file has its last sample. One that is cut off still claims its whole length."""
    import soundfile

    with contextlib.suppress(soundfile.LibsndfileError), _sound_file(descriptor) as sound:
        return bool(sound.seek(sound.frames - 1) >= 0)
    return False


def _sound_file(descriptor: int) -> Any:
    import soundfile

    os.lseek(descriptor, 0, os.SEEK_SET)
    return soundfile.SoundFile(os.dup(descriptor))


@contextlib.contextmanager
def _plain_file(source: Source | bytes) -> Iterator[int]:
    """The descriptor of a file that holds just this recording: its own file, or else a copy."""
    with contextlib.ExitStack() as stack:
        if isinstance(source, bytes):
            descriptor = stack.enter_context(_copy([source]))
        elif isinstance(source, str) and not is_pipe(source) and split_offset(source)[1]:
            descriptor = stack.enter_context(_copy([read_object(source, ARCHIVED_WAV)]))
        else:
            with open_input(source) as stream:
                if source != "-" and file_size(stream) is not None:
                    yield stream.fileno()
                    return
                descriptor = stack.enter_context(_copy(iter(lambda: stream.read(_BLOCK_VALUES), b"")))
        yield descriptor


@contextlib.contextmanager
def _copy(content: Iterable[bytes]) -> Iterator[int]:
    """The descriptor of a temporary file."""
    import tempfile

    with tempfile.TemporaryFile() as file:
        file.writelines(content)
        file.flush()
        yield file.fileno()
