"""The feature chain: from a source's frames, through normalisation by speaker, to what the model reads."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyasr.data.clips import Clip
from pyasr.errors import InputError
from pyasr.feat import identity
from pyasr.feat.affine import apply_transform
from pyasr.feat.cmvn import apply_cmvn, smooth_with_global_cmvn, stats_by_speaker
from pyasr.feat.context import add_deltas, splice
from pyasr.feat.loudness import Loudness
from pyasr.feat.pitch import append_pitch
from pyasr.feat.sources import SOURCES
from pyasr.io.arrays import MATRIX
from pyasr.neural.encoder.embeddings import Embedder
from pyasr.neural.encoder.files import with_own_copy
from pyasr.neural.encoder.options import EmbeddingOptions
from pyasr.system.description import Features
from pyasr.system.folder import SystemFolder
from pyasr.system.settings import Deltas, Splicing
from pyasr.workers import parallel_map

PROJECTION = "final.mat"


@dataclass(frozen=True)
class FeatureChain:
    """`projection` follows splicing. `training_stats` are CMVN statistics, which smooth those of a short recording.

    `precision` is that of an encoder.
    """

    description: Features
    projection: np.ndarray | None = None
    training_stats: np.ndarray | None = None
    precision: str = "auto"

    @classmethod
    def of_folder(cls, folder: SystemFolder, training_stats: np.ndarray | None = None) -> Self:
        features = folder.system.features
        if isinstance(features.options, EmbeddingOptions):
            features = replace(features, options=with_own_copy(features.options, folder.path))
        projection = folder.read(PROJECTION, MATRIX) if isinstance(features.context, Splicing) else None
        return cls(features, projection, training_stats, folder.system.search.precision)

    def from_audio(self, utterances: Iterable[Clip], warp: float = 1.0) -> list[np.ndarray]:
        """The whole chain, for the utterances of one speaker."""
        frames = parallel_map(lambda utterance: self.compute(utterance.samples, utterance.key, warp), utterances)
        stats = self.stats(frames) if self.description.cmvn.norm_means else None
        return [self.apply(matrix, stats) for matrix in frames]

    def compute(self, samples: np.ndarray, key: str = "", warp: float = 1.0) -> np.ndarray:
        """The first link: the source's frames, as its tool writes them, and any plain pitch."""
        if self.description.options is None:
            raise InputError("the options that the model's features were made with are not known")
        if isinstance(self.description.options, EmbeddingOptions):
            return self._embedder(samples)
        frames = SOURCES[self.description.source].compute(samples, self.description.options, key, warp)
        return append_pitch(frames, samples, self.description.plain_pitch, key)

    @functools.cached_property
    def _embedder(self) -> Embedder:
        return Embedder(self.description.options, self.precision)

    def stats(self, frames: Sequence[np.ndarray]) -> np.ndarray | None:
        """The CMVN statistics of the source's frames for one speaker, or None if there are none."""
        if not any(map(len, frames)):
            return None
        keyed = {str(index): matrix for index, matrix in enumerate(frames)}
        stats = stats_by_speaker(keyed.items(), dict.fromkeys(keyed, ""), self.loudness, keyed.items)[""]
        if self.training_stats is None:
            return stats
        return smooth_with_global_cmvn(stats, self.training_stats, self.description.cmvn.least_frames, self.loudness)

    def apply(self, frames: np.ndarray, stats: np.ndarray | None) -> np.ndarray:
        """The rest of the chain, for the source's frames and their speaker's statistics."""
        cmvn, context = self.description.cmvn, self.description.context
        if cmvn.norm_means and stats is not None:
            plain, frames = frames, apply_cmvn(frames, stats, cmvn.norm_vars)
            if self.plain_dim:
                frames[:, -self.plain_dim :] = plain[:, -self.plain_dim :]
        if isinstance(context, Deltas):
            return add_deltas(frames, context.delta_order, context.delta_window)
        spliced = splice(frames, context.left_context, context.right_context)
        return spliced if self.projection is None else apply_transform(spliced, self.projection)

    @functools.cached_property
    def settings(self) -> identity.Chain:
        """What its results go on record as."""
        features, context = self.description, self.description.context
        chain = source_settings(features)
        if features.cmvn.norm_means:
            chain = identity.with_cmvn(chain, features.cmvn.norm_vars)
        if isinstance(context, Deltas):
            return identity.with_deltas(chain, context.delta_order, context.delta_window)
        chain = identity.with_splicing(chain, context.left_context, context.right_context)
        if self.projection is None:
            return chain
        columns, frames = self.projection.shape[1], context.left_context + 1 + context.right_context
        spliced_dim = columns - 1 if columns % frames else columns  # An affine projection has a column of offsets.
        return identity.with_transform(chain, self.projection, spliced_dim)

    @property
    def plain_dim(self) -> int:
        """How many columns at the end of a frame are not normalised."""
        return 0 if self.description.normalizes_pitch else self._pitch_dim

    @property
    def _pitch_dim(self) -> int:
        return self.description.plain_pitch.dim if self.description.plain_pitch else 0

    @property
    def rate(self) -> int:
        """Of the audio, in Hz."""
        return self.description.options.rate

    @property
    def frame_shift(self) -> float:
        """In seconds."""
        return self.description.options.window_shift / self.rate

    @functools.cached_property
    def source_dim(self) -> int:
        return self.compute(np.zeros(0, np.float32)).shape[1]

    @functools.cached_property
    def dim(self) -> int:
        return self.apply(np.zeros((1, self.source_dim), np.float32), None).shape[1]

    @functools.cached_property
    def loudness(self) -> Loudness:
        own = SOURCES[self.description.source].loudness(self.description.options)
        return replace(own, gain=np.pad(own.gain, (0, self._pitch_dim)))


def source_settings(features: Features) -> identity.Chain:
    """Of the first link of the chain. A folder that has no options does not know its kind of features either."""
    chain = identity.from_source(features.source, features.options)
    if features.options is None:
        del chain["the kind"]
    return identity.with_more_columns(chain) if features.plain_pitch else chain
