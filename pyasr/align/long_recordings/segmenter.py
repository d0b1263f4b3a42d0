"""The model that cuts long recordings: training it on a data directory, storing it, and cutting one with it."""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from pyasr.align.long_recordings.banded_hmm import STATES_PER_PHONE
from pyasr.align.long_recordings.cutting import Cut, covering, find_cuts, uncovered
from pyasr.align.long_recordings.frames import FRAMES_PER_SECOND
from pyasr.align.long_recordings.training import train_monophones
from pyasr.align.long_recordings.utterances import TranscribedFeatures
from pyasr.data.select import shuffled, spread
from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms, read_gmms, write_gmms
from pyasr.io.objects import Codec, Reader, Writer

_FORMAT = 1
# Training takes about so many seconds of long and of short utterances, however many there are.
_LONG_SECONDS, _SHORT_SECONDS = 1500, 400
_MIN_OF_EACH = 60  # Seconds of each long utterance that it takes.
_MIN_GAP_SECONDS = 0.5  # A gap with no words and less sound than this is not reported.


@dataclass(frozen=True)
class Segmenter:
    """Monophones for the frames of `coarse_frames`."""

    phones: list[str]
    gmms: DiagonalGmms


@dataclass(frozen=True)
class Segmentation:
    """One long utterance: its segments, and the stretches between them that have words or sound."""

    utterance: str
    cuts: list[Cut]
    dropped: list[Cut]
    loud_seconds: float
    dropped_loud_seconds: float


def train_segmenter(
    utterances: TranscribedFeatures, max_seconds: float, num_threads: int, report: Callable[[str], None]
) -> tuple[Segmenter, float]:
    """The model, and the share of its training speech that it aligns. Utterances over `max_seconds` count as long."""
    usable, seconds = list(filter(utterances.is_usable, utterances.data.utterances)), utterances.seconds
    if not usable:
        raise InputError("no utterance has both features and words")
    long = spread([key for key in usable if seconds[key] > max_seconds], _LONG_SECONDS // _MIN_OF_EACH)
    short = shuffled([key for key in usable if seconds[key] <= max_seconds])
    starts = itertools.accumulate((seconds[key] for key in short), initial=0.0)
    short = [key for key, start in zip(short, starts, strict=False) if start < _SHORT_SECONDS]
    phones = utterances.phones(usable)
    hmms, left = [utterances.hmm(key, phones) for key in short], float(_LONG_SECONDS)
    for done, key in enumerate(sorted(long, key=seconds.__getitem__)):
        share = min(seconds[key], left / (len(long) - done))
        hmms += utterances.hmm(key, phones).ends(share / 2 + 1)
        left -= share
    gmms, aligned = train_monophones(hmms, phones, num_threads, report)
    return Segmenter(phones, gmms), aligned


def segment(
    model: Segmenter, utterances: TranscribedFeatures, max_seconds: float, drop: bool, num_threads: int
) -> Iterator[Segmentation]:
    """Cut each utterance over `max_seconds`. Without `drop`, its segments hold all of its sound and words."""

    def one(key: str) -> Segmentation:
        num_words = len(utterances.words(key))
        if not utterances.is_usable(key):
            whole = [Cut(0, round(utterances.seconds[key] * FRAMES_PER_SECOND), 0, num_words)]
            return Segmentation(key, [] if drop else whole, whole if drop else [], 0, 0)
        hmm = utterances.hmm(key, model.phones)
        cuts, loud = find_cuts(model.gmms, hmm), np.append(0, hmm.is_loud.cumsum()) / FRAMES_PER_SECOND
        if not drop:
            return Segmentation(key, covering(cuts, len(hmm.features), num_words), [], loud[-1], 0)
        gaps = uncovered(cuts, len(hmm.features), num_words)
        gaps = [
            gap for gap in gaps if gap.first_word < gap.end_word or loud[gap.end] - loud[gap.start] > _MIN_GAP_SECONDS
        ]
        return Segmentation(key, cuts, gaps, loud[-1], sum(loud[gap.end] - loud[gap.start] for gap in gaps))

    with ThreadPoolExecutor(num_threads) as pool:
        yield from pool.map(one, [key for key in utterances.data.utterances if utterances.seconds[key] > max_seconds])


def _read(reader: Reader) -> Segmenter:
    reader.expect("<Segmenter>")
    if (version := reader.integer()) != _FORMAT:
        reader.fail(f"it has format {version}, and this version of pyasr reads format {_FORMAT}")
    phones = [reader.token() for _ in range(reader.count())]
    reader.expect("<DIMENSION>")
    gmms = read_gmms(reader)
    if not phones or gmms.num_pdfs != 1 + STATES_PER_PHONE * len(phones):
        reader.fail("its phones and pdfs do not agree; the model is corrupt")
    return Segmenter(phones, gmms)


def _write(writer: Writer, model: Segmenter) -> None:
    writer.token("<Segmenter>")
    writer.integer(_FORMAT)
    writer.integer(len(model.phones))
    for phone in model.phones:
        writer.token(phone)
    write_gmms(writer, model.gmms)


SEGMENTER: Codec[Segmenter] = Codec(_read, _write)
