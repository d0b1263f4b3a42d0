"""Maximum mutual information: the statistics that favour the transcript over the competing paths of a lattice.

    F = log p(X | transcript)^k - log sum_W p(X | W)^k P(W) exp(boost * errors(W))

The first term gives the numerator statistics and the second the denominator's, from which gmm/discriminative.py updates
the model. See Povey et al. 2008, "Boosted MMI for model and feature-space discriminative training".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.gmm.diagonal import check_length
from pyasr.io.posteriors import Posteriors
from pyasr.lattice.compact import Lattice, Scales, ranges
from pyasr.lattice.posteriors import arc_posteriors
from pyasr.model.acoustic import AcousticModel
from pyasr.train.accumulators import Accumulators

_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class MmiOptions:
    """`boost` counts per frame of a wrong phone. `drop_frames` skips frames whose aligned pdf is not in the lattice."""

    acoustic_scale: float = 0.1
    boost: float = 0.0
    drop_frames: bool = True
    silence_phones: Sequence[int] = ()


class _ScoredPairs:
    """The distinct (frame, pdf) pairs that a lattice and an alignment use, each scored once.

    A step is one frame of one arc. `of_steps` gives each step's pair, and `of_alignment` each aligned frame's.
    """

    def __init__(self, model: AcousticModel, features: np.ndarray, lattice: Lattice, alignment: np.ndarray) -> None:
        times, self._lengths = lattice.state_times(), lattice.arcs["length"]
        check_length(features, int(times[-1]))
        self.step_frames = ranges(times[lattice.arcs["source"]], self._lengths)
        self.step_ids = model.transitions.checked(lattice.alignment(np.arange(len(self._lengths))))
        pdf_of, num_pdfs = model.transitions.ids.pdf, model.gmms.num_pdfs
        in_lattice, in_alignment = (
            self.step_frames * num_pdfs + pdf_of[self.step_ids],
            np.arange(len(alignment)) * num_pdfs + pdf_of[alignment],
        )
        is_used = np.zeros(len(features) * num_pdfs, bool)
        is_used[in_lattice] = is_used[in_alignment] = True
        used = np.flatnonzero(is_used)
        numbers = np.empty(len(is_used), np.int32)
        numbers[used] = np.arange(len(used))
        self.of_steps, self.of_alignment = numbers[in_lattice], numbers[in_alignment]
        self.frames, self.pdfs = np.array(np.divmod(used, num_pdfs), np.int32)
        self.scores = model.gmms.log_likelihoods(features, self.frames, self.pdfs)

    def by_arc(self, step_values: np.ndarray) -> np.ndarray:
        """Sum a value per step over the steps of each arc."""
        return np.diff(np.append(0, np.cumsum(step_values, dtype=np.float64))[np.append(0, np.cumsum(self._lengths))])

    def by_pair(self, arc_values: np.ndarray) -> np.ndarray:
        """Sum a value per arc over the arcs that use each pair."""
        return np.bincount(self.of_steps, np.repeat(arc_values, self._lengths), len(self.frames))

    def rescored(self, lattice: Lattice) -> Lattice:
        arcs = lattice.arcs.copy()
        arcs["acoustic_cost"] = -self.by_arc(self.scores[self.of_steps])
        return replace(lattice, arcs=arcs)


def rescore_acoustics(model: AcousticModel, features: np.ndarray, lattice: Lattice) -> Lattice:
    """`lattice` with the acoustic costs that `model` gives its alignments."""
    return _ScoredPairs(model, features, lattice, np.zeros(0, int)).rescored(lattice)


def accumulate_mmi(
    model: AcousticModel,
    features: np.ndarray,
    alignment: np.ndarray,
    lattice: Lattice,
    options: MmiOptions,
    numerator: Accumulators,
    denominator: Accumulators,
) -> None:
    """Add one utterance. Counts that numerator and denominator share are cancelled. Each gets its term of F."""
    check_length(features, len(model.transitions.checked(alignment)))
    if not len(lattice.arcs):
        raise InputError("its lattice has no path")
    pairs = _ScoredPairs(model, features, lattice, alignment)
    costs = pairs.rescored(lattice).costs(Scales(options.acoustic_scale))
    if options.boost:
        phones = model.transitions.ids.phone
        is_speech = ~np.isin(phones, options.silence_phones)
        is_wrong = (phones[pairs.step_ids] != phones[alignment][pairs.step_frames]) & is_speech[pairs.step_ids]
        costs -= options.boost * pairs.by_arc(is_wrong)
    posteriors, log_total = arc_posteriors(lattice, costs)

    weights = -pairs.by_pair(posteriors)
    is_missed = weights[pairs.of_alignment] == 0
    weights[pairs.of_alignment] += 1
    if options.drop_frames:
        weights[is_missed[pairs.frames]] = 0
    numerator_score = options.acoustic_scale * pairs.scores[pairs.of_alignment].sum(dtype=np.float64)
    for side, signed, term in ((numerator, weights, numerator_score), (denominator, -weights, log_total)):
        kept = signed > _NEGLIGIBLE
        by_pdf = Posteriors(len(features), pairs.frames[kept], pairs.pdfs[kept], signed[kept].astype(np.float32))
        model.gmms.accumulate(side.moments, features, by_pdf)
        side.log_likelihood += float(term)
        side.frames += len(features)
