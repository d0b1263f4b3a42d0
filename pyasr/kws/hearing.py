"""Decoding recordings so that all which the search saw is kept, and not only its best words."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyasr.corpus.records import Recording
from pyasr.corpus.results import Interval
from pyasr.data.clips import Clip
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions, transcribe
from pyasr.decode.words import DecodedSegment
from pyasr.kws.layers import Layer
from pyasr.kws.models import alphabet_of
from pyasr.kws.sausages import heard_slots


def hear(
    model: Model, graph: DecodingGraph, clips: Sequence[Clip], options: TranscribeOptions
) -> dict[str, tuple[Layer, Recording]]:
    """For each of one speaker's recordings, its layer, and just what `transcribe` gives."""
    alphabet, transitions = alphabet_of(model.folder), model.acoustics.transitions
    found: dict[str, dict[float, tuple[np.ndarray, list[list[Interval]]]]] = {clip.key: {} for clip in clips}

    def observe(one: DecodedSegment) -> None:
        slots = heard_slots(
            one.lattice, one.scales, transitions, alphabet, lambda frame: model.time(one.segment, frame)
        )
        found[one.segment.key][one.segment.start] = slots, one.rivals

    results = {}
    for recording in transcribe(model, graph, clips, replace(options, observe=observe)):
        own = [found[recording.key][start] for start in sorted(found[recording.key])]
        layer = Layer.of([slots for slots, _ in own], itertools.chain.from_iterable(rivals for _, rivals in own))
        results[recording.key] = layer, recording
    return results
