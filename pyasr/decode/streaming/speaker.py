"""What a stream has learned of its speaker so far: CMVN statistics, and for a `sat` model an fMLLR transform.

Both forget what is old, so the voice or the room may change.
"""

import numpy as np

from pyasr.decode.streaming.recent import RecentAudio
from pyasr.feat.affine import apply_transform
from pyasr.feat.cmvn import cmvn_stats, smooth_with_global_cmvn
from pyasr.io.posteriors import certain
from pyasr.kernels.scores import FrameScores
from pyasr.lattice.compact import Lattice
from pyasr.lattice.criteria import Pairs
from pyasr.system.acoustics import Acoustics
from pyasr.transform.rows import RowStats
from pyasr.transform.weights import SilenceWeights

# In seconds of speech.
_CMVN_MEMORY = 30.0
_FMLLR_MEMORY = 60.0


class OnlineSpeaker:
    def __init__(self, acoustics: Acoustics, adapt: bool) -> None:
        self._acoustics, self._chain = acoustics, acoustics.chain
        self._earlier = np.zeros((2, self._chain.source_dim + 1))  # Of frames that are no longer recent.
        self._stats = self._chain.training_stats
        self._adapter = acoustics.adapter if adapt else None
        self._transform_stats = RowStats.empty(self._chain.dim, self._chain.dim + 1) if self._adapter else None
        self._transform: np.ndarray | None = None
        self.seconds = 0.0
        """How much speech the normalisation goes by."""
        self.rescores = bool(self._adapter and self._adapter.folder.system.scorer.kind == "gmm")
        """Whether lattices get new acoustic costs. Only Gaussians can score so few pdfs quickly."""

    def update(self, recent: RecentAudio) -> None:
        """Normalise by all the speech so far, with the training data as a prior."""
        own, chain = self._earlier + cmvn_stats(recent.frames[recent.is_spoken]), self._chain
        self.seconds = own[0, -1] * chain.frame_shift
        if chain.training_stats is None:
            own = own if self.seconds else cmvn_stats(recent.frames)
            self._stats = own if own[0, -1] else None
        elif self.seconds:
            least_frames = chain.description.cmvn.least_frames
            self._stats = smooth_with_global_cmvn(own, chain.training_stats, least_frames, chain.loudness)
        else:
            self._stats = chain.training_stats

    def remember(self, frames: np.ndarray) -> None:
        """Keep the statistics of frames of speech that are about to be forgotten."""
        self._earlier += cmvn_stats(frames)
        self._earlier /= max(self._earlier[0, -1] * self._chain.frame_shift / _CMVN_MEMORY, 1)

    def learn(self, recent: RecentAudio, first: int, alignment: np.ndarray) -> None:
        """Adapt to the best path of an utterance."""
        adapter, stats, stop = self._adapter, self._transform_stats, first + len(alignment)
        if not (adapter and stats and (is_spoken := recent.is_spoken[first:stop]).any()):
            return
        self.update(recent)
        features = self._chain.apply(recent.audible(first, stop), self._stats)
        weight = adapter.folder.system.adaptation.silence_weight
        silence = SilenceWeights(adapter.transitions, adapter.silence_phones, weight)
        aligned = features[is_spoken], silence.by_pdf(certain(alignment[is_spoken]))
        if (excess := 1 - _FMLLR_MEMORY / self._chain.frame_shift / max(stats.count, 1)) > 0:
            stats.add(stats, -excess)
        stats.add(adapter.online_estimator.gather([aligned], self._transform))
        found = adapter.online_estimator.update(stats, self._transform)
        if found.update_type != "none":
            self._transform = found.matrix

    def scores(self, recent: RecentAudio, first: int, stop: int) -> FrameScores:
        """Of some recent frames."""
        return self._acoustics.scores_of_part(*self._features(recent, first, stop), self._transform is not None)

    def rescored(self, lattice: Lattice, recent: RecentAudio, first: int) -> Lattice:
        """The lattice of an utterance, with the acoustic costs that follow from all that is known by its end."""
        adapter = self._adapter
        if not (adapter and self.rescores and self._transform is not None):
            return lattice
        pairs = Pairs(adapter.transitions, lattice, np.zeros(0, int))
        features, part = self._features(recent, first, first + pairs.num_frames)
        scores = adapter.gmms.log_likelihoods(features[part], pairs.frames, pairs.pdfs)
        is_pause = recent.known_pauses(first, first + pairs.num_frames)  # Their sound is no evidence for any word.
        return pairs.rescored(np.where(is_pause[pairs.frames], 0, scores))

    def _features(self, recent: RecentAudio, first: int, stop: int) -> tuple[np.ndarray, slice]:
        """Of some recent frames and the neighbours that they are seen with, and the part that is their own."""
        before, after = self._acoustics.context
        start = max(first - before, 0)
        features = self._chain.apply(recent.audible(start, stop + after), self._stats)
        if self._transform is not None:
            features = apply_transform(features, self._transform)
        return features, slice(first - start, stop - start)
