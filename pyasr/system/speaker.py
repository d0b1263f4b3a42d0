"""What the last search of one speaker's utterances reads: adapted features, and a scorer for each utterance."""

from collections.abc import Sequence

import numpy as np

from pyasr.kernels.scores import FrameScores
from pyasr.system.acoustics import Acoustics
from pyasr.system.adaptation import Alignments, FirstPass
from pyasr.system.description import System
from pyasr.system.features import Utterance
from pyasr.system.scorers import Scorer
from pyasr.transform.shifts import MIN_FRAMES, MeanShifts


class LastPaths:
    """A first pass that keeps the `paths` of its latest search."""

    def __init__(self, first_pass: FirstPass) -> None:
        self._first_pass = first_pass
        self.paths: Alignments = []

    def __call__(self, utterances: Sequence[FrameScores]) -> Alignments:
        self.paths = self._first_pass(utterances)
        return self.paths


def features_and_scorers(
    acoustics: Acoustics, utterances: Sequence[Utterance], first_pass: FirstPass | None
) -> list[tuple[np.ndarray, Scorer]]:
    """As `Acoustics.features`. Where the system adapts its means too, each utterance has Gaussians of its own."""
    search = LastPaths(first_pass) if first_pass else None
    features, scorer = acoustics.features(utterances, search)
    adapter, paths = acoustics.adapter, search.paths if search else []
    if not (adapter and _adapts_means(adapter.folder.system) and _has_others_to_learn_from(paths)):
        return [(frames, scorer) for frames in features]
    shifts = MeanShifts(adapter.gmms, adapter.transitions)
    residuals = [None if ids is None else shifts.residuals(one, ids) for one, ids in zip(features, paths, strict=True)]
    total = shifts.total(own for own in residuals if own is not None)

    def scorer_without(own: np.ndarray | None) -> Scorer:
        return scorer._replace(scores=lambda frames: shifts.adapted(total, own).scores(frames))

    return list(zip(features, map(scorer_without, residuals), strict=True))


def _has_others_to_learn_from(paths: Alignments) -> bool:
    return len(paths) > 1 and sum(len(ids) for ids in paths if ids is not None) >= MIN_FRAMES


def _adapts_means(system: System) -> bool:
    return system.adaptation.adapt_means and system.adapts_by == "fmllr" and system.scorer.kind == "gmm"
