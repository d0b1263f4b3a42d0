"""The one reader of audio: any format that libsndfile or PyAV knows, as mono samples on Kaldi's 16-bit scale.

A source is a `Path`, which is always a file, or a `str` such as `locate_audio` makes of a wav.scp entry, which may
also be `command |` or `archive:offset`.
"""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.audio_streams import AudioStream, open_streams, source_name
from pyasr.io.streams import Source, open_output

ALL_CHANNELS = -1
"""As `channel`: the mean of the channels."""

EACH_CHANNEL = -2
"""As `channel`: the mean too, but with the channels kept beside it. Whoever then uses the mean calls `note_mean`."""


class PreferredChannel(int):
    """As `channel`: this one where audio has several, and otherwise the only one."""


class TooLongError(InputError):
    """A recording is longer than its reader allows. It has about `seconds`, or more if its header does not say."""

    seconds = 0.0


FULL_SCALE = 32768
_LOUDEST = 1e12  # On the 16-bit scale. A louder sample means that the file is corrupt.
_SAMPLE_BYTES = 4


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
    outputs = [bytearray()]  # The mono samples, and for EACH_CHANNEL those of each channel after them.

    def limited(stream: AudioStream, new_rate: int) -> Iterator[np.ndarray]:
        for block in stream.blocks:
            yield block
            seconds = max(len(outputs[0]) / _SAMPLE_BYTES / new_rate, stream.stated_seconds if trust_header else 0)
            if seconds > max_seconds:
                error = TooLongError(
                    f"{source_name(source)} is longer than the {max_seconds:g} seconds that are allowed"
                )
                error.seconds = seconds
                raise error

    with open_streams(source) as streams:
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
    """The samples of `read_audio`, a block at a time, with no note of averaging or resampling."""
    with open_streams(source) as streams:
        for stream in streams:
            own = _own_channel(stream, channel, source)
            blocks = ([_mono(block, own, source)] for block in stream.blocks)
            yield from (signals[0] for signals in _resampled(blocks, 1, stream.rate, rate))


def channel_mean(block: np.ndarray, scale: float) -> np.ndarray:
    """The mean of a float32 (frames, channels) array, times `scale`.

    A channel that was wired in opposite phase would cancel the first, so it is inverted.
    """
    first, *others = block.T
    in_phase = [-one if _is_opposite(one, first) else one for one in others]
    return sum(in_phase, first) * np.float32(scale / block.shape[1])


def note_mean(channels: int) -> None:
    if channels > 1:
        note(f"audio with {channels} channels is averaged to one; --channel chooses one instead")


def read_stretch(source: Source, start: float, end: float, channel: int = ALL_CHANNELS) -> Audio:
    """What a recording has between two times in seconds, at its own rate. What comes before is not decoded."""
    data, rate = bytearray(), 0
    with open_streams(source, start=start) as streams:
        for stream in streams:
            rate = rate or stream.rate
            own = _own_channel(stream, channel, source)
            left = round((end - start - len(data) / _SAMPLE_BYTES / rate) * stream.rate)
            _append([data], ([_mono(block, own, source)] for block in _first(stream.blocks, left)), stream.rate, rate)
            if len(data) // _SAMPLE_BYTES >= round((end - start) * rate):
                break
    if not rate:
        raise InputError(f"{source_name(source)} ends before {start:g} s")
    return Audio(np.frombuffer(data, np.float32), rate)


def read_blocks(source: Source) -> Iterator[tuple[int, np.ndarray]]:
    """The rate, and (frames, channels) blocks whose full scale is 1, for as long as rate and channels stay the same."""
    with open_streams(source) as streams:
        stream = next(streams)
        yield from ((stream.rate, block) for block in stream.blocks)


def audio_info(source: Source) -> AudioInfo:
    """Describe a recording from its header. It is decoded only if the header does not give its true length."""
    with open_streams(source, check_length=True) as streams:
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


def _first(blocks: Iterator[np.ndarray], frames: int) -> Iterator[np.ndarray]:
    while frames > 0 and (block := next(blocks, None)) is not None:
        yield block[:frames]
        frames -= len(block)


def _own_channel(stream: AudioStream, channel: int, source: Source | bytes) -> int:
    """The channel of this stream that `channel` asks for. It stays negative for the mean."""
    own = 0 if stream.channels == 1 and isinstance(channel, PreferredChannel) else channel
    if own >= stream.channels:
        raise InputError(f"{source_name(source)} has no channel {channel}: it has {stream.channels}, counted from 0")
    return own


def _mono(block: np.ndarray, channel: int, source: Source | bytes) -> np.ndarray:
    if not np.abs(block).max() < _LOUDEST / FULL_SCALE:
        raise InputError(f"{source_name(source)}: some samples are NaN or absurdly large; the file is corrupt")
    return channel_mean(block if channel < 0 else block[:, channel : channel + 1], FULL_SCALE)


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
