"""Decoding recordings so that all which the search saw is kept, and not only its best words."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyasr.corpus.records import Recording
from pyasr.corpus.results import Interval
from pyasr.decode.diarizing import speaker_count, transcribe_turns
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.long_clips import AnyClip
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions, transcribe
from pyasr.decode.words import DecodedSegment
from pyasr.kws.layers import IndexLayer
from pyasr.kws.models import alphabet_of
from pyasr.kws.sausages import heard_slots


def hear(
    model: Model,
    graph: DecodingGraph,
    clips: Sequence[AnyClip],
    options: TranscribeOptions,
    speakers: str | None = None,
) -> dict[str, tuple[IndexLayer, Recording]]:
    """For each of one speaker's recordings, its layer, and the same result that `transcribe` gives.

    With `speakers`, their number or "auto", each recording's own are told apart and adapted to.
    """
    alphabet, transitions = alphabet_of(model.folder), model.acoustics.transitions
    found: dict[str, list[tuple[np.ndarray, list[list[Interval]]]]] = {clip.key: [] for clip in clips}

    def observe(one: DecodedSegment) -> None:
        time = functools.partial(model.time, one.segment)
        found[one.segment.key].append((heard_slots(one.lattice, one.scales, transitions, alphabet, time), one.rivals))

    options, results = replace(options, observe=observe), {}
    if speakers is None:
        recordings = transcribe(model, graph, clips, options)
    else:
        recordings = transcribe_turns(model, graph, clips, speaker_count(speakers), options)
    for recording in recordings:
        # Threads observe segments in any order. The bytes break ties, so that the same audio gives the same index.
        own = sorted(found[recording.key], key=lambda pair: (pair[0]["start"][0], pair[0].tobytes()))
        layer = IndexLayer.of([slots for slots, _ in own], (word for _, rivals in own for word in rivals))
        results[recording.key] = layer, recording
    return results
