"""Finding what is left to transcribe in a user's EAF file or TextGrid: its empty annotations, and untouched drafts."""

import functools
import itertools
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyasr.corpus.annotation.editing import Editor
from pyasr.corpus.annotation.marks import comes_with_drafts
from pyasr.corpus.annotation.names import Role, role_of
from pyasr.corpus.annotation.speech import choose_tiers, is_wanted, is_word_tier
from pyasr.corpus.annotation.tiers import Tier
from pyasr.corpus.records import Supervision
from pyasr.corpus.results import Interval
from pyasr.errors import InputError

LONGEST_TURN = 60.0
"""In seconds. An empty interval of a TextGrid that is longer has not been divided yet."""

_SHORTEST_UTTERANCE = 0.7  # In seconds, for the median of a tier.
_MAX_TIERS = 10
# A second of speech that is in no turn, or in two, costs 1. These are for a second of silence in a turn, and for a
# boundary with a turn on both sides or on neither.
_SILENCE_COST, _TWO_TURNS_COST, _TWO_PAUSES_COST = 0.1, 0.2, 1.0


def tiers_to_fill(editor: Editor, wanted: str | None, path: Path) -> list[Tier]:
    """The tiers of speech that a person has divided. `wanted` has names or patterns to take."""
    tiers = [tier for tier in editor.tiers() if not comes_with_drafts(tier)]
    written = [replace(tier, annotations=[one for one in tier.annotations if one.text.strip()]) for tier in tiers]
    chosen = {tier.name for tier in choose_tiers(written, wanted, path).taken if wanted or not is_word_tier(tier)}
    blank = {tier.name for tier in written if not tier.annotations}

    def is_for_speech(tier: Tier) -> bool:
        """Where one tier only divides the recording, its child has the text."""
        if wanted:
            return is_wanted(tier, wanted)
        if role_of(tier) is Role.TRANSCRIPTION:
            return tier.parent not in chosen
        children = [other for other in tiers if other.parent == tier.name]
        has_text_below = any(other.name in chosen or role_of(other) is Role.TRANSCRIPTION for other in children)
        if role_of(tier) in (Role.WORDS, Role.PHONES) and not tier.parent:  # `segments` may be phones or utterances.
            lengths = [one.end - one.start for one in tier.annotations]
            return not has_text_below and statistics.median(lengths or [0]) > _SHORTEST_UTTERANCE
        return not has_text_below and is_wanted(tier, None)

    found = [tier for tier in tiers if tier.name in chosen]
    undivided = 0 if editor.has_gaps else 1  # A new tier of a TextGrid has one empty interval.
    for tier in (tier for tier in tiers if tier.name in blank and is_for_speech(tier)):
        # An empty tier with the very times of another is for a translation or the like.
        if len(tier.annotations) > undivided and _times(tier) not in map(_times, found):
            found.append(tier)
    return found


def _times(tier: Tier) -> list[tuple[float, float]]:
    return [one[:2] for one in tier.annotations]


def find_turns(tiers: Sequence[Sequence[Supervision]], words: Sequence[Interval]) -> list[Supervision]:
    """Those intervals of a TextGrid's tiers in which the tier's speaker speaks, by the times of the recognised `words`.

    One speaker's pause looks the same as a turn, and holds the speech of the others. So a Viterbi search over all the
    boundaries finds the turns that best cover the speech. Bit t of a state says whether tier t is in a turn.
    """
    if len(tiers) > _MAX_TIERS:
        raise InputError(f"{len(tiers)} tiers have intervals to fill; name up to {_MAX_TIERS} with --tier")
    # Each step of the search is the start of an interval: its time, its tier, and its number in that tier.
    starts = sorted((one.start, index, number) for index, tier in enumerate(tiers) for number, one in enumerate(tier))
    times = np.array([*(time for time, _, _ in starts), max(tier[-1].end for tier in tiers)])
    speech_until = _cumulative_speech(words)
    speech = np.diff(speech_until(times))
    states = np.arange(1 << len(tiers))
    num_speaking = np.bitwise_count(states).astype(float)
    costs = np.where(states == 0, 0.0, np.inf)
    was_turn = []  # The back-pointers. For each step and state, whether the tier's previous interval was a turn.
    for (_, index, number), seconds, spoken in zip(starts, np.diff(times), speech, strict=True):
        bit, one = 1 << index, tiers[index][number]
        is_turn = (states & bit) != 0
        after_turn = costs[states | bit] + np.where(is_turn, _TWO_TURNS_COST, 0)
        after_pause = costs[states & ~bit] + np.where(is_turn | (number == 0), 0, _TWO_PAUSES_COST)
        was_turn.append(after_turn < after_pause)
        costs = np.minimum(after_turn, after_pause)
        costs += spoken * abs(num_speaking - 1) + _SILENCE_COST * (seconds - spoken) * num_speaking
        if one.text.strip():
            costs[~is_turn] = np.inf
        elif one.end - one.start > LONGEST_TURN:
            costs[is_turn] = np.inf

    state, turns = int(costs.argmin()), []
    for (_, index, number), before in zip(reversed(starts), reversed(was_turn), strict=True):
        bit = 1 << index
        if state & bit:
            turns.append(tiers[index][number])
        state = (state | bit) if before[state] else (state & ~bit)
    return [one for one in reversed(turns) if one.text or speech_until(one.start) < speech_until(one.end)]


def _cumulative_speech(words: Sequence[Interval]) -> Callable[[ArrayLike], Any]:
    """A function from a time to the seconds before it that are within words."""
    edges = np.maximum.accumulate([0, *itertools.chain.from_iterable((word.start, word.end) for word in words)])
    seconds = np.diff(edges, prepend=0)
    seconds[1::2] = 0  # The pause before each word.
    return functools.partial(np.interp, xp=edges, fp=np.cumsum(seconds))
