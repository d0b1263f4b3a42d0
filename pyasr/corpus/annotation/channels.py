"""Giving each speaker the channel of their own microphone, where a recording has such channels."""

import contextlib
import functools
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pyasr.corpus.records import Supervision
from pyasr.errors import InputError
from pyasr.feat.crosstalk import STEPS_PER_SECOND, own_steps, step_powers
from pyasr.io.audio import FULL_SCALE, read_blocks

_MAX_STEPS = 600 * STEPS_PER_SECOND  # Only the start of a recording is read.
_MIN_STEPS = 6
# While a speaker talks alone, their channel must have this share of the steps that any leads in, and of all steps.
_SHARE_OF_LEADS, _SHARE_OF_STEPS = 0.8, 0.2


class Channels:
    """Those of the recording `audio`, which is read only when an answer is needed."""

    def __init__(self, audio: Path | None) -> None:
        self._audio = audio

    @functools.cached_property
    def _leads(self) -> dict[int, np.ndarray]:
        """By channel, a mask of the steps in which it alone has a sound of its own. Empty unless several have some."""
        own = {}
        # What is wrong with the audio is told when it is checked.
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            own = own_steps(_powers(self._audio)) if self._audio else {}
        is_alone = np.sum(list(own.values()), axis=0) == 1
        leads = {channel: steps & is_alone for channel, steps in own.items() if steps.sum() >= _MIN_STEPS}
        return leads if len(leads) > 1 else {}

    def count(self) -> int:
        """How many carry a sound of their own, or 0 if all carry the same."""
        return len(self._leads)

    def assign(self, supervisions: Sequence[Supervision], speakers: Sequence[str]) -> list[Supervision]:
        """A speaker gets the channel that leads while nobody else talks. `speakers` are labels, in the file's order.

        Those who never talk alone get the channels that are left in that order, if there are just enough.
        """
        if len(speakers) < 2 or not self.count():
            return list(supervisions)
        channels, leads = list(self._leads), np.column_stack(list(self._leads.values()))
        talking = {speaker: np.zeros(len(leads), bool) for speaker in speakers}
        for one in supervisions:
            first, end = (round(min(time * STEPS_PER_SECOND, _MAX_STEPS)) for time in (one.start, one.end))
            talking[one.label][first:end] = True
        alone = np.sum(list(talking.values()), axis=0) == 1
        chosen, unheard = {}, []
        for speaker, steps in talking.items():
            votes, num_alone = leads[steps & alone].sum(axis=0), np.count_nonzero(steps & alone)
            if votes.max() >= max(_MIN_STEPS, _SHARE_OF_LEADS * votes.sum(), _SHARE_OF_STEPS * num_alone):
                chosen[speaker] = channels[votes.argmax()]
            elif num_alone < np.count_nonzero(steps) / 2:
                unheard.append(speaker)
        free = [channel for channel in channels if channel not in chosen.values()]
        if len(free) == len(unheard):
            chosen.update(zip(unheard, free, strict=True))
        return [replace(one, channel=chosen.get(one.label, one.channel)) for one in supervisions]


def _powers(audio: Path) -> np.ndarray:
    """(channels, steps), or nothing for audio with one channel."""
    powers: list[np.ndarray] = []
    rest = None
    for rate, block in read_blocks(audio):
        if block.shape[1] == 1 or sum(map(len, powers)) >= _MAX_STEPS:
            break
        samples = block if rest is None else np.concatenate([rest, block])
        powers.append(np.column_stack([step_powers(FULL_SCALE * one, rate) for one in samples.T]))
        rest = samples[len(powers[-1]) * (rate // STEPS_PER_SECOND) :]
    return np.concatenate(powers).T if powers else np.zeros((0, 0))
