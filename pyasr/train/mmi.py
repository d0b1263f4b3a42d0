"""Maximum mutual information: the statistics that favour the transcript over its rivals in a lattice.

F = log p(X | transcript)^k - log sum_W p(X | W)^k P(W) exp(boost * errors(W))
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
    """`boost` is for each frame of a wrong phone. `drop_frames` leaves out those whose own pdf the lattice lacks."""

    acoustic_scale: float = 0.1
    boost: float = 0.0
    drop_frames: bool = True
    silence_phones: Sequence[int] = ()


class _Cells:
    """The (frame, pdf) pairs that a lattice and an alignment use, each scored once."""

    def __init__(self, model: AcousticModel, features: np.ndarray, lattice: Lattice, alignment: np.ndarray) -> None:
        times, self._lengths = lattice.state_times(), lattice.arcs["length"]
        check_length(features, int(times[-1]))
        self.step_frames = ranges(times[lattice.arcs["source"]], self._lengths)
        self.step_ids = model.transitions.checked(lattice.alignment(np.arange(len(self._lengths))))
        pdf_of, num_pdfs = model.transitions.ids.pdf, model.gmms.num_pdfs
        rivals, own = (
            self.step_frames * num_pdfs + pdf_of[self.step_ids],
            np.arange(len(alignment)) * num_pdfs + pdf_of[alignment],
        )
        is_used = np.zeros(len(features) * num_pdfs, bool)
        is_used[rivals] = is_used[own] = True
        used = np.flatnonzero(is_used)
        numbers = np.empty(len(is_used), np.int32)
        numbers[used] = np.arange(len(used))
        self.of_steps, self.of_alignment = numbers[rivals], numbers[own]
        self.frames, self.pdfs = np.array(np.divmod(used, num_pdfs), np.int32)
        self.scores = model.gmms.log_likelihoods(features, self.frames, self.pdfs)

    def by_arc(self, step_values: np.ndarray) -> np.ndarray:
        """Sum something over the frames of each arc."""
        return np.diff(np.append(0, np.cumsum(step_values, dtype=np.float64))[np.append(0, np.cumsum(self._lengths))])

    def by_cell(self, arc_values: np.ndarray) -> np.ndarray:
        """Sum something over the arcs that use each cell."""
        return np.bincount(self.of_steps, np.repeat(arc_values, self._lengths), len(self.frames))

    def rescored(self, lattice: Lattice) -> Lattice:
        arcs = lattice.arcs.copy()
        arcs["acoustic_cost"] = -self.by_arc(self.scores[self.of_steps])
        return replace(lattice, arcs=arcs)


def rescore_acoustics(model: AcousticModel, features: np.ndarray, lattice: Lattice) -> Lattice:
    """`lattice` with the acoustic costs that `model` gives its alignments."""
    return _Cells(model, features, lattice, np.zeros(0, int)).rescored(lattice)


def accumulate_mmi(
    model: AcousticModel,
    features: np.ndarray,
    alignment: np.ndarray,
    lattice: Lattice,
    options: MmiOptions,
    numerator: Accumulators,
    denominator: Accumulators,
) -> None:
    """Add one utterance. What both sides would count cancels, and each side's log-likelihood is its term of F."""
    check_length(features, len(model.transitions.checked(alignment)))
    if not len(lattice.arcs):
        raise InputError("its lattice has no path")
    cells = _Cells(model, features, lattice, alignment)
    costs = cells.rescored(lattice).costs(Scales(options.acoustic_scale))
    if options.boost:
        phones = model.transitions.ids.phone
        is_speech = ~np.isin(phones, options.silence_phones)
        is_wrong = (phones[cells.step_ids] != phones[alignment][cells.step_frames]) & is_speech[cells.step_ids]
        costs -= options.boost * cells.by_arc(is_wrong)
    posteriors, log_total = arc_posteriors(lattice, costs)

    weights = -cells.by_cell(posteriors)
    is_missed = weights[cells.of_alignment] == 0
    weights[cells.of_alignment] += 1
    if options.drop_frames:
        weights[is_missed[cells.frames]] = 0
    own_score = options.acoustic_scale * cells.scores[cells.of_alignment].sum(dtype=np.float64)
    for side, signed, term in ((numerator, weights, own_score), (denominator, -weights, log_total)):
        kept = signed > _NEGLIGIBLE
        by_pdf = Posteriors(len(features), cells.frames[kept], cells.pdfs[kept], signed[kept].astype(np.float32))
        model.gmms.accumulate(side.moments, features, by_pdf)
        side.log_likelihood += float(term)
        side.frames += len(features)
