"""Telling a channel's own sound from crosstalk, in a recording that has a microphone or a line for each speaker.

The difference between the levels of two such channels takes one value while the first speaker talks and another while
the second does. The middle between the two is the difference of the gains, and sound that lies well to the other
channel's side of it is crosstalk.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from pyasr.feat.loudness import block_powers, decibels, loud_threshold

STEPS_PER_SECOND = 20

_MIN_RANGE_DB = 12  # A channel that varies less has nothing but noise.
_MIN_SWING_DB = 14  # From one speaker's difference to the other's. A pair of microphones in one place gives less.
_MAX_LEAD_DB = 10  # A channel that is this far ahead of the middle has the speaker, however wide the swing is.


def step_powers(samples: np.ndarray, rate: int) -> np.ndarray:
    """The power of each whole step of one channel."""
    return block_powers(samples, rate // STEPS_PER_SECOND)


def own_steps(powers: Iterable[np.ndarray]) -> dict[int, np.ndarray]:
    """From the `step_powers` of each channel on the 16-bit scale, the steps in which it is loud and has no crosstalk.

    A channel is left out if it has only noise, or the same sound as an earlier one. If only one is left, none is given.
    """
    levels, loud = {}, {}
    for channel, power in enumerate(powers):
        levels[channel] = decibels(np.maximum(power, 1))
        floor, peak = np.percentile(levels[channel], [2, 99.5]) if len(power) else (0, 0)
        if peak - floor >= _MIN_RANGE_DB:
            loud[channel] = levels[channel] > loud_threshold(floor, peak, depth=35)
    own = dict(loud)
    for one, other in itertools.combinations(loud, 2):
        if one not in own or other not in own:
            continue
        difference = levels[one] - levels[other]
        high, low = np.percentile(difference[loud[one]], 98), np.percentile(difference[loud[other]], 2)
        if high - low < _MIN_SWING_DB:
            del own[other]
        else:
            lead = difference - (high + low) / 2  # Of `one` over `other`, with the difference of their gains taken out.
            clear_lead = min((high - low) / 4, _MAX_LEAD_DB)
            own[one], own[other] = own[one] & (lead > -clear_lead), own[other] & (lead < clear_lead)
    return own if len(own) > 1 else {}
