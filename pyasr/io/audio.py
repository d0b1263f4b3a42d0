"""The one reader of audio: any format that libsndfile or PyAV knows, as mono samples on Kaldi's 16-bit scale.

A source is a `Path`, which is always a file, or a `str` such as `locate_audio` makes of a wav.scp entry, which may
also be `command |` or `archive:offset`. The format is told from the content, never from the name.
"""

import contextlib
import io
import math
import os
import re
import struct
import unicodedata
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.audio_lengths import UNKNOWN_LENGTH, Part, chunked_part, ogg_parts, sphere_part
from pyasr.io.commands import entry_command
from pyasr.io.media import decode_media, unreadable
from pyasr.io.objects import Codec, Reader, read_object
from pyasr.io.streams import Source, file_size, is_pipe, open_input, open_output, split_offset
from pyasr.io.text import read_lines

ALL_CHANNELS = -1
"""As `channel`: the mean of the channels."""

EACH_CHANNEL = -2
"""As `channel`: the mean too, but with the channels kept beside it. Whoever then uses the mean calls `note_mean`."""


class PreferredChannel(int):
    """As `channel`: this one where audio has several, and otherwise the only one."""


class TooLongError(InputError):
    """A recording is longer than its reader allows. It has about `seconds`, or more if its header does not say."""

    seconds = 0.0


MIN_RATE, MAX_RATE = 1000, 768_000

FULL_SCALE = 32768
_LOUDEST = 1e12
_BLOCK_VALUES = 1 << 18
# A header that claims more frames than this does not know the length.
_MAX_FRAMES = 1 << 40


@dataclass(frozen=True)
class Audio:
    """Mono float32 samples, where full scale is 32768, and their rate in Hz.

    `channels` are those that the samples are the mean of, if there are several and EACH_CHANNEL was read.
    """

    samples: np.ndarray
    rate: int
    channels: Sequence[np.ndarray] = ()

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate


@dataclass(frozen=True)
class AudioInfo:
    """A recording as it is stored. `duration` is in seconds."""

    rate: int
    channels: int
    duration: float


class _Stream(NamedTuple):
    """A run of sound at one rate, in (frames, channels) blocks. `frames` is 0 where only decoding can tell.

    `stated_seconds` is what the header claims, or 0. It may be an estimate, or wrong.
    """

    rate: int
    channels: int
    blocks: Iterator[np.ndarray]
    stated_seconds: float
    frames: int = 0


def locate_audio(entry: str, script: Source) -> Source:
    """The source that an entry of the wav.scp file `script` means.

    A relative path is tried against the current folder, the script's folder, and the parent of that. A command that
    may not run is an InputError.
    """
    if is_pipe(entry):
        try:
            return entry_command(entry)
        except InputError as error:
            raise InputError(f"{_place_of(entry, script)}: {error}") from None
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


def _place_of(entry: str, script: Source) -> str:
    """The script file, and the line that has `entry` if the file can be read again."""
    lines = read_lines(Path(script), "latin-1", verbatim=True) if os.path.isfile(script) else ()
    return next((f"{script}, line {n}" for n, line in lines if line.split(maxsplit=1)[1:] == [entry]), str(script))


def read_audio(
    source: Source | bytes,
    channel: int = ALL_CHANNELS,
    rate: int | None = None,
    max_seconds: float = math.inf,
    trust_header: bool = False,
) -> Audio:
    """Read one channel (from 0) or the mean of all, resampled with a note if `rate` is not the recording's own.

    `bytes` are the content of a file. Only the result is ever whole in memory. With `trust_header`, a recording that
    claims over `max_seconds` is refused at its first block.
    """
    outputs = [bytearray()]

    def limited(stream: _Stream, new_rate: int) -> Iterator[np.ndarray]:
        for block in stream.blocks:
            yield block
            seconds = max(len(outputs[0]) / 4 / new_rate, stream.stated_seconds if trust_header else 0)
            if seconds > max_seconds:
                error = TooLongError(f"{_name(source)} is longer than the {max_seconds:g} seconds that are allowed")
                error.seconds = seconds
                raise error

    with _open_streams(source) as streams:
        for stream in streams:
            if channel == ALL_CHANNELS:
                note_mean(stream.channels)
            elif channel == EACH_CHANNEL and stream.channels > 1 and not outputs[0]:
                outputs = [bytearray() for _ in range(1 + stream.channels)]
            kept = [one % stream.channels for one in range(len(outputs) - 1)]  # A later stream may have fewer.
            chosen, rate = [_own_channel(stream, channel, source), *kept], rate or stream.rate
            blocks = ([_mono(block, one, source) for one in chosen] for block in limited(stream, rate))
            _append(outputs, blocks, stream.rate, rate)
    assert rate
    return _audio(outputs, rate)


def read_samples(source: Source, channel: int, rate: int) -> Iterator[np.ndarray]:
    """The samples of `read_audio`, a block at a time. It leaves the notes to that."""
    with _open_streams(source) as streams:
        for stream in streams:
            own = _own_channel(stream, channel, source)
            blocks = ([_mono(block, own, source)] for block in stream.blocks)
            yield from (signals[0] for signals in _resampled(blocks, 1, stream.rate, rate))


def note_mean(channels: int) -> None:
    if channels > 1:
        note(f"audio with {channels} channels is averaged to one; --channel chooses one instead")


def read_stretch(source: Source, start: float, end: float, channel: int = ALL_CHANNELS) -> Audio:
    """What a recording has between two times in seconds, at its own rate. What comes before is not decoded."""
    data, rate = bytearray(), 0
    with _open_streams(source, start=start) as streams:
        for stream in streams:
            rate = rate or stream.rate
            own = _own_channel(stream, channel, source)
            left = round((end - start - len(data) / 4 / rate) * stream.rate)
            _append([data], ([_mono(block, own, source)] for block in _first(stream.blocks, left)), stream.rate, rate)
            if len(data) // 4 >= round((end - start) * rate):
                break
    if not rate:
        raise InputError(f"{_name(source)} ends before {start:g} s")
    return Audio(np.frombuffer(data, np.float32), rate)


def read_blocks(source: Source) -> Iterator[tuple[int, np.ndarray]]:
    """The rate, and (frames, channels) blocks whose full scale is 1, for as long as rate and channels stay the same."""
    with _open_streams(source) as streams:
        stream = next(streams)
        yield from ((stream.rate, block) for block in stream.blocks)


def audio_info(source: Source) -> AudioInfo:
    """Describe a recording from its header. It is decoded only if the header does not give its true length."""
    with _open_streams(source, check_length=True) as streams:
        parts = [(one.rate, one.channels, (one.frames or sum(map(len, one.blocks))) / one.rate) for one in streams]
    rates, channels, seconds = zip(*parts, strict=True)
    return AudioInfo(rates[0], min(channels), sum(seconds))


def resample(audio: Audio, rate: int) -> Audio:
    """`audio` at another rate, with a note if that is a change."""
    if audio.rate == rate:
        return audio
    signals = [one.astype(np.float32) for one in (audio.samples, *audio.channels)]
    _append(outputs := [bytearray() for _ in signals], [signals], audio.rate, rate)
    return _audio(outputs, rate)


def wav_bytes(audio: Audio) -> bytes:
    """A 16-bit WAV file's content. Samples are rounded, and clipped at full scale."""
    import wave

    with wave.open(content := io.BytesIO(), "wb") as wav:
        wav.setparams((1, 2, audio.rate, 0, "NONE", ""))
        wav.writeframes(np.clip(np.rint(audio.samples), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16).tobytes())
    return content.getvalue()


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
    return "the audio" if isinstance(source, bytes) else str(source)


def _blocks(sound: Any) -> Iterator[np.ndarray]:
    """(frames, channels) arrays, up to the real end of the data. The header's length is not trusted."""
    while len(block := sound.read(_BLOCK_VALUES // sound.channels, "float32", always_2d=True)):
        yield block


def _first(blocks: Iterator[np.ndarray], frames: int) -> Iterator[np.ndarray]:
    while frames > 0 and (block := next(blocks, None)) is not None:
        yield block[:frames]
        frames -= len(block)


def _own_channel(stream: _Stream, channel: int, source: Source | bytes) -> int:
    own = 0 if stream.channels == 1 and isinstance(channel, PreferredChannel) else channel
    if own >= stream.channels:
        raise InputError(f"{_name(source)} has no channel {channel}: it has {stream.channels}, counted from 0")
    return own


def _mono(block: np.ndarray, channel: int, source: Source | bytes) -> np.ndarray:
    if not np.abs(block).max() < _LOUDEST / FULL_SCALE:
        raise InputError(f"{_name(source)}: some samples are NaN or absurdly large; the file is corrupt")
    chosen = block.T if channel < 0 else block.T[channel : channel + 1]
    # A channel that was wired in opposite phase would cancel the first, so it is turned over.
    others = [-one if _is_opposite(one, chosen[0]) else one for one in chosen[1:]]
    return sum(others, chosen[0]) * np.float32(FULL_SCALE / len(chosen))


def _is_opposite(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether their correlation is under -0.5."""
    one, other = one - one.mean(), other - other.mean()
    return bool(one @ other < -0.5 * np.linalg.norm(one) * np.linalg.norm(other))


def _append(outputs: Sequence[bytearray], blocks: Iterable[Sequence[np.ndarray]], rate: int, new_rate: int) -> None:
    """Add blocks of a signal to each output, resampled. A bytearray grows in place; concatenating doubles the peak."""
    if rate != new_rate:
        lack = f", but has no sound above {rate // 2} Hz" if rate < new_rate else ""
        note(f"audio at {rate} Hz is resampled to {new_rate} Hz{lack}")
    for block in _resampled(blocks, len(outputs), rate, new_rate):
        for data, signal in zip(outputs, block, strict=True):
            data += signal.data


def _resampled(
    blocks: Iterable[Sequence[np.ndarray]], num_signals: int, rate: int, new_rate: int
) -> Iterator[Sequence[np.ndarray]]:
    if rate == new_rate:
        yield from blocks
        return
    import soxr

    resamplers = [soxr.ResampleStream(rate, new_rate, 1) for _ in range(num_signals)]
    for block in blocks:
        yield [resampler.resample_chunk(signal) for resampler, signal in zip(resamplers, block, strict=True)]
    yield [resampler.resample_chunk(np.zeros(0, np.float32), last=True) for resampler in resamplers]


def _audio(outputs: Sequence[bytearray], rate: int) -> Audio:
    samples, *channels = (np.frombuffer(data, np.float32) for data in outputs)
    return Audio(samples, rate, tuple(channels))


@contextlib.contextmanager
def _open_streams(source: Source | bytes, check_length: bool = False, start: float = 0) -> Iterator[Iterator[_Stream]]:
    """The streams of a recording from `start` on, whose failures are InputErrors. Each must be read before the next."""
    import soundfile

    name = _name(source)

    def checked(stream: _Stream) -> _Stream:
        if not MIN_RATE <= stream.rate <= MAX_RATE:
            raise InputError(f"{name}: a rate of {stream.rate} Hz means that it is corrupt")
        return stream

    with _plain_file(source) as descriptor:
        parts = _parts(descriptor, name)
        decoder = (
            _decode_parts(descriptor, parts, check_length, start) if parts else decode_media(descriptor, name, start)
        )
        try:
            yield (checked(_Stream(*stream)) for stream in decoder)
        except soundfile.LibsndfileError as error:
            raise unreadable(descriptor, name, error.error_string.rstrip(".")) from None
        finally:
            decoder.close()


def _parts(descriptor: int, name: str) -> list[Part]:
    """Those of a file that libsndfile reads. It is the quicker library, and gives Opus at the rate it was made at."""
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
) -> Generator[_Stream, None, None]:
    """Give libsndfile each part of a file. One that is not the whole file as it stands is copied first."""
    whole = Part(0, os.fstat(descriptor).st_size)
    for part in parts:
        offsets = range(part.start, part.end, _BLOCK_VALUES)
        content = (os.pread(descriptor, min(_BLOCK_VALUES, part.end - offset), offset) for offset in offsets)
        with contextlib.nullcontext(descriptor) if part == whole else _copy(chain([part.header], content)) as file:
            is_wrong = check_length and os.pread(file, 4, 0) == b"fLaC" and not _reaches_its_end(file)
            with _sound_file(file) as sound:
                can_seek = sound.seekable()  # Not in a codec such as GSM.
                # Otherwise soundfile seeks after every read, which fails in a FLAC stream of unknown length.
                sound.seekable = lambda: False
                frames = 0 if is_wrong or sound.frames >= _MAX_FRAMES else sound.frames
                if start and frames and start * sound.samplerate >= frames:
                    start -= frames / sound.samplerate
                    continue
                if start:
                    _skip(sound, round(start * sound.samplerate), can_seek and frames > 0)
                    start = 0
                yield _Stream(sound.samplerate, sound.channels, _blocks(sound), frames / sound.samplerate, frames)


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
