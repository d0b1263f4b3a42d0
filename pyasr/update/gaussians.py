"""Moving a model's Gaussians towards new speech, by MAP."""

import copy
from collections.abc import Callable, Iterable
from typing import Self

import numpy as np

from pyasr.decode.model import Model
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.gmm.estimate import UpdateOptions, update_gmms
from pyasr.io.posteriors import certain
from pyasr.model.acoustic import MODEL, AcousticModel
from pyasr.model.transitions import TransitionModel
from pyasr.model_folder.writing import Content, object_content
from pyasr.system.adaptation import method_of
from pyasr.transform.map import MapOptions, adapt_gmms
from pyasr.update.speech import AlignedFrames

_FINAL = "final.mdl"
# About what a recipe gives a Gaussian with under an hour of speech. A larger model counts for no more, so it can move.
_FRAMES_PER_GAUSSIAN, _LEAST_FRAMES_PER_GAUSSIAN = 40, 20
_MIXUP_POWER = 0.25  # In a recipe, a pdf's share of the Gaussians follows this power of its occupancy.
_UPDATE = UpdateOptions(min_gaussian_occupancy=0, remove_low_count_gaussians=False)


class GaussianStats:
    """Statistics for final.mdl and, where the model adapts to speakers, for its unadapted Gaussians too."""

    def __init__(self, model: Model) -> None:
        self._transitions, self._first = model.acoustics.transitions, method_of(model.system).first_model
        self._gmms = {name: model.folder.read(name, MODEL).gmms for name in (_FINAL, self._first)}
        self._moments = {name: gmms.empty_moments() for name, gmms in self._gmms.items()}

    def add(self, speech: Iterable[AlignedFrames]) -> None:
        """As in training, adapted features choose the Gaussians for both models, which so keep corresponding."""
        final, first = self._gmms[_FINAL], self._gmms[self._first]
        for one in speech:
            pdfs, unadapted = certain(self._transitions.ids.pdf[one.alignment[one.fits]]), one.unadapted[one.fits]
            if one.adapted is None:
                first.accumulate(self._moments[self._first], unadapted, pdfs)
            else:
                final.accumulate(self._moments[_FINAL], one.adapted[one.fits], pdfs)
                final.accumulate(self._moments[self._first], one.adapted[one.fits], pdfs, unadapted)

    def for_split_pdfs(self, transitions: TransitionModel, parents: np.ndarray) -> Self:
        """Empty statistics for a larger tree, each of whose pdfs starts with the Gaussians of its one of `parents`."""
        split = copy.copy(self)
        split._transitions, split._gmms = transitions, {name: one.of_pdfs(parents) for name, one in self._gmms.items()}
        split._moments = {name: gmms.empty_moments() for name, gmms in split._gmms.items()}
        return split

    def inherited_occupancies(self, occupancies: np.ndarray, parents: np.ndarray) -> np.ndarray:
        """Share out the earlier `occupancies` of `parents` among their parts, in proportion to the new frames.

        A small part counts for as much as the least trained pdf, or its few new frames would be overfitted.
        """
        frames, inherited = self.occupancies + 1, occupancies[parents]
        least = np.minimum(_LEAST_FRAMES_PER_GAUSSIAN * np.diff(self._gmms[_FINAL].offsets), inherited)
        return np.maximum(inherited * frames / np.bincount(parents, frames)[parents], least)

    def adapted(self) -> dict[str, Content]:
        """The models with their means close to the new speech alone."""
        return self._files(lambda gmms, moments: adapt_gmms(gmms, moments, MapOptions()))

    def updated(self, occupancies: np.ndarray) -> dict[str, Content]:
        """The models of the earlier speech and the new together. Each pdf has had its `occupancies` before."""
        return self._files(lambda gmms, moments: update_gmms(gmms, moments + _moments_of(gmms, occupancies), _UPDATE))

    @property
    def occupancies(self) -> np.ndarray:
        """The new frames of each pdf."""
        return self._gmms[self._first].pdf_occupancies(self._moments[self._first])

    @property
    def trained_occupancies(self) -> np.ndarray:
        """An estimate of the frames that each pdf was trained on, from its share of the Gaussians."""
        sizes = np.diff(self._gmms[_FINAL].offsets)
        shares = sizes ** (1 / _MIXUP_POWER)
        return np.maximum(
            _FRAMES_PER_GAUSSIAN * sizes.sum() * shares / shares.sum(), _LEAST_FRAMES_PER_GAUSSIAN * sizes
        )

    def _files(self, estimate: Callable[[DiagonalGmms, np.ndarray], DiagonalGmms]) -> dict[str, Content]:
        return {
            name: object_content(MODEL, AcousticModel(self._transitions, estimate(gmms, self._moments[name])))
            for name, gmms in self._gmms.items()
        }


def _moments_of(gmms: DiagonalGmms, occupancies: np.ndarray) -> np.ndarray:
    """The statistics from which `gmms` would be estimated."""
    counts = (occupancies[gmms.pdfs] * gmms.weights)[:, None]
    return counts * np.hstack([np.ones_like(counts), gmms.means, gmms.variances + gmms.means**2])
