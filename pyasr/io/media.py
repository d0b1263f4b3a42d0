"""The sound of video files and of the formats that libsndfile lacks, decoded by PyAV from the extra `media`.

FFmpeg is given an open file and the name of its container, and may open nothing else. So a playlist or a reference
that is dressed up as a recording cannot make it read another file or an address.
"""

import functools
import importlib
import importlib.util
import itertools
import os
import re
import shlex
import sys
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.audio_lengths import note_cut_off

# FFmpeg's name for each container, and how its files start.
_CONTAINERS = {
    "mov": rb"....(?:ftyp|moov|mdat|wide|free|skip)",
    "matroska": rb"\x1aE\xdf\xa3",
    "asf": rb"0&\xb2u",
    "aac": rb"\xff[\xf0\xf1\xf8\xf9]",
    "amr": rb"#!AMR",
    "ogg": rb"OggS.{23,30}(?:\x7fFLAC|Speex   |\x80theora|fishead)",
    "avi": rb"RIFF....AVI ",
    "flv": rb"FLV\x01",
    "mpeg": rb"\0\0\x01\xba",
    "mpegts": rb"G(?:.{187}G){3}|....G(?:.{191}G){3}",
    "ac3": rb"\x0bw",
    "caf": rb"caff.{24}aac ",
    "wv": rb"wvpk",
    "ape": rb"MAC ",
    "rm": rb"\.RMF",
    "dss": rb"[\x02\x03]dss",
}
# Where the timestamps leave a gap, a player is silent. More than this in all means that they are wrong.
_MIN_GAP_SECONDS, _MAX_GAPS_SECONDS = 0.1, 600


def container_of(start: bytes) -> str | None:
    """The container that a file with this `start` has, if it is one that needs PyAV."""
    return next((name for name, magic in _CONTAINERS.items() if re.match(magic, start, re.DOTALL)), None)


def decode_media(
    descriptor: int, container: str, name: str
) -> Generator[tuple[int, int, Iterator[np.ndarray]], None, None]:
    """The rate, the channels and the (frames, channels) blocks of the first sound track, anew wherever those change."""
    if reason := _why_unavailable():
        raise InputError(f"{name}: reading this format needs PyAV; {reason}")
    import av

    def refuse(url: str, *_: Any) -> NoReturn:
        raise InputError(f"{name} refers to {url}, and only a file that holds its own sound is read")

    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        with (
            open(descriptor, "rb", buffering=0, closefd=False) as file,
            av.open(
                file,
                "r",
                format=container,
                container_options={"protocol_whitelist": "none"},
                metadata_errors="ignore",
                io_open=refuse,
            ) as media,
        ):
            if not media.streams.audio:
                raise InputError(f"{name} has no sound track")
            if len(media.streams.audio) > 1:
                note(f"{name} has {len(media.streams.audio)} sound tracks", "several sound tracks; the first is read")
            for (rate, channels), run in itertools.groupby(_blocks(media, name), lambda one: (one[0], one[1].shape[1])):
                yield rate, channels, (block for _, block in run)
    except av.FFmpegError as error:
        raise InputError(f"{name}: it is corrupt or cut off ({error.strerror})") from None


def _blocks(media: Any, name: str) -> Iterator[tuple[int, np.ndarray]]:
    """Each block and its rate, with silence in the gaps, so that times agree with subtitles and annotations."""
    time, filled = (media.start_time or 0) / 1e6, 0.0
    for frame in _frames(media, name):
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
    return block / np.float32(2 ** (8 * stored.itemsize - 1)) - np.float32(stored.dtype.kind == "u")


@functools.cache
def _why_unavailable() -> str | None:
    """The cure, if PyAV is missing. A checkout that runs in its own environment first tries to install it."""
    if importlib.util.find_spec("av"):
        return None
    root = Path(__file__).resolve().parents[2]
    setup = root / "utils" / "setup.sh"
    if not setup.is_file() or Path(sys.prefix).resolve() != (root / ".venv").resolve():
        return f"install it with: {shlex.quote(sys.executable)} -m pip install 'av>=14'"
    import subprocess

    failed = subprocess.run([setup, "media"], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL).returncode
    importlib.invalidate_caches()
    return f"installing it failed, so run: {setup} media" if failed or not importlib.util.find_spec("av") else None
