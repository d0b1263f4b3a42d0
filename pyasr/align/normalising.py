"""Normalising a speaker whose clips are unlike those that a model learned from: in loudness, or by being mostly pause.

In a word list, the means and variances of the features are those of the pauses. To a model of connected speech, the
noise in them then sounds like words.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyasr.data.clips import Clip
from pyasr.feat.loudness import loud_threshold
from pyasr.feat.windows import moving_average, moving_maximum
from pyasr.io.audio import Audio
from pyasr.system.features import FeatureChain
from pyasr.voice.pauses import power_levels

_LEVELS_PER_SECOND = 5  # A clip is as loud as its loudest syllable.
_MAX_DIFFERENCE_DB = 12  # The sentences of one sitting seldom differ by as much.

# In seconds.
_SMOOTHING = 0.05
_MARGIN = 0.1  # This much on either side of a sound counts with it.


def levelled(clips: Sequence[Clip]) -> list[Clip]:
    """The clips, with any that is far louder or quieter than most brought to their level."""
    levels = np.array([power_levels(clip.samples, clip.rate // _LEVELS_PER_SECOND).max(initial=0) for clip in clips])
    differences = levels - np.median(levels)
    gains = np.where(np.abs(differences) > _MAX_DIFFERENCE_DB, 10 ** (-differences / 20), 1)
    return [
        clip if gain == 1 else replace(clip, audio=Audio(clip.samples * gain, clip.rate))
        for clip, gain in zip(clips, gains.tolist(), strict=True)
    ]


def normalised_without_pauses(chain: FeatureChain, clips: Sequence[Clip]) -> list[np.ndarray] | None:
    """The features of clips that are mostly pause, with statistics that leave the pauses out. None for other clips."""
    if not chain.description.cmvn.norm_means:
        return None
    frames = [chain.compute(clip.samples, clip.key) for clip in clips]
    sounds = [own[_near_sound(chain.loudness.of(own), chain.frame_shift)] for own in frames if len(own)]
    if not 0 < sum(map(len, sounds)) < sum(map(len, frames)) / 2:
        return None
    stats = chain.stats(sounds)
    return [chain.apply(own, stats) for own in frames]


def _near_sound(levels: np.ndarray, frame_shift: float) -> np.ndarray:
    """For each frame, whether a loud one lies within _MARGIN of it."""
    smooth = moving_average(levels, max(round(_SMOOTHING / frame_shift), 1))
    threshold = loud_threshold(np.percentile(smooth, 10), smooth.max())
    return moving_maximum(smooth, round(2 * _MARGIN / frame_shift)) >= threshold
