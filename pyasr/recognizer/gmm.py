"""The front end of a GMM: its features, adapted by fMLLR or VTLN, and its Gaussians."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from pyasr.feat.affine import apply_transform
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.io.objects import Codec
from pyasr.io.posteriors import Posteriors, certain
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.model.acoustic import ANY_MODEL, MODEL, AcousticModel
from pyasr.recognizer.features import Features
from pyasr.recognizer.folder import ModelFolder
from pyasr.recognizer.front_end import FirstPass
from pyasr.recognizer.pauses import Piece
from pyasr.system.settings import Adaptation
from pyasr.transform import vtln
from pyasr.transform.fmllr import FmllrEstimator, FmllrOptions
from pyasr.transform.weights import SilenceWeights

FIRST_MODELS = {"fmllr": "final.alimdl", "vtln": "unwarped.mdl", "none": "final.mdl"}
"""For each method of adapting, the model of features that are not adapted yet."""


class GmmFrontEnd:
    def __init__(self, folder: ModelFolder, silence_phones: list[int]) -> None:
        self._silence_phones = silence_phones
        self._features = Features(folder)
        self._adaptation = folder.settings("acoustic.adaptation", Adaptation)
        self._method = folder.value("acoustic.adapts_by", str)
        if self._method not in FIRST_MODELS:
            raise folder.damaged(f"it cannot adapt by '{self._method}'")
        # Only diagonal Gaussians can be adapted to.
        codec: Codec[AcousticModel] = ANY_MODEL if self._method == "none" else MODEL
        model = folder.read("final.mdl", codec)
        self.transitions, self._gmms = model.transitions, model.gmms
        self._unadapted = model.gmms if self._method == "none" else folder.read(FIRST_MODELS[self._method], codec).gmms
        self.rate, self.frame_shift, dim = self._features.rate, self._features.frame_shift, self._features.dim
        if not (self._features.kind == "mfcc" and dim == self._gmms.dim == self._unadapted.dim):
            raise folder.damaged(f"its features have {dim} dimensions but its Gaussians have {self._gmms.dim}")

    def scores(self, pieces: Sequence[Piece], first_pass: FirstPass | None) -> Iterator[FrameScores]:
        features, gmms = self.adapted(pieces, first_pass)
        for matrix in features:
            yield gmms.scores(matrix) if len(matrix) else MatrixScores(np.zeros((0, gmms.num_pdfs)))

    def adapted(self, pieces: Sequence[Piece], first_pass: FirstPass | None) -> tuple[list[np.ndarray], DiagonalGmms]:
        """The features, adapted if that is allowed and possible, and the Gaussians that suit them."""
        features = self._features.of(pieces)
        if first_pass and self._method != "none":
            adapt = self._by_fmllr if self._method == "fmllr" else self._by_vtln
            if adapted := adapt(pieces, features, first_pass):
                return adapted, self._gmms
        return features, self._unadapted

    def _heard(
        self, gmms: DiagonalGmms, features: list[np.ndarray], first_pass: FirstPass, silence_weight: float
    ) -> dict[int, Posteriors]:
        """The pdf of each frame, for the pieces that the first pass gets through."""
        weights = SilenceWeights(self.transitions, self._silence_phones, silence_weight)
        found = {index: first_pass(index, gmms.scores(matrix)) for index, matrix in enumerate(features) if len(matrix)}
        return {index: weights.by_pdf(certain(ids)) for index, ids in found.items() if ids is not None}

    def _by_fmllr(self, _: Sequence[Piece], features: list[np.ndarray], first_pass: FirstPass) -> list[np.ndarray]:
        """The adapted features, or none if there is too little speech."""
        gmms, adapted, matrix = self._unadapted, features, None
        for _search in range(self._adaptation.searches):
            heard = self._heard(gmms, adapted, first_pass, self._adaptation.silence_weight)
            transform = self._estimator.estimate([(features[index], pdfs) for index, pdfs in heard.items()], matrix)
            if transform.update_type == "none":
                return []
            gmms, matrix = self._gmms, transform.matrix
            adapted = [apply_transform(one, matrix) for one in features]
        return adapted

    @functools.cached_property
    def _estimator(self) -> FmllrEstimator:
        given = self._adaptation
        options = FmllrOptions(
            given.fmllr_update_type,
            given.fmllr_min_count,
            given.fmllr_min_diag_count,
            prior_count=given.fmllr_prior_count,
            passes=given.fmllr_passes,
        )
        return FmllrEstimator(self._gmms, options, self._unadapted)

    def _by_vtln(self, pieces: Sequence[Piece], features: list[np.ndarray], first_pass: FirstPass) -> list[np.ndarray]:
        """The warped features, or none if there is too little speech."""
        given = self._adaptation
        enough = 1 + int(np.searchsorted(np.cumsum(list(map(len, features))), given.warp_seconds / self.frame_shift))
        heard = self._heard(self._unadapted, features[:enough], first_pass, 0)
        excerpts = [vtln.Excerpt(pieces[index].key, pieces[index].samples, pdfs) for index, pdfs in heard.items()]
        front_end = vtln.FrontEnd(self._features.options, self._features.finish, self._features.cmvn.norm_vars)
        found = vtln.estimate_warp(self._gmms, front_end, excerpts, given.min_warp, given.max_warp)
        return self._features.of(pieces, found[0]) if found else []
