"""The one reader of audio: any format that libsndfile knows, as mono samples on Kaldi's 16-bit scale.

A source is a `Path`, which is always a file, or a `str` such as `locate_audio` makes of a wav.scp entry, which may
also be `command |` or `archive:offset`. The format is told from the content, never from the name.
"""

import contextlib
import os
import struct
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.audio_lengths import UNKNOWN_LENGTH, mended_start
from pyasr.io.objects import Codec, Reader, read_object
from pyasr.io.streams import Source, file_size, is_pipe, open_input, open_output, split_offset

ALL_CHANNELS = -1
"""As `channel`: the mean of the channels."""

MIN_RATE, MAX_RATE = 1000, 768_000

FULL_SCALE = 32768
_LOUDEST = 1e12
_BLOCK_VALUES = 1 << 18
# More frames than this is a header's way of saying that it does not know.
_MAX_FRAMES = 1 << 40


@dataclass(frozen=True)
class Audio:
    """Mono float32 samples, where full scale is 32768, and their rate in Hz."""

    samples: np.ndarray
    rate: int

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate


@dataclass(frozen=True)
class AudioInfo:
    """A recording as it is stored. `duration` is in seconds."""

    rate: int
    channels: int
    duration: float


def locate_audio(entry: str, script: Source, allow_pipes: bool = True) -> Source:
    """The source that an entry of the wav.scp file `script` means.

    A relative path is tried against the current folder, the script's folder, and the parent of that.
    """
    if is_pipe(entry):
        if not allow_pipes:
            raise InputError(f"{script}: '{entry}' is a command, and commands are forbidden by --allow-pipes=false")
        return entry
    if not entry:
        raise InputError(f"{script}: expected an audio file after the id")
    folder = os.path.dirname(os.path.abspath(script))
    spellings = [entry, entry.strip("\"'"), *(unicodedata.normalize(form, entry) for form in ("NFC", "NFD"))]
    for spelling in dict.fromkeys(spellings):
        for base in ("", folder, os.path.dirname(folder)):
            candidate = os.path.join(base, spelling)
            path, _ = split_offset(candidate)
            if os.path.exists(path):
                return Path(path) if path == candidate else candidate
    return Path(entry)


def read_audio(source: Source | bytes, channel: int = ALL_CHANNELS, rate: int | None = None) -> Audio:
    """Read one channel (from 0) or the mean of all, resampled with a note if `rate` is not the recording's own.

    `bytes` are the content of a file. Only the result is ever whole in memory.
    """
    with _open_sound(source) as sound:
        if channel >= sound.channels:
            raise InputError(f"{_name(source)} has no channel {channel}: it has {sound.channels}, counted from 0")
        if channel < 0 and sound.channels > 1:
            note(f"audio with {sound.channels} channels is averaged to one; --channel chooses one instead")
        blocks = (_mono(block, channel, source) for block in _blocks(sound))
        return _collect(blocks, sound.samplerate, rate or sound.samplerate)


def audio_info(source: Source) -> AudioInfo:
    """Describe a recording from its header. It is decoded only if the header does not give its length."""
    with _open_sound(source) as sound:
        frames = sound.frames if 0 < sound.frames < _MAX_FRAMES else sum(len(block) for block in _blocks(sound))
        return AudioInfo(sound.samplerate, sound.channels, frames / sound.samplerate)


def resample(audio: Audio, rate: int) -> Audio:
    """`audio` at another rate, with a note if that is a change."""
    return audio if audio.rate == rate else _collect(iter([audio.samples.astype(np.float32)]), audio.rate, rate)


def wav_bytes(audio: Audio) -> bytes:
    """A 16-bit WAV file's content. Samples are rounded, and clipped at full scale."""
    data = np.clip(np.rint(audio.samples), -FULL_SCALE, FULL_SCALE - 1).astype("<i2").tobytes()
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, audio.rate, 2 * audio.rate, 2, 16)
    body = b"WAVE" + layout + struct.pack("<4sI", b"data", len(data))
    return struct.pack("<4sI", b"RIFF", len(body) + len(data)) + body + data


def write_wav(name: Source, audio: Audio) -> None:
    with open_output(name) as stream:
        stream.write(wav_bytes(audio))


def _read_archived(reader: Reader) -> bytes:
    head = reader.read(8)
    magic, size = struct.unpack("<4sI", head)
    if magic != b"RIFF":
        reader.unexpected("a WAV file", magic)
    return head + (reader.read(size) if 0 < size < UNKNOWN_LENGTH else reader.stream.read())


ARCHIVED_WAV = Codec(_read_archived, lambda writer, data: writer.array(np.frombuffer(data, np.uint8)), marked=False)
"""An entry of an archive of WAV files, as the bytes that `read_audio` takes and `wav_bytes` gives."""


def _name(source: Source | bytes) -> str:
    return "the archived audio" if isinstance(source, bytes) else str(source)


def _blocks(sound: Any) -> Iterator[np.ndarray]:
    """(frames, channels) arrays, up to the real end of the data: a header's length never sizes an allocation."""
    while len(block := sound.read(_BLOCK_VALUES // sound.channels, "float32", always_2d=True)):
        yield block


def _mono(block: np.ndarray, channel: int, source: Source | bytes) -> np.ndarray:
    if not np.abs(block).max() < _LOUDEST / FULL_SCALE:
        raise InputError(f"{_name(source)}: some samples are NaN or absurdly large; the file is corrupt")
    chosen = block.T if channel < 0 else block.T[channel : channel + 1]
    return sum(chosen[1:], chosen[0]) * np.float32(FULL_SCALE / len(chosen))


def _collect(blocks: Iterator[np.ndarray], rate: int, new_rate: int) -> Audio:
    """Join blocks, resampling on the way. A bytearray grows in place, where concatenating would double the peak."""
    data = bytearray()
    if rate == new_rate:
        for block in blocks:
            data += block.data
    else:
        import soxr

        lack = f", but has no sound above {rate // 2} Hz" if rate < new_rate else ""
        note(f"audio at {rate} Hz is resampled to {new_rate} Hz{lack}")
        resampler = soxr.ResampleStream(rate, new_rate, 1)
        for block in blocks:
            data += resampler.resample_chunk(block).tobytes()
        data += resampler.resample_chunk(np.zeros(0, np.float32), last=True).tobytes()
    return Audio(np.frombuffer(data, np.float32), new_rate)


@contextlib.contextmanager
def _open_sound(source: Source | bytes) -> Iterator[Any]:
    """A soundfile.SoundFile whose failures are InputErrors."""
    import soundfile

    with _plain_file(source) as descriptor:
        start = os.pread(descriptor, 1024, 0)
        os.lseek(descriptor, 0, os.SEEK_SET)
        try:
            with soundfile.SoundFile(os.dup(descriptor)) as sound:
                if not MIN_RATE <= sound.samplerate <= MAX_RATE:
                    raise InputError(f"{_name(source)}: a rate of {sound.samplerate} Hz means that it is corrupt")
                # Otherwise soundfile seeks after every read, which fails in a FLAC stream of unknown length.
                sound.seekable = lambda: False
                yield sound
        except soundfile.LibsndfileError as error:
            raise InputError(f"{_name(source)}: {_diagnose(start, error.error_string)}") from None


def _diagnose(start: bytes, complaint: str) -> str:
    """Why a file that begins with `start` could not be read, and the cure."""
    if not start:
        return "it is empty"
    if start.startswith(b"NIST_1A") and b"shorten" in start:
        return "this SPHERE file is compressed with shorten; convert it, or write 'sph2pipe -f wav FILE |' in wav.scp"
    if start[4:8] == b"ftyp" or start.startswith((b"\x1aE\xdf\xa3", b"0&\xb2u")):
        return "MP4, M4A, WebM and WMA cannot be read; convert it with 'ffmpeg -i FILE out.wav'"
    return f"it is corrupt, or is not WAV, FLAC, Ogg, Opus, MP3, AIFF or SPHERE audio ({complaint.rstrip('.')})"


@contextlib.contextmanager
def _plain_file(source: Source | bytes) -> Iterator[int]:
    """The descriptor of a file that holds just this recording, with true lengths: its own file, or else a copy."""
    with contextlib.ExitStack() as stack:

        def copy(start: bytes, rest: BinaryIO | None = None) -> BinaryIO:
            import tempfile

            file = stack.enter_context(tempfile.TemporaryFile())
            file.write(start)
            while rest and (data := rest.read(_BLOCK_VALUES)):
                file.write(data)
            file.flush()
            return file

        file: BinaryIO
        if isinstance(source, bytes):
            file = copy(source)
        elif isinstance(source, str) and not is_pipe(source) and split_offset(source)[1]:
            file = copy(read_object(source, ARCHIVED_WAV))
        elif is_pipe(source) or source == "-":
            with open_input(source) as stream:
                file = copy(b"", stream)
        else:
            file = stack.enter_context(open_input(source))
            if file_size(file) is None:
                file = copy(b"", file)
        if mended := mended_start(file.fileno(), _name(source)):
            start, offset = mended
            file.seek(offset)
            file = copy(start, file)
        yield file.fileno()
