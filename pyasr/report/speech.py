"""An utterance's audio, and the words and phones that lie over it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pyasr.data.directory import DataDir, read_data_dir
from pyasr.data.durations import segment_of
from pyasr.errors import InputError
from pyasr.feat.options import MfccOptions
from pyasr.feat.sources import SOURCES
from pyasr.io.audio import Audio, read_audio
from pyasr.io.objects import read_object
from pyasr.io.segments import cut
from pyasr.io.settings import from_options, option_name, read_options
from pyasr.io.symbols import Symbols, read_ints, read_symbols
from pyasr.io.wav_scp import locate_audio
from pyasr.lang.directory import base_phone
from pyasr.lattice.boundaries import read_word_boundaries, word_frames
from pyasr.model.alignment import PhoneSegments, phone_segments
from pyasr.model.transitions import TRANSITIONS
from pyasr.scoring.ctm import read_ctm
from pyasr.system.stage import channel_of, source_conf

_SPARE_SECONDS = 0.1


@dataclass(frozen=True)
class Span:
    """A word or a phone, from `start` to `end` in seconds. `kind` is that of its error, if it is one."""

    label: str
    start: float
    end: float
    kind: str = ""


Tiers = dict[str, list[Span]]
"""The spans of `words` and of `phones`, or of fewer."""


def within(spans: list[Span], start: float, end: float) -> list[Span]:
    """The parts of `spans` that lie between two times."""
    clipped = (replace(span, start=max(span.start, start), end=min(span.end, end)) for span in spans)
    return [span for span in clipped if span.start < span.end]


def frame_offset(options: MfccOptions) -> float:
    """Where the first frame starts in a picture, in which a frame is one shift wide and lies around its middle."""
    return (options.window_size - options.window_shift) / options.rate / 2 if options.snip_edges else 0.0


def check_duration(audio: Audio, seconds: float, key: str, source: object) -> None:
    """Refuse audio that is not that of an utterance whose frames last so many seconds."""
    if abs(audio.duration - seconds) > _SPARE_SECONDS:
        raise InputError(f"the frames of {key} last {seconds:.2f} s, but its audio in {source} {audio.duration:.2f} s")


def word_ids(lang: Path, words: list[str]) -> list[int]:
    """A word that the lang directory lacks is its unknown word, as in training."""
    ids, unknown = read_symbols(lang / "words.txt").ids, max(read_ints(lang / "oov.int"), default=0)
    return [ids.get(word, unknown) for word in words]


class SpeechFolder:
    """A data directory whose audio is read at the rate and channel of its features, if it says what those are."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data: DataDir = read_data_dir(folder)
        conf = source_conf(folder, *SOURCES)
        words = read_options(conf) if conf else []
        self.options = from_options(MfccOptions, [w for w in words if hasattr(MfccOptions, option_name(w))], conf)
        self.has_options, self._channel = bool(conf), channel_of(words, conf)

    def words(self, key: str) -> list[str]:
        return self.data.files.get("text", {}).get(key, "").split()

    def audio(self, key: str) -> Audio:
        entry = self.data.files.get("wav.scp", {}).get(self.data.recording_of(key))
        if entry is None:
            raise InputError(f"{self.folder} has no audio for the utterance '{key}'")
        segment, source = segment_of(self.data, key), locate_audio(entry, self.folder / "wav.scp")
        channel = self._channel if segment.channel < 0 else segment.channel
        return cut(read_audio(source, channel, self.options.rate if self.has_options else None), segment)


class AlignmentFolder:
    """The ali.N.gz of an experiment folder, read with its model and a lang directory."""

    def __init__(self, folder: Path, lang: Path) -> None:
        self.archives = sorted(folder.glob("ali.*.gz"))
        if not self.archives:
            raise InputError(f"{folder} has no alignments (ali.1.gz); steps/align.sh makes them")
        self._transitions = read_object(folder / "final.mdl", TRANSITIONS)
        self._phones, self._lang = read_symbols(lang / "phones.txt"), lang
        if (folder / "phones.txt").exists() and read_symbols(folder / "phones.txt").ids != self._phones.ids:
            raise InputError(
                f"{folder} and {lang} have different phones; name the lang directory that it was made with"
            )

    def tiers(self, alignment: np.ndarray, words: list[str], options: MfccOptions) -> Tiers:
        times = frame_offset(options), options.window_shift / options.rate
        return aligned_tiers(phone_segments(self._transitions, alignment), self._phones, self._lang, words, *times)


def aligned_tiers(
    segments: PhoneSegments, phones: Symbols, lang: Path | None, words: list[str], offset: float, shift: float
) -> Tiers:
    """Frame t starts at `offset + t * shift` seconds. Only a lang directory can tell where the `words` are."""

    def spans(labels: list[str], frames: np.ndarray) -> list[Span]:
        times = (offset + shift * frames).tolist()
        return [Span(label, start, end) for label, (start, end) in zip(labels, times, strict=True)]

    tiers: Tiers = {"words": []}
    if lang and words:
        tiers["words"] = spans(
            words, word_frames(read_word_boundaries(lang), segments, np.array(word_ids(lang, words)))
        )
    names = [base_phone(name) for name in phones.spell(segments.phones.tolist())]
    return tiers | {"phones": spans(names, np.column_stack([segments.starts, segments.starts + segments.lengths]))}


def read_ctm_spans(name: str, key: str, encoding: str | None = None) -> list[Span]:
    """One utterance's lines of a CTM file."""
    spans = [Span(word.text, word.start, word.end) for word in read_ctm(name, encoding).get(key, [])]
    if not spans:
        raise InputError(f"{name} has no line for '{key}'; --key names the utterance")
    return spans
