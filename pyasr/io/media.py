"""The sound of MP3, of video, and of the other formats that libsndfile lacks, decoded by PyAV.

FFmpeg is given an open file and a list of containers, and may open nothing else. So a playlist or a reference that is
dressed up as a recording cannot make it read another file or an address.
"""

import contextlib
import itertools
import os
from collections.abc import Generator, Iterator
from typing import Any, NoReturn

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.audio_lengths import check_mp3_size, note_cut_off
from pyasr.io.kinds import RECORDING, kind_of_content

CONTAINERS = (
    "mp3,aac,ac3,amr,ape,asf,dss,ogg,rm,wv,mov,matroska,avi,flv,mpeg,mpegts,"
    "wav,w64,flac,aiff,au,caf,nistsphere,shn,sox,voc,ircam"
)
"""FFmpeg's names for the kinds of file that hold their own sound."""

# Where the timestamps leave a gap, a player is silent. More than this in all means that they are wrong.
_MIN_GAP_SECONDS, _MAX_GAPS_SECONDS = 0.1, 600
_PREROLL_SECONDS = 1  # After a seek, a codec needs some frames to settle.


def decode_media(
    descriptor: int, name: str, start: float = 0
) -> Generator[tuple[int, int, Iterator[np.ndarray], float], None, None]:
    """The rate, the channels and the (frames, channels) blocks of the first sound track, anew wherever those change.

    They begin at `start` seconds. With them comes the length in seconds that the file claims, or 0.
    """
    import av

    def refuse(url: str, *_: Any) -> NoReturn:
        raise InputError(f"{name} refers to {url}, and only a file that holds its own sound is read")

    limits = {"format_whitelist": CONTAINERS, "protocol_whitelist": "none"}
    # Before version 19, a tag that is not UTF-8 is an error.
    leniency = {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}
    with open(descriptor, "rb", buffering=0, closefd=False) as file:
        file.seek(0)
        try:
            media = av.open(file, "r", container_options=limits, io_open=refuse, **leniency)
        except (av.FFmpegError, OSError) as error:
            raise unreadable(descriptor, name, str(error.strerror)) from None
        with media:
            if not media.streams.audio:
                raise InputError(f"{name} has no sound track")
            if len(media.streams.audio) > 1:
                note(f"{name} has {len(media.streams.audio)} sound tracks", "several sound tracks; the first is read")
            if media.format.name == "mp3":
                check_mp3_size(descriptor, name)
            blocks = _blocks_from(media, name, start)
            for (rate, channels), run in itertools.groupby(blocks, lambda one: (one[0], one[1].shape[1])):
                yield rate, channels, _joined(block for _, block in run), (media.duration or 0) / 1e6


def unreadable(descriptor: int, name: str, complaint: str) -> InputError:
    """Why a library refused a file, and the cure."""
    start = os.pread(descriptor, 1024, 0)
    if not start:
        cause = "it is empty"
    elif start.startswith(b"NIST_1A") and b"shorten" in start:
        cause = "this SPHERE file is compressed with shorten; convert it, or write 'sph2pipe -f wav FILE |' in wav.scp"
    elif kind_of_content(start) == RECORDING:
        cause = f"it is corrupt or cut off ({complaint})"
    else:
        cause = "it is corrupt, or is not WAV, FLAC, Ogg, MP3, MP4 or another known kind of audio"
    return InputError(f"{name}: {cause}")


def _joined(blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """Fewer and longer blocks. A codec's own are so short that handling each would take longer than decoding it."""
    while some := list(itertools.islice(blocks, 64)):
        yield np.concatenate(some)


def _blocks_from(media: Any, name: str, start: float) -> Iterator[tuple[int, np.ndarray]]:
    """Each block and its rate, from `start` seconds on. A format that cannot seek is decoded up to there."""
    import av

    time, frames = (media.start_time or 0) / 1e6, _frames(media, name)
    wanted = time + start
    if start > _PREROLL_SECONDS:
        with contextlib.suppress(av.FFmpegError):
            media.seek(round(1e6 * (wanted - _PREROLL_SECONDS)))
            first = next(frames)
            time, frames = min(first.time or time, wanted), itertools.chain([first], frames)
    for rate, block in _blocks(frames, time):
        if (skipped := round((wanted - time) * rate)) < len(block):
            yield rate, block[max(skipped, 0) :]
        time += len(block) / rate


def _blocks(frames: Iterator[Any], time: float) -> Iterator[tuple[int, np.ndarray]]:
    """The first is at `time`. Gaps get silence, so that times agree with subtitles and annotations."""
    filled = 0.0
    for frame in frames:
        block, rate = _samples(frame), frame.sample_rate
        gap = (frame.time or 0) - time
        if _MIN_GAP_SECONDS < gap < _MAX_GAPS_SECONDS - filled:
            time, filled, missing = time + gap, filled + gap, round(gap * rate)
            for start in range(0, missing, 1 << 16):
                yield rate, np.zeros((min(1 << 16, missing - start), block.shape[1]), np.float32)
        time += len(block) / rate
        yield rate, block


def _frames(media: Any, name: str) -> Iterator[Any]:
    import av

    decoded = damaged = 0
    try:
        for packet in media.demux(media.streams.audio[0]):
            try:
                frames = [frame for frame in packet.decode() if frame.samples and frame.sample_rate]
            except av.FFmpegError:
                damaged += 1
                continue
            damaged += packet.is_corrupt
            decoded += len(frames)
            yield from frames
    except av.FFmpegError:
        damaged += 1
    if not decoded:
        raise InputError(f"{name}: none of its sound can be decoded; it is corrupt, empty or encrypted")
    if damaged:
        note_cut_off(name, "some of its packets are incomplete or damaged")


def _samples(frame: Any) -> np.ndarray:
    """(frames, channels) float32, where full scale is 1."""
    stored = frame.to_ndarray()
    block = (stored.T if frame.format.is_planar else stored.reshape(frame.samples, -1)).astype(np.float32)
    if stored.dtype.kind == "f":
        return block
    block /= np.float32(2 ** (8 * stored.itemsize - 1))
    return block - 1 if stored.dtype.kind == "u" else block
