"""What a search sees of a system: something that turns one speaker's audio into frame scores."""

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pyasr.data.clips import Clip
from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.model.identity import identity
from pyasr.model.transitions import TRANSITIONS
from pyasr.search.scorer import Scorer
from pyasr.system.adaptation import Adapter, Alignments, FirstPass, method_of
from pyasr.system.clarity import Contrast
from pyasr.system.features import FeatureChain
from pyasr.system.folder import SystemFolder
from pyasr.system.scorers import NetworkScorer, scorer_kind, with_mlp
from pyasr.system.settings import Deltas


class Acoustics:
    """The feature chain, the adaptation and the scorer of a system. Threads may share it."""

    def __init__(self, folder: SystemFolder, chain: FeatureChain, silence_phones: list[int]) -> None:
        system = folder.system
        self.chain, self.rate, self._shifts_means = chain, chain.rate, system.shifts_means
        self.frame_shift = chain.frame_shift * system.scorer.subsampling
        self.adapter = Adapter(folder, chain, silence_phones) if method_of(system).needs_first_pass else None
        self.transitions = self.adapter.transitions if self.adapter else folder.read("final.mdl", TRANSITIONS)
        if system.identity not in ("", identity(self.transitions)):
            raise folder.damaged("final.mdl has another tree or phone set than its description says")

        self._contrasts: dict[bool, Contrast] = {}
        self._adapted: Scorer
        self._unadapted: Scorer
        self._mlp = self.adapter.mlp if self.adapter else None
        if self.adapter and system.has_gaussians:
            self._adapted, self._unadapted = self.adapter.gmms, self.adapter.unadapted_gmms
        else:
            self._adapted = self._unadapted = scorer_kind(system).load(folder, "cpu")
        frame = np.zeros((1, chain.source_dim), np.float32)  # An encoder that cannot be had is no fault of the folder.
        try:
            dim = chain.apply(frame, None).shape[1]
        except InputError as error:
            raise folder.damaged(error) from None
        if dim != self._adapted.dim:
            raise folder.damaged(f"its features have {dim} dimensions, but its scorer reads {self._adapted.dim}")
        if self._adapted.num_pdfs < self.transitions.num_pdfs:
            raise folder.damaged("its scorer has fewer pdfs than its final.mdl")

    def scores(self, utterances: Sequence[Clip], first_pass: FirstPass | None) -> Iterator[FrameScores]:
        return (score() for score in self.deferred_scores(utterances, first_pass))

    def deferred_scores(
        self, utterances: Sequence[Clip], first_pass: FirstPass | None
    ) -> list[Callable[[], FrameScores]]:
        """For each utterance of one speaker, a function that scores it. One that is too short has no frames.

        The speaker is adapted to first. The functions can run in any thread, and hold memory only as they run.
        """
        if self.adapter and first_pass:
            first_pass = self.adapter.using_mlp(first_pass)
        features, scorer, alignments = self.adapt(utterances, self.chain.from_audio(utterances), first_pass)
        scorer, shifted_gmms = with_mlp(scorer, self._mlp), None
        if self.adapter and self._shifts_means and len(alignments) > 1:
            shifted_gmms = self.adapter.shifts.for_speaker(self.adapter.residuals(features, alignments))

        def score(index: int) -> FrameScores:
            if not len(features[index]):
                return MatrixScores(np.zeros((0, scorer.num_pdfs)))
            return (shifted_gmms(index) if shifted_gmms else scorer).scores(features[index])

        return [functools.partial(score, index) for index in range(len(features))]

    @functools.cached_property
    def context(self) -> tuple[int, int]:
        """How many of the source's frames before and after some frames their scores depend on."""
        scorer = with_mlp(self._adapted, self._mlp)
        own = scorer.context if isinstance(scorer, NetworkScorer) else (0, 0)
        if own is None:
            raise InputError(
                "this model cannot stream: its network needs a whole utterance, for its LSTM layers or its i-vector; "
                "transcribe files with it, or stream with a GMM, tdnn or chain model that has neither"
            )
        context = self.chain.description.context
        if isinstance(context, Deltas):
            reach = context.delta_order * context.delta_window
            return own[0] + reach, own[1] + reach
        return own[0] + context.left_context, own[1] + context.right_context

    def contrast(self, is_adapted: bool) -> Contrast | None:
        """Of the scorer for such features, if it has diagonal Gaussians."""
        scorer = self._adapted if is_adapted else self._unadapted
        if is_adapted not in self._contrasts and isinstance(scorer, DiagonalGmms):
            self._contrasts[is_adapted] = Contrast(scorer)
        return self._contrasts.get(is_adapted)

    def scores_of_part(self, features: np.ndarray, part: slice, is_adapted: bool) -> FrameScores:
        """Of some frames, where the others are their `context`."""
        scorer = with_mlp(self._adapted if is_adapted else self._unadapted, self._mlp)
        return scorer.scores(features, part) if isinstance(scorer, NetworkScorer) else scorer.scores(features[part])

    def adapt(
        self, utterances: Sequence[Clip], features: list[np.ndarray], first_pass: FirstPass | None
    ) -> tuple[list[np.ndarray], Scorer, Alignments]:
        """One speaker's `features`, adapted if there is a `first_pass` and enough speech, and the scorer for them.

        That leaves out any perceptron, as aligning and its measures of fit go by the Gaussians.
        """
        if not (first_pass and self.adapter):
            return features, self._unadapted, []
        adapted, alignments = self.adapter.adapt(utterances, features, first_pass)
        return (adapted, self._adapted, alignments) if adapted else (features, self._unadapted, alignments)
