"""Queries that are a stretch of audio."""

import math
import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.corpus.folders import is_audio
from pyasr.errors import InputError
from pyasr.io.text import as_id
from pyasr.kws.finding import Hit, find_query
from pyasr.kws.index import Index
from pyasr.kws.queries import sound_query
from pyasr.kws.sausages import Alphabet
from pyasr.kws.shards import HEARD, WRITTEN

_MAX_SECONDS = 15
_CONTEXT_SECONDS = 15  # The speech around a stretch is decoded too, to adapt to its speaker.
_STRETCH = re.compile(r"(.+)@(\d+\.?\d*)-(\d+\.?\d*)")


class SpokenQuery(NamedTuple):
    """`source` is a file, or the key of a recording in the index."""

    source: str
    start: float = 0.0
    end: float = math.inf


def spoken_query(query: str) -> SpokenQuery | None:
    """For `SOURCE@START-END`, or the name of an audio file."""
    if found := _STRETCH.fullmatch(query):
        return SpokenQuery(found[1], float(found[2]), float(found[3]))
    return SpokenQuery(query) if is_audio(Path(query)) else None


def find_spoken(index: Index, query: SpokenQuery, limit: int, min_score: float) -> list[Hit]:
    if not len(index):
        return []
    if query.end <= query.start:
        raise InputError("the stretch must end after it starts")
    slots, alphabet = _from_index(index, query) or _decoded(index, query)
    return find_query(index, lambda model: sound_query(slots, alphabet, model.alphabet), limit, min_score)


def _from_index(index: Index, query: SpokenQuery) -> tuple[np.ndarray, Alphabet] | None:
    """The slots that the index has for a stretch, if it has the recording. A transcript's serve where it covers all."""
    is_file = os.path.isfile(query.source)
    if not (found := index.locate(as_id(Path(query.source).stem if is_file else query.source))):
        return None
    shard, row = found
    if is_file and os.path.realpath(query.source) != os.path.realpath(shard.header(row).audio_path(index.folder)):
        return None
    written, heard = (_within(shard.layer(row, column).slots, query) for column in (WRITTEN, HEARD))
    return written if heard["is_hidden"].all() else heard, index.models[shard.model].alphabet


def _decoded(index: Index, query: SpokenQuery) -> tuple[np.ndarray, Alphabet]:
    """By the model that most of the index was made with, which must still be there."""
    from pyasr.data.clips import Clip, as_clip
    from pyasr.decode.model import Model
    from pyasr.decode.transcribing import TranscribeOptions
    from pyasr.io.audio import read_stretch
    from pyasr.kws.hearing import hear
    from pyasr.kws.models import alphabet_of

    if not os.path.isfile(query.source):
        raise InputError(f"{query.source} is neither a file nor the id of a recording in the index")
    origin = index.models[max(index.shards, key=lambda shard: index.is_live[shard].sum()).model].origin
    if not origin.exists():
        raise InputError(f"new audio needs the model, which is no longer {origin}; run index-speech with it again")
    model, first = Model.open(origin), max(query.start - _CONTEXT_SECONDS, 0)
    last = min(query.end, query.start + _MAX_SECONDS) + _CONTEXT_SECONDS
    audio = read_stretch(Path(query.source), first, last, model.channel())
    clip = as_clip(Clip("query", audio, round(first * audio.rate)), None, model.acoustics.rate)
    if min(query.end, clip.end) - query.start > _MAX_SECONDS:
        raise InputError(f"it is over {_MAX_SECONDS} seconds long; name a stretch of it, as in {query.source}@1.5-2.2")
    layer, _ = hear(model, model.decoding_graph(), [clip], TranscribeOptions(find_speech=False))[clip.key]
    return _within(layer.slots, query), alphabet_of(model.folder)


def _within(slots: np.ndarray, query: SpokenQuery) -> np.ndarray:
    middles = (slots["start"] + slots["end"]) / 2
    return slots[(query.start <= middles) & (middles <= query.end)]
