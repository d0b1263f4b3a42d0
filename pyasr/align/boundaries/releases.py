"""Giving a stop before a pause its release.

The closure sounds like the pause, so both models tend to end the stop there, and to take the burst for a click. But a
burst is easily found: nothing else makes the level rise so steeply just after a stop.
"""

from collections.abc import Sequence

import numpy as np

from pyasr.align.boundaries.boundary_hmm import PAUSE
from pyasr.align.phone_classes import is_stop

# These were chosen on the dev half of VoxAngeles.
_MIN_RISE_DB = 6.0
_DB_PER_SECOND = 10.0  # The later a burst comes, the steeper it must be.
_RANGE_DB = 60.0  # What lies further below the loud speech is ignored.

# In seconds.
_LOOK_BACK, _LOOK_AHEAD = 0.04, 0.2  # From the stop's present end.
_RELEASE = 0.04
_KEPT_PAUSE = 0.02


def with_releases(edges: np.ndarray, phones: Sequence[str], bands: np.ndarray, step: float) -> np.ndarray:
    """`edges` in seconds, with the stops before pauses made longer. `bands` has log energies, every `step` seconds."""
    pauses = [at for at in range(1, len(phones)) if phones[at] == PAUSE and is_stop(phones[at - 1])]
    if not pauses:
        return edges
    edges, (times, rises) = edges.copy(), _rises(bands, step)
    for at in pauses:
        first = max(edges[at - 1] + 2 * step, edges[at] - _LOOK_BACK)
        last = min(edges[at] + _LOOK_AHEAD, edges[at + 1] - _RELEASE - _KEPT_PAUSE)
        near = slice(*np.searchsorted(times, [first, last]))
        scores = rises[near] - _DB_PER_SECOND * np.maximum(times[near] - edges[at], 0)
        if scores.max(initial=0) > _MIN_RISE_DB:
            edges[at] = max(edges[at], times[near][scores.argmax()] + _RELEASE)
    return edges


def _rises(bands: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """When each frame starts, and by how many dB it and the next two lie above two frames that come before it."""
    decibels = bands * (10 / np.log(10))
    levels = np.maximum(decibels, np.percentile(decibels[::4], 95) - _RANGE_DB).mean(axis=1)
    rises = np.correlate(levels, [-1 / 2, -1 / 2, 0, 1 / 3, 1 / 3, 1 / 3])
    return (3 + np.arange(len(rises))) * step, rises
