"""Adapting to a speaker with no transcript: a quick first pass, and then the transform or warp that fits its path."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pyasr.data.clips import Clip
from pyasr.feat.affine import apply_transform
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.io.posteriors import certain
from pyasr.model.acoustic import MODEL, AcousticModel
from pyasr.model.identity import identity
from pyasr.model.mlp import Mlp
from pyasr.model.transitions import TransitionModel
from pyasr.search.scorer import Scorer
from pyasr.search.viterbi import Decoder
from pyasr.system.description import System, known
from pyasr.system.features import FeatureChain
from pyasr.system.folder import SystemFolder
from pyasr.system.scorers import IVECTOR_EXTRACTOR, read_mlp, with_mlp
from pyasr.system.settings import SearchSettings
from pyasr.transform.fmllr import FmllrEstimator, SpeakerTransform
from pyasr.transform.shifts import MeanShifts
from pyasr.transform.vtln import Excerpt, cut_excerpt, estimate_warp
from pyasr.transform.weights import SilenceWeights

_ROUGH_SECONDS = 60.0  # Enough speech for a transform that only serves the next search.
_ONLINE_MIN_COUNT, _ONLINE_PRIOR_COUNT = 300.0, 500.0


class AdaptationMethod(NamedTuple):
    """`first_model` is the file that reads features which are not adapted yet. A first pass takes an Adapter."""

    first_model: str
    needs_first_pass: bool


METHODS = {
    "none": AdaptationMethod("final.mdl", needs_first_pass=False),
    "fmllr": AdaptationMethod("final.alimdl", needs_first_pass=True),
    "vtln": AdaptationMethod("unwarped.mdl", needs_first_pass=True),
    "ivector": AdaptationMethod(IVECTOR_EXTRACTOR, needs_first_pass=False),  # A network's scorer extracts them.
}
"""By `adaptation.method` in system.json."""


def method_of(system: System) -> AdaptationMethod:
    return known(METHODS, system.adapts_by, "method of adaptation")


Alignments = list[np.ndarray | None]
"""For each of a speaker's utterances, a transition id for each frame, or None where the search failed."""

FirstPass = Callable[[Scorer, Sequence[np.ndarray]], Alignments]
"""A quick search with some GMMs of the features of a speaker's utterances, or of the first few of them."""


@dataclass(frozen=True)
class Adapter:
    """The GMMs of a system, for features before and after they are adapted, and the ids of its silence phones."""

    folder: SystemFolder
    chain: FeatureChain
    silence_phones: list[int]

    @functools.cached_property
    def gmms(self) -> DiagonalGmms:
        return self._model.gmms

    @functools.cached_property
    def unadapted_gmms(self) -> DiagonalGmms:
        name = method_of(self.folder.system).first_model
        first = self._model if name == "final.mdl" else self.folder.read(name, MODEL)
        if first.gmms.dim != self.gmms.dim or identity(first.transitions) != identity(self.transitions):
            raise self.folder.damaged(f"{name} and final.mdl were not trained together")
        return first.gmms

    @functools.cached_property
    def mlp(self) -> Mlp | None:
        return read_mlp(self.folder, self.gmms)

    def using_mlp(self, first_pass: FirstPass) -> FirstPass:
        """`first_pass`, with any perceptron beside the GMMs. fMLLR then learns fewer of the GMMs' own mistakes."""
        return lambda gmms, features: first_pass(with_mlp(gmms, self.mlp), features)

    @functools.cached_property
    def shifts(self) -> MeanShifts:
        return MeanShifts(self.gmms, self.transitions)

    @property
    def transitions(self) -> TransitionModel:
        return self._model.transitions

    def adapt(
        self, utterances: Sequence[Clip], features: list[np.ndarray], first_pass: FirstPass
    ) -> tuple[list[np.ndarray] | None, Alignments]:
        """One speaker's adapted `features`, or None for too little speech, and the paths that fMLLR went by."""
        if self.folder.system.adapts_by == "vtln":
            found = self.estimate_warp(utterances, features, first_pass)
            return self.chain.from_audio(utterances, found[0]) if found else None, []
        options = self.folder.system.adaptation.fmllr
        if sum(map(len, features)) < min(options.min_count, options.min_diag_count):
            return None, []  # Even if all of it were speech, so the first pass is spared.
        transform, alignments = self.estimate_transform(features, first_pass)
        if transform.update_type == "none":
            return None, alignments
        return [apply_transform(one, transform.matrix) for one in features], alignments

    def residuals(self, adapted: Iterable[np.ndarray], alignments: Alignments) -> dict[int, np.ndarray]:
        """For the mean shifts, by the index of each utterance that has a path."""
        pairs = enumerate(zip(adapted, alignments, strict=True))
        return {index: self.shifts.residuals(one, ids) for index, (one, ids) in pairs if ids is not None}

    def estimate_transform(
        self, features: Sequence[np.ndarray], first_pass: FirstPass
    ) -> tuple[SpeakerTransform, Alignments]:
        """fMLLR, and the paths of its last search. Each later search has the features as adapted so far."""
        settings = self.folder.system.adaptation
        silence = SilenceWeights(self.transitions, self.silence_phones, settings.silence_weight)
        matrix = None
        for own in [self._first_few(features, _ROUGH_SECONDS)] * (settings.searches - 1) + [features]:
            if matrix is None:
                alignments = first_pass(self.unadapted_gmms, own)
            else:
                alignments = first_pass(self.gmms, [apply_transform(one, matrix) for one in own])
            pairs = zip(own, alignments, strict=True)
            aligned = [(one, silence.by_pdf(certain(ids))) for one, ids in pairs if ids is not None]
            transform = self.estimator.estimate(aligned, matrix)
            matrix = transform.matrix
        return transform, alignments

    def estimate_warp(
        self, utterances: Iterable[Clip], features: Sequence[np.ndarray], first_pass: FirstPass
    ) -> tuple[float, float] | None:
        """VTLN: the factor and its gain per frame. Only as many `utterances` are taken as it needs."""
        settings, options = self.folder.system.adaptation, self.chain.description.options
        silence = SilenceWeights(self.transitions, self.silence_phones, 0)
        alignments = first_pass(self.unadapted_gmms, self._first_few(features, settings.warp_seconds))
        excerpts: list[Excerpt] = []
        room = int(settings.warp_seconds * self.chain.rate)
        for ids, utterance in zip(alignments, utterances, strict=False):
            if ids is not None and room > 0:
                excerpts.append(cut_excerpt(utterance.key, utterance.samples, ids, room, options, silence))
                room -= len(excerpts[-1].samples)
        return estimate_warp(self.gmms, self.chain.from_audio, excerpts, settings.min_warp, settings.max_warp)

    def _first_few(self, features: Sequence[np.ndarray], seconds: float) -> Sequence[np.ndarray]:
        """As many utterances as it takes to last so long."""
        ends = np.cumsum(list(map(len, features))) * self.chain.frame_shift
        return features[: 1 + int(np.searchsorted(ends, seconds))]

    @functools.cached_property
    def _model(self) -> AcousticModel[DiagonalGmms]:
        return self.folder.read("final.mdl", MODEL)

    @functools.cached_property
    def estimator(self) -> FmllrEstimator:
        return FmllrEstimator(self.gmms, self.folder.system.adaptation.fmllr, self.unadapted_gmms)

    @functools.cached_property
    def online_estimator(self) -> FmllrEstimator:
        """A stream cannot wait for more speech, so it starts on less, with a prior that keeps the transform modest."""
        options = self.folder.system.adaptation.fmllr
        options = replace(
            options,
            min_count=min(options.min_count, _ONLINE_MIN_COUNT),
            prior_count=max(options.prior_count, _ONLINE_PRIOR_COUNT),
        )
        return FmllrEstimator(self.gmms, options, self.unadapted_gmms)


def quick_search(decoder: Decoder, search: SearchSettings, map_over: Callable[..., Iterable[Any]] = map) -> FirstPass:
    """The first pass over a decoding graph. `map_over` may be that of a pool of threads."""

    def best_path(scorer: Scorer, features: np.ndarray) -> np.ndarray | None:
        path = decoder.decode(scorer.scores(features), search.first_pass) if len(features) else None
        return path.alignment if path else None

    return lambda scorer, utterances: list(map_over(functools.partial(best_path, scorer), utterances))
