"""What a search sees of a system: something that turns one speaker's audio into frame scores."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.model.identity import identity
from pyasr.model.transitions import TRANSITIONS
from pyasr.system.adaptation import Adapter, FirstPass, method_of
from pyasr.system.description import known
from pyasr.system.features import FeatureChain, Utterance
from pyasr.system.folder import SystemFolder
from pyasr.system.scorers import SCORERS, Scorer


class Acoustics:
    """The feature chain, the adaptation and the scorer of a system. Threads may share it."""

    def __init__(self, folder: SystemFolder, chain: FeatureChain, silence_phones: list[int]) -> None:
        system = folder.system
        self.chain, self.rate = chain, chain.rate
        self.frame_shift = chain.frame_shift * system.scorer.subsampling
        self.adapter = Adapter(folder, chain, silence_phones) if method_of(system).needs_first_pass else None
        self.transitions = self.adapter.transitions if self.adapter else folder.read("final.mdl", TRANSITIONS)
        if system.identity not in ("", identity(self.transitions)):
            raise folder.damaged("final.mdl has another tree or phone set than its description says")

        if self.adapter and system.scorer.kind == "gmm":
            self._adapted, self._unadapted = (
                Scorer(gmms.dim, gmms.num_pdfs, gmms.scores)
                for gmms in (self.adapter.gmms, self.adapter.unadapted_gmms)
            )
        else:
            self._adapted = self._unadapted = known(SCORERS, system.scorer.kind, "scorer").load(folder, "cpu")
        frame = np.zeros((1, chain.source_dim), np.float32)  # An encoder that cannot be had is no fault of the folder.
        try:
            dim = chain.apply(frame, None).shape[1]
        except InputError as error:
            raise folder.damaged(error) from None
        if dim != self._adapted.dim:
            raise folder.damaged(f"its features have {dim} dimensions, but its scorer reads {self._adapted.dim}")
        if self._adapted.num_pdfs < self.transitions.num_pdfs:
            raise folder.damaged("its scorer has fewer pdfs than its final.mdl")

    def scores(self, utterances: Sequence[Utterance], first_pass: FirstPass | None) -> Iterator[FrameScores]:
        """The scores of each utterance of one speaker, with no frames if it is too short."""
        features, scorer = self.features(utterances, first_pass)
        for matrix in features:
            yield scorer.scores(matrix) if len(matrix) else MatrixScores(np.zeros((0, scorer.num_pdfs)))

    def features(
        self, utterances: Sequence[Utterance], first_pass: FirstPass | None
    ) -> tuple[list[np.ndarray], Scorer]:
        """One speaker's features, adapted if there is a `first_pass` and enough speech, and the scorer for them."""
        features = self.chain.from_audio(utterances)
        if first_pass and self.adapter and (adapted := self.adapter.adapt(utterances, features, first_pass)):
            return adapted, self._adapted
        return features, self._unadapted
